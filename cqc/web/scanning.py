"""The route that reads an uploaded image."""

from pydantic import BaseModel

from cqc.errors import BrokenOffError
from cqc.reading.options import options_for
from cqc.reading.photo.pages import survey
from cqc.reading.results import Corners
from cqc.web.fields import Base64, File, picture
from cqc.web.limits import Limits
from cqc.web.records import failure_record, reading_record
from cqc.web.uploads import uploaded_pages

_PREVIEW_SIDE = 1200


class Layer(BaseModel):
    text: str | None
    data: Base64


class Code(BaseModel, extra="forbid"):
    """A `cqc.Reading`."""

    kind: str
    text: str | None
    data: Base64
    layers: list[Layer]
    separate: bool | None
    phone: str | None
    sequence: tuple[int, int] | None
    parity: int | None
    part_of: str | None
    gs1: bool
    version: int | None
    page: int
    corners: Corners
    sealed: bool


class Unreadable(BaseModel, extra="forbid"):
    """A `cqc.UnreadableError`. Its layers are red, green and blue: null for each that was not read."""

    reason: str
    message: str
    part_of: str | None
    layers: list[Layer | None]
    page: int
    corners: Corners


class Page(BaseModel):
    width: int
    height: int
    preview: File | None


class ScanResponse(BaseModel):
    codes: list[Code]
    unreadable: list[Unreadable]
    pages: list[Page]
    warning: str | None = None


def scan(file: bytes, with_previews: bool, limits: Limits) -> ScanResponse:
    response = ScanResponse(codes=[], unreadable=[], pages=[])
    try:
        for page, pixels in enumerate(uploaded_pages(file, limits)):
            found = survey(pixels, options_for(), first_page=page)
            response.codes += [Code(**reading_record(reading)) for reading in found.readings]
            response.unreadable += [Unreadable(**failure_record(miss, str(miss))) for miss in found.misses]
            preview = picture(pixels, "jpeg", _PREVIEW_SIDE) if with_previews else None
            response.pages.append(Page(width=pixels.shape[1], height=pixels.shape[0], preview=preview))
    except BrokenOffError as error:
        if not response.codes:
            raise
        response.warning = str(error)
    return response
