"""A drawing as the bytes of a PNG, SVG or PDF file, with its size on paper and its colours as inks."""

import base64
import html
import io
import math
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.writing.drawing import Drawing

SWEEP_NOTE = "Sweep"
"""The keyword of a PNG's text that says why a sweep failed to read it. `cqc inspect` prints that text."""
_MM_PER_INCH = 25.4
_POINTS_PER_INCH = 72
_SCREEN_PIXELS_PER_INCH = 96
_BLEED = 0.5
"""Vector cells are painted twice, first this much fatter, so that no background shows at their joins."""
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PDF_HEADER = b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n"
LEAST_MODULE_MM = 0.4
"""A little above the 0.35 mm that a simulated office printer needs (experiments/studies/label_size.py).
Less would pass labels that fail; more would warn of labels that read."""
_NARROWEST_MM, _WIDEST_MM = 1, 5000


@dataclass(frozen=True)
class Page:
    scale: int
    width_mm: float | None
    title: str
    cmyk: bool


def png(drawing: Drawing, page: Page) -> bytes:
    pixels = drawing.pixels(page.scale)
    dpi = len(pixels) * _MM_PER_INCH / page.width_mm if page.width_mm else None
    return png_of(pixels, {"Title": page.title} if page.title else {}, dpi)


def svg(drawing: Drawing, page: Page) -> bytes:
    size = f"{page.width_mm:g}mm" if page.width_mm else drawing.width * page.scale
    lines = [
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{size}" height="{size}" viewBox="0 0 {drawing.width} {drawing.width}" '
        'shape-rendering="crispEdges">'
    ]
    if page.title:
        lines.append(f"<title>{html.escape(_NOT_IN_XML.sub('', page.title))}</title>")
    outlines = [
        "".join(f"M{x:g} {y:g}h{w:g}v{h:g}h-{w:g}z" for x, y, w, h in drawing.rectangles(number))
        for number in range(len(drawing.colours))
    ]
    for stroke in (' stroke="#{0}" stroke-width="{1}"', ""):
        for colour, outline in zip(drawing.colours, outlines, strict=True):
            if outline:
                paint = ('fill="#{0}"' + stroke).format(colour.tobytes().hex(), _BLEED)
                lines.append(f'<path {paint} d="{outline}"/>')
    if logo := drawing.logo:
        start, encoded = drawing.logo_start, base64.b64encode(png_of(logo.pixels, {})).decode()
        lines.append(
            f'<image x="{start}" y="{start}" width="{logo.side}" height="{logo.side}" '
            f'xlink:href="data:image/png;base64,{encoded}"/>'
        )
    return "\n".join([*lines, "</svg>\n"]).encode()


def pdf(drawing: Drawing, page: Page) -> bytes:
    screen_inches = drawing.width * page.scale / _SCREEN_PIXELS_PER_INCH
    side = _POINTS_PER_INCH * (page.width_mm / _MM_PER_INCH if page.width_mm else screen_inches)
    resources = "/XObject<</Logo 6 0 R>>" if drawing.logo else ""
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {side:.3f} {side:.3f}]"
        f"/Resources<<{resources}>>/Contents 4 0 R>>".encode(),
        _pdf_stream("", pdf_painting(drawing, side, page.cmyk).encode()),
        f"<</Title<feff{page.title.encode('utf-16-be', 'replace').hex()}>>>".encode(),
    ]
    if logo := drawing.logo:
        space, pixels = ("CMYK", picture_inks(logo.pixels)) if page.cmyk else ("RGB", logo.pixels)
        shape = f"/Width {len(pixels)}/Height {len(pixels)}/ColorSpace/Device{space}/BitsPerComponent 8"
        objects.append(_pdf_stream(f"/Subtype/Image{shape}", pixels.tobytes()))
    return _pdf_file(objects)


FORMATS: dict[str, Callable[[Drawing, Page], bytes]] = {"png": png, "svg": svg, "pdf": pdf}


def png_of(pixels: Pixels, texts: Mapping[str, str], dpi: float | None = None) -> bytes:
    from PIL import Image, PngImagePlugin

    info, file = PngImagePlugin.PngInfo(), io.BytesIO()
    for keyword, text in texts.items():
        info.add_itxt(keyword, _NOT_IN_XML.sub("", text))
    Image.fromarray(pixels).save(file, "PNG", pnginfo=info, dpi=(dpi, dpi) if dpi else None)
    return file.getvalue()


