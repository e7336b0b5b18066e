"""Text to a shape code."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import cv2
import numpy as np
from PIL import Image, ImageColor

from cqc.arrays import Pixels
from cqc.core.search import build_pyramid
from cqc.files import Destination, format_for, write_atomically
from cqc.images.load import ImageSource
from cqc.shapes.digits import to_digits
from cqc.shapes.drawing import Drawing, Rgb, load_logo
from cqc.shapes.geometry import OUTLINES, STYLES, as_pairs, layout
from cqc.shapes.reading import find_shapes
from cqc.writing.settings import whole_number

_SCALE = 24
_MIN_SCALE = 12
_MIN_GLYPH_SIZE = 0.8
_MIN_CONTRAST = 80  # in luma, of 255
_LUMA = (0.299, 0.587, 0.114)
_LOGO_CLEARANCE = 2  # pitches from the glyphs' centres
_FORMATS = {"png": Drawing.png, "svg": Drawing.svg}

_Choice = TypeVar("_Choice")


@dataclass(frozen=True, eq=False)
class ShapeCode:
    """A shape code, made by `encode_shape`. A notebook shows it as a picture.

    In every method, `scale` is the distance in pixels from one glyph to the next. It must be at least 12.
    """

    text: str
    outline: str
    _drawing: Drawing = field(repr=False)

    def to_array(self, scale: int = _SCALE) -> Pixels:
        """The picture, with its margin, as an RGB array of `uint8`."""
        return self._drawing.pixels(whole_number(scale, "scale", _MIN_SCALE))

    def to_image(self, scale: int = _SCALE) -> Image.Image:
        """The picture as a PIL image."""
        return Image.fromarray(self.to_array(scale))

    def to_bytes(self, format: str, *, scale: int = _SCALE) -> bytes:
        """The contents of a "png" or "svg" file."""
        write = _chosen("a shape code's format", format.lower(), _FORMATS)
        return write(self._drawing, whole_number(scale, "scale", _MIN_SCALE))

    def save(self, path: Destination, format: str | None = None, *, scale: int = _SCALE) -> None:
        """Write a PNG or SVG file. `path` and `format` are those of `Symbol.save`."""
        write_atomically(path, self.to_bytes(format or format_for(path, _FORMATS), scale=scale))

    def _repr_png_(self) -> bytes:
        return self.to_bytes("png", scale=_MIN_SCALE)


def encode_shape(
    text: str,
    *,
    outline: str = "square",
    glyph: str = "square",
    glyph_size: float = 1.0,
    foreground: str | Sequence[int] = "black",
    background: str | Sequence[int] = "white",
    rotation_deg: float = 0.0,
    logo: ImageSource | None = None,
) -> ShapeCode:
    """Make a shape code: a short text as glyphs along an outline.

    Args:
        text: up to 50 bytes of UTF-8; more if it has only letters, digits, "." and "/".
        outline: "square", "circle" or "triangle".
        glyph: "square", "circle" or "triangle".
        glyph_size: relative to the standard size; from 0.8 until glyphs overlap.
        foreground: the glyphs' colour: a CSS name, "#rrggbb", or (red, green, blue) from 0 to 255.
        background: likewise. It may be the darker of the two, but their luma must differ by 80 of 255.
        rotation_deg: of the outline, in degrees anticlockwise. The logo stays upright.
        logo: an image for the centre. It keeps its transparency, unless it is an array or a HEIC file.

    Raises:
        ValueError: a setting is invalid, or the code would not be readable.
    """
    if not isinstance(text, str):
        raise TypeError(f"a shape code holds text, not {type(text).__name__}")
    if not math.isfinite(rotation_deg):
        raise ValueError(f"rotation_deg must be a finite number, not {rotation_deg!r}")
    if not _MIN_GLYPH_SIZE <= glyph_size < math.inf:
        raise ValueError(
            f"glyph_size must be a finite number of at least {_MIN_GLYPH_SIZE}, not {glyph_size!r}"
        )
    digits = to_digits(text)
    centres, headings = layout(_chosen("outline", outline, OUTLINES), len(digits))
    turn = np.exp(-1j * math.radians(rotation_deg))  # y runs downward
    drawing = Drawing(
        digits=digits,
        centres=centres * turn,
        headings=headings * turn,
        style=_chosen("glyph", glyph, STYLES),
        glyph_size=float(glyph_size),
        foreground=_rgb("foreground", foreground),
        background=_rgb("background", background),
        logo=None if logo is None else load_logo(logo),
        logo_radius=np.abs(centres).min() - _LOGO_CLEARANCE,
    )
    _refuse_low_contrast(drawing)
    _refuse_overlap(drawing)
    for scale in (_MIN_SCALE, _SCALE):
        if [shape.data for shape in find_shapes(build_pyramid(drawing.pixels(scale)))] != [text.encode()]:
            raise ValueError("this shape code does not read back; try a glyph_size nearer 1, or another logo")
    return ShapeCode(text, outline, drawing)


def _chosen(name: str, value: str, choices: Mapping[str, _Choice]) -> _Choice:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return choices[value]


def _rgb(name: str, colour: str | Sequence[int]) -> Rgb:
    try:
        red, green, blue = ImageColor.getrgb(colour) if isinstance(colour, str) else colour
        return tuple(whole_number(value, name, 0, 255) for value in (red, green, blue))
    except (ValueError, TypeError):
        raise ValueError(
            f"{name} must be opaque: a CSS name, '#rrggbb' or three whole numbers to 255, not {colour!r}"
        ) from None


def _refuse_low_contrast(drawing: Drawing) -> None:
    contrast = abs(np.subtract(drawing.foreground, drawing.background) @ _LUMA)
    if contrast < _MIN_CONTRAST:
        raise ValueError(
            f"too little contrast: foreground and background differ in brightness by {int(contrast)} "
            f"of 255, and need {_MIN_CONTRAST}"
        )


def _refuse_overlap(drawing: Drawing) -> None:
    # Glyphs overlap long before they are two pitches wide, and far larger ones would overflow float32.
    border = min(drawing.glyph_size, 4) * drawing.style.border()
    borders = as_pairs(drawing.centres[:, None] + drawing.headings[:, None] * border)
    # At a triangle's corner, a glyph is as near to its neighbour's neighbour as to its neighbour.
    pairs = ((borders[index], borders[index - step]) for index in range(len(borders)) for step in (1, 2))
    if any(cv2.intersectConvexConvex(*pair)[0] > 0 for pair in pairs):
        raise ValueError(f"glyphs would overlap at glyph_size={drawing.glyph_size:g}; make it smaller")
