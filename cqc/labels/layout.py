"""Where labels lie on a page. Lengths are in millimetres, from the top left."""

import math
import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

from cqc.writing.settings import whole_number

Lengths = float | Sequence[float]
Pair = tuple[float, float]
"""Across and down."""

ROLL = "roll"
_PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
_DEFAULT_LABEL = 45
_LEAST_MARGIN = 4.0
"""Office printers leave about this much blank, and common label sheets leave a little more."""
_ROUNDING = 0.5
"""By which a grid may overrun its far margin, since makers give a sheet's measures rounded."""
PADDING_MM = 1.5
"""Inside a label's edge. A sheet feeds a little askew, and the palette must stay on the label."""
_LONGEST = 5000


class Grid(NamedTuple):
    page: Pair
    label: Pair
    corners: Sequence[Pair]
    """Of a page's labels, row by row."""
    skipped: int
    """Labels that are gone from the first page."""


def grid_of(
    paper: str,
    label_mm: Lengths | None,
    margin_mm: Lengths | None,
    gap_mm: Lengths | None,
    start: int,
    grid: Sequence[int] | None = None,
    offset_mm: Lengths | None = None,
) -> Grid:
    label = _pair(_DEFAULT_LABEL if label_mm is None else label_mm, "label_mm", least=1)
    kind = paper.lower() if isinstance(paper, str) else None
    if kind == ROLL:
        if (margin_mm, gap_mm, grid, start) != (None, None, None, 1):
            raise ValueError("a roll has one label a page, so it takes no margin, gap, grid or start")
        page, grid = label, (1, 1)
    elif kind in _PAPERS:
        page = _PAPERS[kind]
    else:
        raise ValueError(f"paper must be one of {', '.join(_PAPERS)} or {ROLL}, not {paper!r}")
    gaps = _pair(0 if gap_mm is None else gap_mm, "gap_mm")
    margins = (None, None) if margin_mm is None else _pair(margin_mm, "margin_mm")
    offsets = _pair(0 if offset_mm is None else offset_mm, "offset_mm", least=-_LONGEST)
    sides = list(map(_Side, page, label, gaps, margins, offsets))
    counts = _guessed_counts(sides) if grid is None else _checked_counts(sides, grid)
    lefts, tops = map(_Side.edges, sides, counts)
    corners = [(left, top) for top in tops for left in lefts]
    return Grid(page, label, corners, whole_number(start, "start", 1, len(corners)) - 1)


class _Side(NamedTuple):
    """The measures across the page, or down it."""

    page: float
    label: float
    gap: float
    margin: float | None
    """None to centre the labels."""
    offset: float

    @property
    def most(self) -> int:
        """The labels that fit up to the page's edge, with at most their padding beyond it."""
        return math.floor(self._labels_in(self.page - (self.margin or 0) + PADDING_MM))

    @property
    def within_margins(self) -> float:
        """The labels that fit if the far margin is like the near one."""
        if self.margin is None:
            return self._labels_in(self.page - 2 * _LEAST_MARGIN)
        return self._labels_in(self.page - self.margin - max(self.margin - _ROUNDING, 0))

    def edges(self, count: int) -> list[float]:
        """Where each label starts."""
        span = count * (self.label + self.gap) - self.gap
        first = self.offset + ((self.page - span) / 2 if self.margin is None else self.margin)
        if (overhang := round(max(-first, first + span - self.page), 6)) > PADDING_MM:
            message = f"the offset moves labels {overhang:.1f} mm off the page, where they may be cut off"
            warnings.warn(message, stacklevel=1)
        return [first + index * (self.label + self.gap) for index in range(count)]

    def _labels_in(self, room: float) -> float:
        return round((room + self.gap) / (self.label + self.gap), 6)


def _guessed_counts(sides: Sequence[_Side]) -> list[int]:
    """One more only just misses if the page has room for it, and the margins for most of it."""
    counts = [math.floor(side.within_margins) for side in sides]
    likelier = [min(round(side.within_margins), side.most) for side in sides]
    advice = "if the sheet has {0} × {1}, say so with grid= (--grid {0}x{1} in the command)".format(*likelier)
    if min(counts) < 1:
        across, down = sides
        raise ValueError(
            f"a label of {across.label:g} × {down.label:g} mm does not fit within the margins of a page of "
            f"{across.page:g} × {down.page:g} mm" + f"; {advice}" * (min(likelier) > 0)
        )
    if likelier != counts:
        warnings.warn(
            f"only {counts[0]} × {counts[1]} labels fit within equal margins; {advice}", stacklevel=1
        )
    return counts


def _checked_counts(sides: Sequence[_Side], grid: object) -> list[int]:
    if not isinstance(grid, tuple | list) or len(grid) != 2:
        raise ValueError(f"grid takes two counts, of columns and of rows, not {grid!r}")
    counts = [whole_number(count, "each count of the grid", 1, _LONGEST) for count in grid]
    for side, count, noun in zip(sides, counts, ("columns", "rows"), strict=True):
        if count > side.most:
            raise ValueError(
                f"the grid has {count} {noun} of {side.label:g} mm, and with this margin and gap the page's "
                f"{side.page:g} mm hold {max(side.most, 0)}"
            )
    return counts


def _pair(value: Any, name: str, least: float = 0) -> Pair:
    lengths = value if isinstance(value, Sequence) and not isinstance(value, str) else (value, value)
    if len(lengths) != 2:
        raise ValueError(f"{name} takes one length, or two for across and down; got {len(lengths)}")
    across, down = (checked_number(length, name, least, _LONGEST) for length in lengths)
    return across, down


def checked_number(value: Any, name: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)
