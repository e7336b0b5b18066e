"""Where labels lie on a page. Lengths are in millimetres, from the top left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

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
_LONGEST = 5000


@dataclass(frozen=True)
class Grid:
    page: Pair
    label: Pair
    corners: Sequence[Pair]
    """Of a page's labels, row by row."""
    skipped: int
    """Labels that are gone from the first page."""

    def place(self, index: int) -> tuple[int, Pair]:
        """The page, from 0, and the corner of a label."""
        page, position = divmod(self.skipped + index, len(self.corners))
        return page, self.corners[position]


def grid_of(
    paper: str, label_mm: Lengths | None, margin_mm: Lengths | None, gap_mm: Lengths | None, start: int
) -> Grid:
    label = _pair(_DEFAULT_LABEL if label_mm is None else label_mm, "label_mm", least=1)
    kind = paper.lower() if isinstance(paper, str) else None
    if kind == ROLL:
        if (margin_mm, gap_mm, start) != (None, None, 1):
            raise ValueError("a roll has one label a page, so it takes no margin, gap or start")
        return Grid(label, label, [(0, 0)], 0)
    if kind not in _PAPERS:
        raise ValueError(f"paper must be one of {', '.join(_PAPERS)} or {ROLL}, not {paper!r}")
    page, gaps = _PAPERS[kind], _pair(0 if gap_mm is None else gap_mm, "gap_mm")
    margins = (None, None) if margin_mm is None else _pair(margin_mm, "margin_mm")
    lefts, tops = map(_edges, page, label, gaps, margins)
    if not lefts or not tops:
        raise ValueError(
            f"a label of {label[0]:g} × {label[1]:g} mm does not fit within the margins of a page of "
            f"{page[0]:g} × {page[1]:g} mm"
        )
    corners = [(left, top) for top in tops for left in lefts]
    return Grid(page, label, corners, whole_number(start, "start", 1, len(corners)) - 1)


def _edges(page: float, label: float, gap: float, margin: float | None) -> list[float]:
    """Where each label starts, along one side of the page. With no margin given, they are centred."""
    room = page - 2 * _LEAST_MARGIN if margin is None else min(page - 2 * margin + _ROUNDING, page - margin)
    count = math.floor(round((room + gap) / (label + gap), 6))
    first = (page + gap - count * (label + gap)) / 2 if margin is None else margin
    return [first + index * (label + gap) for index in range(count)]


def _pair(value: Any, name: str, least: float = 0) -> Pair:
    lengths = value if isinstance(value, Sequence) and not isinstance(value, str) else (value, value)
    if len(lengths) != 2:
        raise ValueError(f"{name} takes one length, or two for across and down; got {len(lengths)}")
    return checked_number(lengths[0], name, least, _LONGEST), checked_number(
        lengths[1], name, least, _LONGEST
    )


def checked_number(value: Any, name: str, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)
