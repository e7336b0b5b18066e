"""The routes that make codes."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

import cqc
from cqc.errors import ImageError
from cqc.qr.layout import size_of
from cqc.qr.segments import capacity, mode_of
from cqc.shapes.digits import to_digits
from cqc.web.fields import Base64, File, Order
from cqc.web.limits import Limits, OwnLimits, uploaded_pictures
from cqc.writing.colour_sets import ColourSet
from cqc.writing.formats import small_print_warning

_BORDER = 4
_MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}


class EncodeRequest(Order):
    """Exactly one of `text`, `data` and `messages`, and the settings of `cqc.encode`."""

    text: str | None = None
    data: Base64 | None = None
    messages: Annotated[list[str], Field(min_length=3, max_length=3)] | None = None
    version: int | None = None
    error: str = "M"
    palette: bool = True
    phone: str | None = None
    colours: ColourSet | None = None
    logo: Base64 | None = None
    logo_size: float | None = None
    format: Literal["png", "svg", "pdf"] = "png"
    scale: Annotated[int, Field(ge=1, le=32)] = 8
    width_mm: float | None = None

    @model_validator(mode="after")
    def _has_one_payload(self) -> Self:
        if sum(payload is not None for payload in (self.text, self.data, self.messages)) != 1:
            raise ValueError("give exactly one of text, data and messages")
        if self.messages is not None and self.phone is not None:
            raise ValueError("phone takes the green layer, so it cannot go with three messages")
        return self


class LayerUse(BaseModel):
    """In bytes. A layer of digits alone, or of capitals and digits, has a larger capacity."""

    used: int
    capacity: int


class EncodeResponse(BaseModel):
    file: File
    version: int
    layers: list[LayerUse]
    warnings: list[str]


class EncodeShapeRequest(Order):
    """The text and the settings of `cqc.encode_shape`."""

    text: str
    outline: Literal["square", "circle", "triangle"] = "square"
    glyph: Literal["square", "circle", "triangle"] = "square"
    glyph_size: float = 1.0
    foreground: str = "black"
    background: str = "white"
    rotation_deg: float = 0.0
    logo: Base64 | None = None
    format: Literal["png", "svg"] = "png"
    scale: Annotated[int, Field(ge=12, le=48)] = 24


class EncodeShapeResponse(BaseModel):
    file: File
    glyphs: int


def encode(order: EncodeRequest, limits: OwnLimits) -> EncodeResponse:
    """Make a colour code."""
    settings = _settings(order, {"version", "error", "palette", "logo_size"}, limits)
    if order.messages is not None:
        symbol = cqc.encode_layers(*order.messages, colours=order.colours or "pure", **settings)
    else:
        symbol = cqc.encode(
            order.data or order.text or "", phone=order.phone, colours=order.colours, **settings
        )
    drawn = symbol.to_bytes(order.format, scale=order.scale, width_mm=order.width_mm)
    file = File(media_type=_MEDIA_TYPES[order.format], data=drawn)
    layers = [
        # A layer of mixed segments may hold more than any one mode would.
        LayerUse(used=len(data), capacity=max(len(data), capacity(mode_of(data), version, level)))
        for data, version, level in zip(symbol.layers, symbol.versions, symbol.error_levels, strict=True)
    ]
    # The library's warnings in the page's terms. Catching them would not be safe among threads.
    warnings = []
    if order.colours in ("compatible", "phone") and order.messages is None and order.phone is None:
        warnings.append(
            f"with the {order.colours} colours, a phone's own reader shows only the middle third of the "
            "content; give the phone a whole message of its own"
        )
    modules = size_of(symbol.version) + 2 * _BORDER
    if order.width_mm and (warning := small_print_warning(modules, order.width_mm)):
        warnings.append(warning)
    return EncodeResponse(file=file, version=symbol.version, layers=layers, warnings=warnings)


def encode_shape(order: EncodeShapeRequest, limits: OwnLimits) -> EncodeShapeResponse:
    """Make a shape code."""
    names = {"outline", "glyph", "glyph_size", "foreground", "background", "rotation_deg"}
    code = cqc.encode_shape(order.text, **_settings(order, names, limits))
    file = File(media_type=_MEDIA_TYPES[order.format], data=code.to_bytes(order.format, scale=order.scale))
    return EncodeShapeResponse(file=file, glyphs=len(to_digits(order.text)))


def _settings(order: EncodeRequest | EncodeShapeRequest, names: set[str], limits: Limits) -> dict[str, Any]:
    try:
        if order.logo is not None:
            next(uploaded_pictures(order.logo, limits))
    except ImageError as error:
        raise ImageError(f"logo: {error}") from error
    return {**order.model_dump(include=names), "logo": order.logo}
