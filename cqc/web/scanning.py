"""The route that reads an uploaded image."""

from pydantic import BaseModel

from cqc.errors import UnreadableError
from cqc.qr.text import text_of
from cqc.reading.api import survey
from cqc.reading.results import Corners, Reading
from cqc.web.fields import Base64, File, picture
from cqc.web.limits import Limits
from cqc.web.uploads import uploaded_pages

_PREVIEW_SIDE = 1200


class Layer(BaseModel):
    text: str | None
    data: Base64


class Code(BaseModel):
    """A `cqc.Reading`."""

    kind: str
    text: str | None
    data: Base64
    layers: list[Layer]
    separate: bool | None
    version: int | None
    page: int
    corners: Corners


class Unreadable(BaseModel):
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
        for result in survey(pixels):
            if isinstance(result, Reading):
                response.codes.append(_code(result, page))
            else:
                response.unreadable.append(_unreadable(result, page))
        preview = picture(pixels, "jpeg", _PREVIEW_SIDE) if with_previews else None
        response.pages.append(Page(width=pixels.shape[1], height=pixels.shape[0], preview=preview))
    return response


def _code(reading: Reading, page: int) -> Code:
    is_single = len(reading.layers) == 1
    return Code(
        kind=reading.kind,
        text=reading.text,
        data=reading.data,
        layers=[
            Layer(text=reading.text, data=data) if is_single else _layer(data) for data in reading.layers
        ],
        separate=reading.separate,
        version=reading.version,
        page=page,
        corners=reading.corners,
    )


def _unreadable(error: UnreadableError, page: int) -> Unreadable:
    layers = [None if data is None else _layer(data) for data in error.layers]
    return Unreadable(
        reason=error.reason, message=str(error), layers=layers, page=page, corners=error.corners
    )


def _layer(data: bytes) -> Layer:
    return Layer(text=text_of([(None, data)], guess=False), data=data)
