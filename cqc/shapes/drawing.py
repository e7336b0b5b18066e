"""A ring of glyphs as pixels or as SVG."""

import base64
import io
from contextlib import ExitStack, suppress
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageOps

from cqc.arrays import Floats, Pixels
from cqc.errors import ImageError
from cqc.images.files import open_stream
from cqc.images.load import Drawable, ImageSource, load_pages, name_of
from cqc.limits import MAX_PIXELS
from cqc.shapes.geometry import DASH, Style, box

QUIET_ZONE = 2.5
"""Pitches from the glyphs' centres to the edge of the picture."""
_MAX_LOGO_SIDE = 2048
_FORMATS_WITH_ALPHA = ("PNG", "WEBP", "GIF", "TIFF", "AVIF", "BMP")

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
        for digit, centre, heading in zip(
            self.digits, (self.centres - origin) * scale, self.headings, strict=True
        ):
            x, y = round(centre.real), round(centre.imag)
            distance = unit * self.style.distance(digit, (tile + complex(x, y) - centre) / (heading * unit))
            window = ink[y + axis[0] : y + axis[-1] + 1, x + axis[0] : x + axis[-1] + 1]
            np.maximum(window, np.rint(255 * (0.5 - distance).clip(0, 1)).astype(np.uint8), out=window)
        image = Image.new("RGB", (width, height), self.background)
        image.paste(self.foreground, mask=Image.fromarray(ink))
        if self.logo:
            span = self._logo_span(self.logo) * scale
            logo = self.logo.resize(
                (max(1, round(span.real)), max(1, round(span.imag))), Image.Resampling.LANCZOS
            )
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
        glyphs = _svg_glyphs(self.style)
        for digit, centre, angle in zip(
            self.digits, self.centres, np.angle(self.headings, True), strict=True
        ):
            place = f"translate({centre.real:z.3f} {centre.imag:z.3f}) rotate({angle % 360:z.2f})"
            lines.append(f'<g transform="{place} scale({self.glyph_size:g})">{glyphs[digit]}</g>')
        lines.append("</g>")
        if self.logo:
            span, encoded = self._logo_span(self.logo), base64.b64encode(_png(self.logo)).decode()
            lines.append(
                f'<image {_rectangle(-span / 2, span)} xlink:href="data:image/png;base64,{encoded}"/>'
            )
        return "\n".join([*lines, "</svg>\n"]).encode()

    def _frame(self) -> tuple[complex, complex]:
        """The picture's top left corner, and its size in whole pitches."""
        first, _, last, _ = box(self.centres, QUIET_ZONE).round(6)
        size = complex(*np.ceil(np.round([(last - first).real, (last - first).imag], 3)))
        return (first + last - size) / 2, size

    def _logo_span(self, logo: Image.Image) -> complex:
        diagonal = complex(*logo.size)
        return 2 * self.logo_radius * diagonal / abs(diagonal)


def load_logo(source: ImageSource) -> Image.Image:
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
    outer, inner = (
        _svg_border(style, inradius) for inradius in (style.inradius, style.inradius - style.stroke)
    )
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
