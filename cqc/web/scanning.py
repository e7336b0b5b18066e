"""The route that reads an uploaded image."""

from pydantic import BaseModel

from cqc.reading.results import Corners, Reading
from cqc.web.fields import Base64, File, picture
from cqc.web.limits import Limits
from cqc.web.records import failure_record, page_results, reading_record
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
    sequence: tuple[int, int] | None
    version: int | None
    page: int
    corners: Corners


class Unreadable(BaseModel, extra="forbid"):
    """A `cqc.UnreadableError`. Its layers are red, green and blue: null for each that was not read."""

    reason: str
    message: str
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


def scan(file: bytes, with_previews: bool, limits: Limits) -> ScanResponse:
    response = ScanResponse(codes=[], unreadable=[], pages=[])
    for page, pixels in enumerate(uploaded_pages(file, limits)):
        for result in page_results(pixels, page):
            if isinstance(result, Reading):
                response.codes.append(Code(**reading_record(result)))
            else:
                response.unreadable.append(Unreadable(**failure_record(result, str(result))))
        preview = picture(pixels, "jpeg", _PREVIEW_SIDE) if with_previews else None
        response.pages.append(Page(width=pixels.shape[1], height=pixels.shape[0], preview=preview))
    return response
