"""Where one curve passes a level: for the curve as it was counted, and for each that it may truly be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cqc.arrays import Floats
from cqc.sweep.storing.rows import ERROR_RATES, Row
from cqc.sweep.thresholds.heights import Heights, as_read_rate, heights_of, luck_of

_BEYOND = 1e9
"""Stands for an infinite height, in arithmetic."""
_SURE = 0.999
"""The share of draws in which a point keeps to its side. Points beyond such a one play no part."""
_PAST_THE_BOUND = 0.5
"""A saturated point's least height beyond its bound. It is about what half an event would give."""
_BEND_MARGIN = 1.5
"""A parabola only estimates what the straight line misses."""


@dataclass(frozen=True, eq=False)
class Passage:
    place: float
    draws: Floats
    """Where it may truly be. Infinite if beyond the points, and NaN if the rows have no intervals."""
    bend: float
    """How far the curve's bend between the points may move it."""
    between: tuple[int, int]
    """The rows on either side of it."""
    saturated: tuple[int, ...]
    """Those of the two that are."""
    improves: bool
    """Whether the curve grows better along the axis, as with PSNR, and not worse, as with blur."""

    @property
    def interval(self) -> tuple[float, float]:
        return interval_of(self.draws, self.bend)


def interval_of(draws: Floats, bend: float) -> tuple[float, float]:
    low, high = np.quantile(draws, (0.025, 0.975), method="nearest").tolist()
    return low + min(bend, 0), high + max(bend, 0)


def passage_of(rows: Sequence[Row], places: Floats, y: str, level: float, curve: int = 0) -> Passage | None:
    """The first, for rows in the order of their `places`. Curves that are compared differ in `curve`."""
    y, level = as_read_rate(rows, y, level)
    heights = heights_of(rows, y, level)
    changes = np.flatnonzero(np.diff(np.sign(heights.values)))
    if not len(changes):
        return None
    first, drawn = int(changes[0]), heights.drawn(luck_of(rows, y, curve))
    # From here on, the curve rises.
    falls = bool(heights.values[first] > heights.values[first + 1])
    if falls:
        heights, drawn = Heights(-heights.values, -heights.highs, -heights.lows), -drawn
    has_intervals = not np.isnan(heights.lows).any()
    near = _in_doubt(drawn, first) if has_intervals else slice(first, first + 2)
    place = float(_crossings(places[near], _unsaturated(places, heights)[near, None])[0])
    place = min(max(place, places[near][0]), places[near][-1])
    left = min(max(int(np.searchsorted(places, place)) - 1, near.start), near.stop - 2)
    return Passage(
        float(place),
        _crossings(places[near], drawn[near]) if has_intervals else np.array([math.nan]),
        _bend(places, heights.values, drawn, left, place) if has_intervals else 0,
        (left, left + 1),
        tuple(index for index in (left, left + 1) if math.isinf(heights.values[index])),
        improves=falls == (y in (*ERROR_RATES, "failure_rate")),
    )


def _in_doubt(drawn: Floats, first: int) -> slice:
    """From the last point that is surely below the level, to the first that is surely above."""
    below, above = (np.flatnonzero(side.mean(axis=1) >= _SURE) for side in (drawn < 0, drawn > 0))
    start = max(below[below <= first], default=0)
    return slice(int(start), int(min(above[above > first], default=len(drawn) - 1)) + 1)


def _crossings(places: Floats, heights: Floats) -> Floats:
    """For each column of heights. Noise can cross a level thrice, so this adds up the length below it."""
    heights = heights.clip(-_BEYOND, _BEYOND)
    below, whole = np.maximum(-heights, 0), abs(heights)
    shares = (below[:-1] + below[1:]) / np.maximum(whole[:-1] + whole[1:], 1 / _BEYOND**2)
    is_always_above, is_always_below = (heights > 0).all(axis=0), (heights < 0).all(axis=0)
    return np.select(
        [is_always_above, is_always_below], [-np.inf, np.inf], places[0] + np.diff(places) @ shares
    )


def _unsaturated(places: Floats, heights: Heights) -> Floats:
    """A saturated point lies past its bound, or on the line through the two points before it if further."""
    sides, is_saturated = np.sign(heights.values), np.isinf(heights.values)
    bounds = np.nan_to_num(sides * np.where(sides > 0, heights.lows, heights.highs), nan=1)
    least = np.where(is_saturated, sides * np.maximum(bounds + _PAST_THE_BOUND, 1 / _BEYOND), heights.values)
    values = least.copy()
    for index in np.flatnonzero(is_saturated):
        side = int(sides[index])
        near, far = index - side, index - 2 * side
        if 0 <= far < len(values) and not is_saturated[near] and places[near] != places[far]:
            slope = (least[near] - least[far]) / (places[near] - places[far])
            values[index] = side * max(
                side * least[index], side * (least[near] + slope * (places[index] - places[near]))
            )
    return values


def _bend(places: Floats, heights: Floats, drawn: Floats, left: int, place: float) -> float:
    """By the parabola through the next point on either side, less what noise would explain."""
    bends = [0.0]
    for start in range(max(left - 1, 0), min(left + 1, len(places) - 2)):
        three = slice(start, start + 3)
        steps, rise = (
            np.diff(places[three]),
            heights[left + 1] - heights[left] if np.isfinite(heights[three]).all() else 0,
        )
        if rise <= 0 or not steps.all() or not np.isfinite(drawn[three]).all():
            continue
        slopes = np.diff(drawn[three], axis=0) / steps[:, None]
        sags = (slopes[1] - slopes[0]) / steps.sum() * (place - places[left]) * (places[left + 1] - place)
        shifts = sags * (places[left + 1] - places[left]) / rise
        bends.append(math.copysign(max(abs(shifts.mean()) - 2 * shifts.std(), 0), shifts.mean()))
    return _BEND_MARGIN * max(bends, key=abs)