def pdf_painting(drawing: Drawing, side: float, cmyk: bool) -> str:
    """The operators that paint the drawing as a square of `side` points, with its corner at the origin."""
    colours = layer_inks(drawing.colours) if cmyk else drawing.colours / 255
    set_colour = "{0} k {0} K" if cmyk else "{0} rg {0} RG"
    unit = side / drawing.width
    steps = [f"{unit:.6f} 0 0 {-unit:.6f} 0 {side:.3f} cm {_BLEED} w"]
    for operator in ("B", "f"):
        for number, colour in enumerate(colours):
            if outline := [f"{x:g} {y:g} {w:g} {h:g} re" for x, y, w, h in drawing.rectangles(number)]:
                amounts = " ".join(f"{value:.4f}" for value in colour)
                steps += [set_colour.format(amounts), *outline, operator]
    if logo := drawing.logo:
        start = drawing.logo_start
        steps.append(f"{logo.side} 0 0 {-logo.side} {start} {start + logo.side} cm /Logo Do")
    return "\n".join(steps)


def _pdf_file(objects: Sequence[bytes]) -> bytes:
    """ISO 32000-1, clause 7. Objects count from 1. The first is the catalogue, and the fifth the title."""
    body, table = bytearray(_PDF_HEADER), ["0000000000 65535 f \n"]
    for number, content in enumerate(objects, 1):
        table.append(f"{len(body):010} 00000 n \n")
        body += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    trailer = f"trailer\n<</Size {len(table)}/Root 1 0 R/Info 5 0 R>>\nstartxref\n{len(body)}\n%%EOF\n"
    return bytes(body) + f"xref\n0 {len(table)}\n{''.join(table)}{trailer}".encode()


def _pdf_stream(entries: str, content: bytes) -> bytes:
    packed = zlib.compress(content)
    head = f"<<{entries}/Filter/FlateDecode/Length {len(packed)}>>\nstream\n"
    return head.encode() + packed + b"\nendstream"


def printed_width(modules: int, width_mm: float | None, module_mm: float | None) -> float | None:
    """In millimetres, of a drawing that is `modules` wide with its margin. None if no size was given."""
    if module_mm is None:
        return None if width_mm is None else _checked_length(width_mm, "width_mm", 1)
    if width_mm is not None:
        raise ValueError("give the width or the size of a module, not both")
    return modules * _checked_length(module_mm, "module_mm", modules)


def _checked_length(length: float, name: str, repeats: int) -> float:
    least, most = _NARROWEST_MM / repeats, _WIDEST_MM / repeats
    if isinstance(length, bool) or not isinstance(length, Real) or not least <= length <= most:
        raise ValueError(f"{name} must be from {least:.4g} to {most:.4g}, not {length!r}")
    return float(length)


def small_print_warning(modules: int, width_mm: float) -> str | None:
    module_mm = round(width_mm / modules, 2)
    if module_mm >= LEAST_MODULE_MM:
        return None
    return (
        f"modules of {module_mm:.2f} mm may not read once printed: for modules of {LEAST_MODULE_MM} mm, "
        f"make the code at least {math.ceil(modules * LEAST_MODULE_MM)} mm wide, or shorten the data"
    )


def layer_inks(colours: Pixels) -> Floats:
    """(..., 3) RGB as (..., 4) CMYK from 0 to 1, with no black, so that each plate is one whole layer."""
    cmy = 1 - colours / np.float32(255)
    return np.concatenate([cmy, np.zeros_like(cmy[..., :1])], axis=-1)


def picture_inks(pixels: Pixels) -> Pixels:
    """(..., 3) RGB as (..., 4) CMYK from 0 to 255, with greys in black ink, as suits a logo's lettering."""
    lightest = pixels.max(axis=-1, keepdims=True)
    cmy = np.rint(255 * ((lightest - pixels) / np.maximum(lightest, 1)))
    return np.concatenate([cmy, 255 - lightest], axis=-1).astype(np.uint8)
