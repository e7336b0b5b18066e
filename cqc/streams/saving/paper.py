"""A stream as pages to print, with enough spare codes that pages may be lost."""

import math
from dataclasses import dataclass

from cqc.qr.layout import size_of
from cqc.streams.densities import Density
from cqc.streams.packets import Packetiser
from cqc.streams.pictures import COLOURS, MARGIN, enlarged, picture
from cqc.writing.pdf_file import pdf_file, pdf_stream, pdf_text

MOST_PAGES = 200
"""A longer PDF would be rendered too coarsely to read, under the limit on a file's pixels."""
_POINTS_PER_MM = 72 / 25.4
_PAGE_MM = 210, 297
"""A4. The bottom is left empty, so that US Letter holds the same content."""
_GRID_MM = 184, 246
_GRID_TOP_MM = 23
_SCALE = 8
"""Pixels a module in the embedded images, since viewers and printers smooth a coarse image."""
_PAGES_A_SPARE = 10
_SHARE_READ = 0.9
"""Of the codes on the pages that are left, for stains and creases."""
_SPARE_PACKETS = 16
"""Beyond all that. Each one halves the chance that what is left falls short."""
_LONGEST_NAME = 48
"""Characters that fit in the heading."""
_FIRST_PAGE_OBJECT = 5


@dataclass(frozen=True)
class Sheet:
    density: Density
    columns: int
    rows: int

    @property
    def codes(self) -> int:
        return self.columns * self.rows

    @property
    def code_mm(self) -> float:
        """With its margin."""
        return min(_GRID_MM[0] / self.columns, _GRID_MM[1] / self.rows)

    @property
    def module_mm(self) -> float:
        return self.code_mm / (size_of(self.density.version) + 2 * MARGIN)


SHEETS = {
    name: Sheet(Density(version, level, codes=1, fps=1), columns=3, rows=4)
    for name, version, level in (("high", 17, "M"), ("medium", 13, "M"), ("low", 10, "Q"))
}


def paper_backup(envelope: bytes, sheet: Sheet, name: str, size: int) -> bytes:
    packetiser = Packetiser(envelope, sheet.density.block_size)
    packets_a_page = _SHARE_READ * sheet.codes * sheet.density.packets
    needed = math.ceil((packetiser.stream.block_count + _SPARE_PACKETS) / packets_a_page)
    count = needed + math.ceil(needed / _PAGES_A_SPARE)
    if count > MOST_PAGES:
        raise ValueError(f"this file would take {count:,} pages, over the limit of {MOST_PAGES}; split it")
    shown_name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."
    title = f"{shown_name or 'A file'}, {size:,} bytes"
    enough = "Any one page is enough" if needed == 1 else f"Any {needed} of the {count} pages are enough"
    advice = f"To restore it, scan or photograph the pages in colour and run: cqc receive FOLDER. {enough}."
    page_objects = [_FIRST_PAGE_OBJECT + page * (2 + sheet.codes) for page in range(count)]
    references = " ".join(f"{number} 0 R" for number in page_objects)
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{references}]/Count {count}>>".encode(),
        f"<</Title{pdf_text(name)}>>".encode(),
        b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>",
    ]
    for page, number in enumerate(page_objects):
        heading = _line(f"Page {page + 1} of {count}: {title}", 11, 14) + _line(advice, 8.5, 19.5)
        objects += [_page(sheet, number), pdf_stream("", (heading + _grid(sheet)).encode())]
        objects += [_image(packetiser, sheet, page * sheet.codes + place) for place in range(sheet.codes)]
    return pdf_file(objects, info=3)


def _page(sheet: Sheet, number: int) -> bytes:
    """Object `number`, which its content and then its images follow."""
    width, height = (side * _POINTS_PER_MM for side in _PAGE_MM)
    images = "".join(f"/Code{place} {number + 2 + place} 0 R" for place in range(sheet.codes))
    return (
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width:.2f} {height:.2f}]"
        f"/Resources<</Font<</Text 4 0 R>>/XObject<<{images}>>>>/Contents {number + 1} 0 R>>"
    ).encode()


def _line(text: str, points: float, top_mm: float) -> str:
    """The built-in font has only Western letters. The stream itself holds the name whole."""
    letters = "".join(letter if letter.isprintable() else "?" for letter in text).encode("cp1252", "replace")
    return f"BT /Text {points} Tf {_point(2, top_mm)} Td <{letters.hex()}> Tj ET\n"


def _grid(sheet: Sheet) -> str:
    side, steps = sheet.code_mm * _POINTS_PER_MM, []
    for place in range(sheet.codes):
        row, column = divmod(place, sheet.columns)
        corner = _point(column * sheet.code_mm, _GRID_TOP_MM + (row + 1) * sheet.code_mm)
        steps.append(f"q {side:.3f} 0 0 {side:.3f} {corner} cm /Code{place} Do Q")
    return "\n".join(steps)


def _point(across_mm: float, down_mm: float) -> str:
    """PDF coordinates, from distances to the grid's left edge and the page's top."""
    left_mm = (_PAGE_MM[0] - _GRID_MM[0]) / 2
    return f"{(left_mm + across_mm) * _POINTS_PER_MM:.3f} {(_PAGE_MM[1] - down_mm) * _POINTS_PER_MM:.3f}"


def _image(packetiser: Packetiser, sheet: Sheet, index: int) -> bytes:
    pixels = enlarged(picture(packetiser, sheet.density, index), _SCALE)
    space = f"[/Indexed/DeviceRGB {len(COLOURS) - 1}<{COLOURS.tobytes().hex()}>]"
    shape = f"/Width {len(pixels)}/Height {len(pixels)}/ColorSpace{space}/BitsPerComponent 4"
    return pdf_stream(f"/Subtype/Image{shape}", (pixels[:, ::2] << 4 | pixels[:, 1::2]).tobytes())
