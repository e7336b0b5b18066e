"""A stream as pages to print, with enough spare codes that pages may be lost."""

import datetime
import hashlib
import math
import re
import unicodedata
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from cqc.arrays import Pixels
from cqc.images.load import load_pages
from cqc.libraries import is_installed
from cqc.streams.collecting import Collector
from cqc.streams.densities import PAGE_COLUMNS, PAGE_ROWS, Density
from cqc.streams.envelope import file_hash
from cqc.streams.packets import FORMAT_VERSION
from cqc.streams.pictures import COLOURS, codes, image_of
from cqc.streams.receiving import codes_in
from cqc.writing.typesetting import Typesetter

MOST_PAGES = 200
"""A longer PDF would be rendered too coarsely to read, under the limit on a file's pixels."""
_SHARE_READ = 0.9
"""Of the codes on the pages that are left, for stains and creases."""
_PAGE_MM = 210, 297
"""A4. The bottom is left empty, so that US Letter holds the same content."""
_GRID_MM = 184, 246
_GRID_LEFT_MM, _GRID_TOP_MM = (_PAGE_MM[0] - _GRID_MM[0]) / 2, 26
_TEXT_LEFT_MM, _TEXT_WIDTH_MM = _GRID_LEFT_MM + 2, _GRID_MM[0] - 4
_CODE_MM = min(_GRID_MM[0] / PAGE_COLUMNS, _GRID_MM[1] / PAGE_ROWS)
"""With its margin."""
_SCALE = 8
"""Pixels a module in the embedded images, since viewers and printers smooth a coarse image."""
_PAGES_A_SPARE = 10
_SPARE_PACKETS = 16
"""Beyond all that. Each one halves the chance that what is left falls short."""
_LONGEST_NAME = 48
"""Characters that fit in the heading."""
_HEADING_POINTS = 11
_FORMAT_SHEET = Path(__file__).with_name("format_sheet.txt")


def paper_backup(envelope: bytes, page: Density, name: str, size: int, has_format_sheet: bool) -> bytes:
    needed, count = page_counts(len(envelope), page)
    document = Typesetter(_PAGE_MM)
    document.set_title(name)
    document.use_fonts((), _HEADING_POINTS)
    font, title = document.font_family, f"{_shown_name(name, document)}, {size:,} bytes"
    notes, run = _notes(envelope, page, needed, count), codes(envelope, page)
    for index in range(count):
        document.add_page()
        document.set_font(font, size=_HEADING_POINTS)
        (heading,) = document.wrapped(f"Page {index + 1} of {count}: {title}", math.inf)
        document.set_font_size(_HEADING_POINTS * min(1, _TEXT_WIDTH_MM / document.width_of(heading)))
        document.put(heading, _TEXT_LEFT_MM, top=8, height=5.5)
        _put_small_print(document, notes, "Helvetica", 16.5, 3.7)
        for place, cells in enumerate(islice(run, page.codes)):
            row, column = divmod(place, PAGE_COLUMNS)
            left, top = _GRID_LEFT_MM + column * _CODE_MM, _GRID_TOP_MM + row * _CODE_MM
            document.image(image_of(cells, _SCALE), left, top, _CODE_MM)
    if has_format_sheet:
        document.add_page()
        _put_small_print(document, _FORMAT_SHEET.read_text("utf-8").splitlines(), "Courier", 14, 3.3)
    return bytes(document.output())


def check_backup(pdf: bytes, envelope: bytes, page: Density) -> None:
    """Every page must read, the spare ones too, and together they must give the file."""
    images, a_page = (load_pages(pdf), 1) if is_installed("pypdfium2") else (_images_in(pdf), page.codes)
    collector, file = Collector(), None
    for number in range(1, page_counts(len(envelope), page)[1] + 1):
        read = [code for pixels in islice(images, a_page) for code in codes_in(pixels)]
        if len({layer for code in read for layer in code.layers if layer}) < _SHARE_READ * page.packets:
            raise RuntimeError(f"page {number} of the backup did not read back, so nothing was written")
        file = file or collector.add(read)
    if file is None or hashlib.sha256(file.data).digest() != file_hash(envelope):
        raise RuntimeError("the backup did not read back as the file, so nothing was written")


def page_counts(envelope_bytes: int, page: Density) -> tuple[int, int]:
    """The pages that are enough to restore the file, and the pages to print."""
    packets = math.ceil(envelope_bytes / page.block_size) + _SPARE_PACKETS
    needed = math.ceil(packets / (_SHARE_READ * page.packets))
    count = needed + math.ceil(needed / _PAGES_A_SPARE)
    if count > MOST_PAGES:
        raise ValueError(f"this file would take {count:,} pages, over the limit of {MOST_PAGES}; split it")
    return needed, count


def _notes(envelope: bytes, page: Density, needed: int, count: int) -> list[str]:
    """What somebody who finds one page years later needs to know."""
    enough = "Any one page is enough" if needed == 1 else f"Any {needed} of the {count} pages are enough"
    colour = " in colour" * (page.layers > 1)
    return [
        f"Made on {datetime.date.today().isoformat()}. The file's SHA-256 is {file_hash(envelope).hex()}",
        f"To restore it, scan or photograph the pages{colour} and run: cqc receive FOLDER. {enough}.",
        f"This is cqc stream format {FORMAT_VERSION}. The command comes with the Python distribution "
        'composite-qr; the one named "cqc" is unrelated.',
    ]


def _shown_name(name: str, document: Typesetter) -> str:
    """A letter that the font lacks is spelt as an escape. The stream itself holds the name whole."""
    letters = (each if each.isprintable() and document.can_show(each) else ascii(each)[1:-1] for each in name)
    if len(shown := "".join(letters)) > _LONGEST_NAME:
        shown = f"{shown[: _LONGEST_NAME - 3]}..."
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in shown):
        return f"{shown}\N{LEFT-TO-RIGHT MARK}"  # Or the size would stand to the left of the name.
    return shown or "A file"


def _put_small_print(
    document: Typesetter, lines: list[str], font: str, top_mm: float, pitch_mm: float
) -> None:
    document.set_font(font, size=8)
    for row, text in enumerate(lines):
        document.text(_TEXT_LEFT_MM, top_mm + row * pitch_mm, text)


def _images_in(pdf: bytes) -> Iterator[Pixels]:
    """The codes in one of our backups, for where nothing can render its pages."""
    for found in re.finditer(rb"(?s)/Height (\d+)\s+/Length (\d+)\s+/Subtype /Image.*?stream\n", pdf):
        side, length = map(int, found.groups())
        rows = np.frombuffer(zlib.decompress(pdf[found.end() : found.end() + length]), np.uint8)
        # Each row starts with its PNG filter's number.
        yield COLOURS[rows.reshape(side, side + 1)[::2, 1::2]]
