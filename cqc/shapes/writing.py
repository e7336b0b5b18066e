"""Text to a shape code, as pixels or as SVG."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import TypeVar

import cv2
import numpy as np
from PIL import Image, ImageColor, ImageOps

from cqc.arrays import Floats, Pixels
from cqc.core.search import build_pyramid
from cqc.errors import ImageError
from cqc.files import Destination, format_for, write_atomically
from cqc.images.files import open_stream
from cqc.images.load import Drawable, ImageSource, load_pages, name_of
from cqc.limits import MAX_PIXELS
from cqc.shapes.digits import to_digits
from cqc.shapes.geometry import DASH, OUTLINES, STYLES, Style, as_pairs, box, layout
from cqc.shapes.reading import find_shapes
from cqc.writing.settings import whole_number

_SCALE = 24
_MIN_SCALE = 12
_MIN_GLYPH_SIZE = 0.8
_MIN_CONTRAST = 80  # in luma, of 255
_LUMA = (0.299, 0.587, 0.114)
_LOGO_CLEARANCE = 2  # pitches from the glyphs' centres
_QUIET_ZONE = 2.5  # pitches from the glyphs' centres to the edge of the picture
_MAX_LOGO_SIDE = 2048
_FORMATS_WITH_ALPHA = ("PNG", "WEBP", "GIF", "TIFF", "AVIF", "BMP")

_Choice = TypeVar("_Choice")
Rgb = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Drawing:
    """What to draw, in pitches about the middle of the outline."""

    digits: tuple[int, ...]
    centres: Floats
    headings: Floats
    style: Style
    glyph_size: float
    foreground: Rgb
    background: Rgb
    logo: Image.Image | None
    logo_radius: float

    def pixels(self, scale: int) -> Pixels:
        origin, size = self._frame()
        width, height = round(size.real * scale), round(size.imag * scale)
        if width * height > MAX_PIXELS:
            most = int((MAX_PIXELS / (size.real * size.imag)) ** 0.5)
            raise ValueError(f"{width:,}×{height:,} is over {MAX_PIXELS:,} pixels; scale can be up to {most}")
        ink = np.zeros((height, width), np.uint8)
        axis = np.arange(-scale * 2 // 3, scale * 2 // 3 + 1)
        tile = axis + 1j * axis[:, None] + 0.5 + 0.5j
        unit = scale * self.glyph_size
        centres = (self.centres - origin) * scale
        for digit, centre, heading in zip(self.digits, centres, self.headings, strict=True):
            x, y = round(centre.real), round(centre.imag)
            distance = unit * self.style.distance(digit, (tile + complex(x, y) - centre) / (heading * unit))
            window = ink[y + axis[0] : y + axis[-1] + 1, x + axis[0] : x + axis[-1] + 1]
            np.maximum(window, np.rint(255 * (0.5 - distance).clip(0, 1)).astype(np.uint8), out=window)
        image = Image.new("RGB", (width, height), self.background)
        image.paste(self.foreground, mask=Image.fromarray(ink))
        if self.logo:
            span = self._logo_span(self.logo) * scale
            logo_size = max(1, round(span.real)), max(1, round(span.imag))
            logo = self.logo.resize(logo_size, Image.Resampling.LANCZOS)
            corner = -origin * scale - span / 2
            image.paste(logo, (round(corner.real), round(corner.imag)), logo)
        return np.array(image)

    def png(self, scale: int) -> bytes:
        return _png(Image.fromarray(self.pixels(scale)))

    def svg(self, scale: int) -> bytes:
        origin, size = self._frame()
        foreground, background = (f"#{bytes(rgb).hex()}" for rgb in (self.foreground, self.background))
        lines = [
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{size.real * scale:.0f}" height="{size.imag * scale:.0f}" '
            f'viewBox="{origin.real:.3f} {origin.imag:.3f} {size.real:g} {size.imag:g}">',
            f'<rect {_rectangle(origin, size)} fill="{background}"/>',
            f'<g fill="{foreground}" fill-rule="evenodd">',
        ]
        glyphs, angles = _svg_glyphs(self.style), np.angle(self.headings, deg=True)
        for digit, centre, angle in zip(self.digits, self.centres, angles, strict=True):
            place = f"translate({centre.real:z.3f} {centre.imag:z.3f}) rotate({angle % 360:z.2f})"
            lines.append(f'<g transform="{place} scale({self.glyph_size:g})">{glyphs[digit]}</g>')
        lines.append("</g>")
        if self.logo:
            span = self._logo_span(self.logo)
            link = f"data:image/png;base64,{base64.b64encode(_png(self.logo)).decode()}"
            lines.append(f'<image {_rectangle(-span / 2, span)} xlink:href="{link}"/>')
        return "\n".join([*lines, "</svg>\n"]).encode()

    def _frame(self) -> tuple[complex, complex]:
        """The picture's top left corner, and its size in whole pitches."""
        first, _, last, _ = box(self.centres, _QUIET_ZONE).round(6)
        size = complex(*np.ceil(np.round([(last - first).real, (last - first).imag], 3)))
        return (first + last - size) / 2, size

    def _logo_span(self, logo: Image.Image) -> complex:
        diagonal = complex(*logo.size)
        return 2 * self.logo_radius * diagonal / abs(diagonal)


