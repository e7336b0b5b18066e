"""Labels as a PDF. fpdf2 embeds the font and, with HarfBuzz, joins and orders the letters of any script."""

import logging
import math
import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from fpdf import FPDF
from fpdf.drawing_primitives import DeviceGray
from fpdf.enums import MethodReturnValue
from fpdf.errors import FPDFException
from fpdf.fonts import TTFFont

from cqc.labels.layout import Grid, Pair, checked_number
from cqc.labels.records import Record, for_each_row
from cqc.writing.drawing import Drawing
from cqc.writing.formats import pdf_painting

_PADDING_MM = 1.5
"""Inside a label's edge. A sheet feeds a little askew, and the palette must stay on the label."""
_LINE_SPACING = 1.25
_WIDE_LABEL = 1.5
"""From this ratio of width to height, the caption stands beside the code, and not below it."""
_LARGEST_CAPTION_SHARE = 0.5
"""Of the label's height, for a caption below the code."""


class Document(FPDF):
    """Each label has its code in the same place and size, and room for the longest caption."""

    def __init__(
        self, grid: Grid, records: Sequence[Record], fonts: Sequence[str | os.PathLike[str]], font_pt: float
    ) -> None:
        super().__init__(unit="mm", format=grid.page)
        self.set_auto_page_break(False)
        self.alias_nb_pages(None)  # type: ignore[arg-type]  # Or "{nb}" in a caption becomes a number.
        self.c_margin = 0
        self.set_text_color(DeviceGray(0))  # A press then prints text in black ink alone.
        self.add_page()
        self._grid = grid
        self._room = grid.label[0] - 2 * _PADDING_MM, grid.label[1] - 2 * _PADDING_MM
        width, height = self._room
        if min(width, height) <= 0:
            raise ValueError(f"a label must be more than {2 * _PADDING_MM:g} mm on each side")
        has_captions = any(record.caption for record in records)
        self._is_beside = has_captions and grid.label[0] >= _WIDE_LABEL * grid.label[1]
        self._text_width = width - height - _PADDING_MM if self._is_beside else width
        self._line_height = _LINE_SPACING * checked_number(font_pt, "font_pt", 1, 500) / self.k
        self._fonts = list(map(Path, fonts)) or [_default_font()]
        self._letters = self._use_fonts(font_pt) if has_captions else set()
        self._captions = for_each_row(self._wrapped, records)
        self._height_below = 0 if self._is_beside else self._line_height * max(map(len, self._captions))

    @property
    def code_room_mm(self) -> float:
        """The side of the largest code that fits."""
        return min(self._room[0], self._room[1] - self._height_below)

    def add_label(self, index: int, drawing: Drawing, side: float, cmyk: bool) -> None:
        """Labels must come in their order."""
        page, corner = self._grid.place(index)
        if page == self.page:
            self.add_page()
        (width, height), lines = self._room, self._captions[index]
        left, top = corner[0] + _PADDING_MM, corner[1] + _PADDING_MM
        if self._is_beside:
            code = left + (height - side) / 2, top + (height - side) / 2
            text = left + height + _PADDING_MM, top + (height - len(lines) * self._line_height) / 2
        else:
            code = left + (width - side) / 2, top + (height - self._height_below - side) / 2
            text = left, code[1] + side
        self._paint(drawing, code, side, cmyk)
        for number, line in enumerate(lines):
            self.set_xy(text[0], text[1] + number * self._line_height)
            self.cell(self._text_width, self._line_height, line, align="L" if self._is_beside else "C")

    def _paint(self, drawing: Drawing, corner: Pair, side: float, cmyk: bool) -> None:
        """The operators of a single code's PDF, at a place on the page and with no ink beyond its square."""
        left, bottom, points = corner[0] * self.k, (self.h - corner[1] - side) * self.k, side * self.k
        square = f"1 0 0 1 {left:.3f} {bottom:.3f} cm 0 0 {points:.3f} {points:.3f} re W n"
        self._out(f"q {square} 0 j\n{pdf_painting(drawing, points, cmyk)}\nQ")

    def _use_fonts(self, points: float) -> set[int]:
        """Each letter comes from the first font that has it. Returns the code points that they cover."""
        logging.getLogger("fontTools.subset").setLevel(logging.ERROR)  # It names each table that it drops.
        families = [f"caption{index}" for index in range(len(self._fonts))]
        for family, path in zip(families, self._fonts, strict=True):
            path.open("rb").close()  # For the system's own words on a file that is missing or forbidden.
            try:
                self.add_font(family, fname=path)
            except Exception as error:  # A damaged table can raise anything.
                raise ValueError(f"{path} is not a usable font in a .ttf, .otf or .ttc file") from error
        self.set_font(families[0], size=points)
        self.set_fallback_fonts(families[1:])
        self.set_text_shaping(True)
        return {point for font in self.fonts.values() if isinstance(font, TTFFont) for point in font.cmap}

    def _wrapped(self, record: Record) -> list[str]:
        for letter in "".join(record.caption):
            if ord(letter) not in self._letters and not _needs_no_glyph(letter):
                names = " or ".join(path.name for path in self._fonts)
                raise ValueError(
                    f"there is no glyph for {letter!r} (U+{ord(letter):04X}) in {names}; "
                    "give a font that has it with font= (--font in the command)"
                )
        lines = [part for line in record.caption for part in self._parts(line)]
        share = 1 if self._is_beside else _LARGEST_CAPTION_SHARE
        if len(lines) > (most := math.floor(share * self._room[1] / self._line_height)):
            raise ValueError(
                f"the caption takes {len(lines)} lines, and the label has room for {most}; "
                "shorten it, or use a smaller font size or a larger label"
            )
        return lines

    def _parts(self, line: str) -> list[str]:
        if self.get_string_width(line) <= self._text_width:
            return [line]
        try:
            parts = self.multi_cell(
                self._text_width, text=line, align="L", dry_run=True, output=MethodReturnValue.LINES
            )
        except FPDFException:
            raise ValueError("one letter of the caption is wider than the label has room for") from None
        assert isinstance(parts, list)
        return parts


def _needs_no_glyph(letter: str) -> bool:
    """Joiners, marks of direction and variation selectors only steer the letters around them."""
    return unicodedata.category(letter) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(letter, "")


def _default_font() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
