"""Text in any script, in a PDF. fpdf2 embeds the fonts, and HarfBuzz joins the letters."""

import logging
import os
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from pathlib import Path
from typing import NamedTuple

from fpdf import FPDF
from fpdf.bidi import BidiParagraph
from fpdf.drawing_primitives import DeviceGray
from fpdf.fonts import TTFFont

_SOFT_HYPHEN = "\xad"


class Run(NamedTuple):
    text: str
    level: int
    """Of Unicode's bidirectional algorithm (UAX 9): odd for right to left."""


Line = list[Run]
"""From left to right."""


class Typesetter(FPDF):
    """Lengths are in millimetres."""

    def __init__(self, page: tuple[float, float]) -> None:
        super().__init__(unit="mm", format=page)
        self.set_auto_page_break(False)
        self.alias_nb_pages(None)  # type: ignore[arg-type]  # Or "{nb}" in a text becomes a number.
        self.c_margin = 0
        self.set_text_color(DeviceGray(0))  # A press then prints text in black ink alone.

    def use_fonts(self, files: Sequence[str | os.PathLike[str]], points: float) -> None:
        """Each letter comes from the first font that has it. The default is DejaVu Sans."""
        logging.getLogger("fontTools.subset").setLevel(logging.ERROR)  # It names each table that it drops.
        if not files:
            import matplotlib

            files = [Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")]
        self.font_files = list(map(Path, files))
        families = [f"text{index}" for index in range(len(self.font_files))]
        for family, path in zip(families, self.font_files, strict=True):
            path.open("rb").close()  # For the system's own words on a file that is missing or forbidden.
            try:
                self.add_font(family, fname=path)
            except Exception as error:  # A damaged table can raise anything.
                raise ValueError(f"{path} is not a usable font in a .ttf, .otf or .ttc file") from error
        self.set_font(families[0], size=points)
        self.set_fallback_fonts(families[1:])
        self.set_text_shaping(True)

    def can_show(self, letter: str) -> bool:
        if any(ord(letter) in font.cmap for font in self.fonts.values() if isinstance(font, TTFFont)):
            return True
        # Joiners, marks of direction and variation selectors only steer the letters around them.
        return unicodedata.category(letter) == "Cf" or "VARIATION SELECTOR" in unicodedata.name(letter, "")

    def wrapped(self, paragraph: str, width: float) -> list[Line]:
        """Directions are settled before the breaks, since a line alone may not show them."""
        pieces = [""]
        for unit in [paragraph] if self._fits(paragraph, width) else self._unbreakable(paragraph, width):
            if pieces[-1] and not self._fits(pieces[-1] + unit, width):
                pieces.append("")
            pieces[-1] += unit
        levels, starts = _levels(paragraph), accumulate(map(len, pieces), initial=0)
        return [_line(_ended(piece), levels[start:]) for piece, start in zip(pieces, starts, strict=False)]

    def width_of(self, line: Line) -> float:
        return sum(self.get_string_width(run.text) for run in line)

    def put(self, line: Line, left: float, top: float, height: float) -> None:
        self.set_xy(left, top)
        for run in line:
            self.set_text_shaping(True, direction="rtl" if run.level % 2 else "ltr")
            self.cell(h=height, text=run.text)

    def _fits(self, text: str, width: float) -> bool:
        return self.get_string_width(_ended(text)) <= width

    def _unbreakable(self, paragraph: str, width: float) -> Iterator[str]:
        """By Unicode's line-breaking algorithm (UAX 14). A word that no line holds comes letter by letter."""
        from uniseg.graphemecluster import grapheme_clusters
        from uniseg.linebreak import line_break_units

        for word in line_break_units(paragraph):
            for unit in [word] if self._fits(word, width) else grapheme_clusters(word):
                if not self._fits(unit, width):
                    raise ValueError("one letter of the caption is wider than the label has room for")
                yield unit


def _ended(text: str) -> str:
    """As it shows at the end of a line."""
    return f"{text[:-1]}-" if text.endswith(_SOFT_HYPHEN) else text.rstrip()


def _levels(paragraph: str) -> list[int]:
    """For each letter. The algorithm passes over joiners, which then go with the letter before."""
    resolved = BidiParagraph(paragraph)
    known = {each.character_index: each.embedding_level for each in resolved.get_characters()}
    levels = [resolved.base_embedding_level]
    for index in range(len(paragraph)):
        levels.append(known.get(index, levels[-1]))
    return levels[1:]


def _line(text: str, levels: Sequence[int], level: int = 0) -> Line:
    """Rule L2: a stretch of higher levels moves as one part, and at an odd level the parts run backwards."""
    parts = []
    for is_higher, stretch in groupby(zip(text, levels, strict=False), key=lambda pair: pair[1] > level):
        letters, own = zip(*stretch, strict=True)
        parts.append(_line("".join(letters), own, level + 1) if is_higher else [Run("".join(letters), level)])
    return [run for part in (parts[::-1] if level % 2 else parts) for run in part]