_FORMATS = {"png": Drawing.png, "svg": Drawing.svg}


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
        logo=None if logo is None else _load_logo(logo),
        logo_radius=np.abs(centres).min() - _LOGO_CLEARANCE,
    )
    contrast = abs(np.subtract(drawing.foreground, drawing.background) @ _LUMA)
    if contrast < _MIN_CONTRAST:
        raise ValueError(
            f"too little contrast: foreground and background differ in brightness by {int(contrast)} "
            f"of 255, and need {_MIN_CONTRAST}"
        )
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


def _refuse_overlap(drawing: Drawing) -> None:
    # Glyphs overlap long before they are two pitches wide, and far larger ones would overflow float32.
    border = min(drawing.glyph_size, 4) * drawing.style.border()
    borders = as_pairs(drawing.centres[:, None] + drawing.headings[:, None] * border)
    # At a triangle's corner, a glyph is as near to its neighbour's neighbour as to its neighbour.
    pairs = ((borders[index], borders[index - step]) for index in range(len(borders)) for step in (1, 2))
    if any(cv2.intersectConvexConvex(*pair)[0] > 0 for pair in pairs):
        raise ValueError(f"glyphs would overlap at glyph_size={drawing.glyph_size:g}; make it smaller")


def _load_logo(source: ImageSource) -> Image.Image:
    """An upright copy in RGBA. `load_pages` checks the limits, but flattens what is transparent."""
    with ExitStack() as stack:
        stream = None
        if not isinstance(source, np.ndarray | Drawable | Image.Image):
            try:
                source = stream = stack.enter_context(open_stream(source))  # Only once: it may be a pipe.
            except ImageError as error:
                raise ImageError(f"{name_of(source)}: {error}") from error
        picture = Image.fromarray(next(load_pages(source))).convert("RGBA")
        with suppress(OSError, Image.DecompressionBombError):
            original = Image.open(stream, formats=_FORMATS_WITH_ALPHA) if stream else source
            if isinstance(original, Image.Image) and original.has_transparency_data:
                picture = ImageOps.exif_transpose(original).convert("RGBA")
    picture.thumbnail((_MAX_LOGO_SIDE, _MAX_LOGO_SIDE))
    picture.info.clear()  # So that no metadata travels in an SVG.
    return picture


def _svg_glyphs(style: Style) -> list[str]:
    outer, inner = _svg_border(style, style.inradius), _svg_border(style, style.inradius - style.stroke)
    hollow = f'<path d="{outer}{inner}"/>'
    dash = complex(*DASH)
    # The bar ends halfway through the stroke, which a triangle's slanted sides put farther out.
    reach = (style.inradius - style.stroke / 2) / (np.cos(np.pi / 6) if style.sides == 3 else 1)
    bar = complex(reach, style.stroke / 2)
    return [
        f"<rect {_rectangle(-dash, 2 * dash)}/>",
        hollow,
        f'<path d="{outer}"/>',
        f"{hollow}<rect {_rectangle(-bar, 2 * bar)}/>",
        f'{hollow}<circle r="{style.dot_radius}"/>',
    ]


def _svg_border(style: Style, inradius: float) -> str:
    if style.sides:
        corners = style.border() * inradius / style.inradius
        return "M" + "L".join(f"{corner.real:z.3f} {corner.imag:z.3f}" for corner in corners) + "z"
    arc = f"A{inradius:g} {inradius:g} 0 0 0"
    return f"M{inradius:g} 0{arc} {-inradius:g} 0{arc} {inradius:g} 0z"


def _rectangle(corner: complex, size: complex) -> str:
    return f'x="{corner.real:.3f}" y="{corner.imag:.3f}" width="{size.real:.3f}" height="{size.imag:.3f}"'


def _png(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()
