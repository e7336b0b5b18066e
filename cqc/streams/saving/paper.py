"""A stream as pages to print, with enough spare codes that pages may be lost."""

import datetime
import math
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cqc.arrays import Ints, Pixels
from cqc.streams.densities import PAGE_COLUMNS, PAGE_ROWS, Density
from cqc.streams.envelope import file_hash
from cqc.streams.packets import FORMAT_VERSION, Packetiser
from cqc.streams.pictures import COLOURS, codes_of, enlarged
from cqc.writing.pdf_file import pdf_file, pdf_stream, pdf_text

MOST_PAGES = 200
"""A longer PDF would be rendered too coarsely to read, under the limit on a file's pixels."""
SHARE_READ = 0.9
"""Of the codes on the pages that are left, for stains and creases."""
_POINTS_PER_MM = 72 / 25.4
_PAGE_MM = 210, 297
"""A4. The bottom is left empty, so that US Letter holds the same content."""
_GRID_MM = 184, 246
_GRID_TOP_MM = 26
_CODE_MM = min(_GRID_MM[0] / PAGE_COLUMNS, _GRID_MM[1] / PAGE_ROWS)
"""With its margin."""
_SCALE = 8
"""Pixels a module in the embedded images, since viewers and printers smooth a coarse image."""
_PAGES_A_SPARE = 10
_SPARE_PACKETS = 16
"""Beyond all that. Each one halves the chance that what is left falls short."""
_LONGEST_NAME = 48
"""Characters that fit in the heading."""
_FORMAT_SHEET = Path(__file__).with_name("format_sheet.txt")


def paper_backup(envelope: bytes, page: Density, name: str, size: int, has_format_sheet: bool) -> bytes:
    packetiser = Packetiser(envelope, page.block_size)
    needed, count = page_counts(len(envelope), page)
    shown_name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."
    title = f"{shown_name or 'A file'}, {size:,} bytes"
    notes = _notes(envelope, page, needed, count)
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"",  # The list of pages, once they have their numbers.
        f"<</Title{pdf_text(name)}>>".encode(),
        b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>",
        b"<</Type/Font/Subtype/Type1/BaseFont/Courier/Encoding/WinAnsiEncoding>>",
    ]
    numbers = []
    for index in range(count):
        numbers.append(len(objects) + 1)
        text = _line(f"Page {index + 1} of {count}: {title}", 11, 12) + notes
        objects += _page(numbers[-1], text + _grid(), codes_of(packetiser, page, index))
    if has_format_sheet:
        numbers.append(len(objects) + 1)
        objects += _page(numbers[-1], _format_sheet(), [])
    references = " ".join(f"{number} 0 R" for number in numbers)
    objects[1] = f"<</Type/Pages/Kids[{references}]/Count {len(numbers)}>>".encode()
    return pdf_file(objects, info=3)


def page_counts(envelope_bytes: int, page: Density) -> tuple[int, int]:
    """The pages that are enough to restore the file, and the pages to print."""
    packets = math.ceil(envelope_bytes / page.block_size) + _SPARE_PACKETS
    needed = math.ceil(packets / (SHARE_READ * page.packets))
    count = needed + math.ceil(needed / _PAGES_A_SPARE)
    if count > MOST_PAGES:
        raise ValueError(f"this file would take {count:,} pages, over the limit of {MOST_PAGES}; split it")
    return needed, count


def _notes(envelope: bytes, page: Density, needed: int, count: int) -> str:
    """What somebody who finds one page years later needs to know."""
    enough = "Any one page is enough" if needed == 1 else f"Any {needed} of the {count} pages are enough"
    colour = " in colour" * (page.layers > 1)
    lines = (
        f"Made on {datetime.date.today().isoformat()}. The file's SHA-256 is {file_hash(envelope).hex()}",
        f"To restore it, scan or photograph the pages{colour} and run: cqc receive FOLDER. {enough}.",
        f"This is cqc stream format {FORMAT_VERSION}. The command comes with the Python distribution "
        'composite-qr; the one named "cqc" is unrelated.',
    )
    return "".join(_line(text, 8, 16.5 + 3.7 * row) for row, text in enumerate(lines))


def _format_sheet() -> str:
    lines = _FORMAT_SHEET.read_text("utf-8").splitlines()
    return "".join(_line(text, 8, 14 + 3.3 * row, "Fixed") for row, text in enumerate(lines))


def _page(number: int, content: str, codes: list[Ints]) -> list[bytes]:
    """Object `number`, which is the page, and then its content and its images."""
    width, height = (side * _POINTS_PER_MM for side in _PAGE_MM)
    images = "".join(f"/Code{place} {number + 2 + place} 0 R" for place in range(len(codes)))
    page = (
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {width:.2f} {height:.2f}]"
        f"/Resources<</Font<</Text 4 0 R/Fixed 5 0 R>>/XObject<<{images}>>>>/Contents {number + 1} 0 R>>"
    )
    return [page.encode(), pdf_stream("", content.encode()), *map(_image, codes)]


def _line(text: str, points: float, top_mm: float, font: str = "Text") -> str:
    """The built-in font has only Western letters. The stream itself holds the name whole."""
    letters = "".join(letter if letter.isprintable() else "?" for letter in text).encode("cp1252", "replace")
    return f"BT /{font} {points} Tf {_point(2, top_mm)} Td <{letters.hex()}> Tj ET\n"


def _grid() -> str:
    side, steps = _CODE_MM * _POINTS_PER_MM, []
    for place in range(PAGE_COLUMNS * PAGE_ROWS):
        row, column = divmod(place, PAGE_COLUMNS)
        corner = _point(column * _CODE_MM, _GRID_TOP_MM + (row + 1) * _CODE_MM)
        steps.append(f"q {side:.3f} 0 0 {side:.3f} {corner} cm /Code{place} Do Q")
    return "\n".join(steps)


def _point(across_mm: float, down_mm: float) -> str:
    """PDF coordinates, from distances to the grid's left edge and the page's top."""
    left_mm = (_PAGE_MM[0] - _GRID_MM[0]) / 2
    return f"{(left_mm + across_mm) * _POINTS_PER_MM:.3f} {(_PAGE_MM[1] - down_mm) * _POINTS_PER_MM:.3f}"


def _image(cells: Ints) -> bytes:
    pixels = enlarged(cells, _SCALE)
    space = f"[/Indexed/DeviceRGB {len(COLOURS) - 1}<{COLOURS.tobytes().hex()}>]"
    shape = f"/Width {len(pixels)}/Height {len(pixels)}/ColorSpace{space}/BitsPerComponent 4"
    return pdf_stream(f"/Subtype/Image{shape}", (pixels[:, ::2] << 4 | pixels[:, 1::2]).tobytes())


def images_in(pdf: bytes) -> Iterator[Pixels]:
    """The codes that `_image` put in a backup, for where nothing can render its pages."""
    for found in re.finditer(rb"/Subtype/Image/Width (\d+).*?/Length (\d+)>>\nstream\n", pdf):
        side, length = map(int, found.groups())
        pairs = np.frombuffer(zlib.decompress(pdf[found.end() : found.end() + length]), np.uint8)
        yield COLOURS[np.column_stack([pairs >> 4, pairs & 15]).reshape(side, side)[::2, ::2]]
