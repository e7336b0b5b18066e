"""Labels as a PDF."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence

from cqc.labels.layout import PADDING_MM, Grid, Pair, checked_number
from cqc.labels.records import Record, for_each_row
from cqc.writing.drawing import Drawing
from cqc.writing.formats import pdf_painting
from cqc.writing.typesetting import Line, Typesetter

_LINE_SPACING = 1.25
_WIDE_LABEL = 1.5
"""From this ratio of width to height, the caption stands beside the code, and not below it."""
_LARGEST_CAPTION_SHARE = 0.5
"""Of the label's height, for a caption below the code."""


class Document(Typesetter):
    """Each label has its code in the same place and size, and room for the longest caption."""

    def __init__(
        self,
        grid: Grid,
        records: Mapping[int, Record],
        fonts: Sequence[str | os.PathLike[str]],
        font_pt: float,
    ) -> None:
        super().__init__(grid.page)
        self._corners = grid.corners
        self._room = grid.label[0] - 2 * PADDING_MM, grid.label[1] - 2 * PADDING_MM
        width, height = self._room
        if min(width, height) <= 0:
            raise ValueError(f"a label must be more than {2 * PADDING_MM:g} mm on each side")
        has_captions = any(record.caption for record in records.values())
        self._is_beside = has_captions and grid.label[0] >= _WIDE_LABEL * grid.label[1]
        self._text_width = width - height - PADDING_MM if self._is_beside else width
        self._line_height = _LINE_SPACING * checked_number(font_pt, "font_pt", 1, 500) / self.k
        if has_captions:
            self.use_fonts(fonts, font_pt)
        captions = for_each_row(self._wrapped, records).values()
        self._captions = dict(enumerate(captions, grid.skipped))
        """By their labels' places, counted on from the first sheet's first."""
        self._height_below = 0 if self._is_beside else self._line_height * max(map(len, captions))
        self.code_room_mm = min(width, height - self._height_below)
        """The side of the largest code that fits."""

    def with_codes(self, drawings: Iterable[Drawing], side: float, cmyk: bool) -> bytes:
        """The finished file, given a code for each record."""
        (width, height), corners = self._room, self._corners
        for drawing, (place, lines) in zip(drawings, self._captions.items(), strict=True):
            if place // len(corners) == self.page:
                self.add_page()
            left, top = (edge + PADDING_MM for edge in corners[place % len(corners)])
            if self._is_beside:
                code = left + (height - side) / 2, top + (height - side) / 2
                text = left + height + PADDING_MM, top + (height - len(lines) * self._line_height) / 2
            else:
                code = left + (width - side) / 2, top + (height - self._height_below - side) / 2
                text = left, code[1] + side
            self._paint(drawing, code, side, cmyk)
            for number, line in enumerate(lines):
                indent = 0 if self._is_beside else (self._text_width - self.width_of(line)) / 2
                self.put(line, text[0] + indent, text[1] + number * self._line_height, self._line_height)
        return bytes(self.output())

    def _paint(self, drawing: Drawing, corner: Pair, side: float, cmyk: bool) -> None:
        """The operators of a single code's PDF, at a place on the page and with no ink beyond its square."""
        left, bottom, points = corner[0] * self.k, (self.h - corner[1] - side) * self.k, side * self.k
        square = f"1 0 0 1 {left:.3f} {bottom:.3f} cm 0 0 {points:.3f} {points:.3f} re W n"
        self._out(f"q {square} 0 j\n{pdf_painting(drawing, points, cmyk)}\nQ")

    def _wrapped(self, record: Record) -> list[Line]:
        for letter in "".join(record.caption):
            if not self.can_show(letter):
                names = " or ".join(path.name for path in self.font_files)
                raise ValueError(
                    f"there is no glyph for {letter!r} (U+{ord(letter):04X}) in {names}; "
                    "give a font that has it with font= (--font in the command)"
                )
        lines = [part for line in record.caption for part in self.wrapped(line, self._text_width)]
        share = 1 if self._is_beside else _LARGEST_CAPTION_SHARE
        if len(lines) > (most := math.floor(share * self._room[1] / self._line_height)):
            raise ValueError(
                f"the caption takes {len(lines)} lines, and the label has room for {most}; "
                "shorten it, or use a smaller font size or a larger label"
            )
        return lines
