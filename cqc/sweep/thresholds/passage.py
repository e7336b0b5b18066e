"""Where one curve passes a level: for the curve as it was counted, and for each that it may truly be.

Each point has a height above the level, on a scale on which curves are nearly straight.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cqc.arrays import Floats
from cqc.sweep.plotting.curves import blocks_in, layers_in, number_in, payload_of
from cqc.sweep.running.batch import GROUPS
from cqc.sweep.storing.intervals import jeffreys_interval
from cqc.sweep.storing.rows import ERROR_RATES, SUCCESS_RATES, Row

DRAWS = 4000
_ENDS = ("", "_low", "_high")
_REACH = 1.96
"""Of a 95% interval, in standard deviations."""
_COUNTS = {"ber": "bit_errors", **SUCCESS_RATES}
_BEYOND = 1e9
"""Stands for an infinite height, in arithmetic."""
_SURE = 0.999
"""The share of draws in which a point keeps to its side. Points beyond such a one play no part."""
_PAST_THE_BOUND = 0.5
"""A saturated point's least height beyond its bound. It is about what half an event would give."""
_BEND_MARGIN = 1.5
"""A parabola only estimates what the straight line misses."""


class Heights(NamedTuple):
    """Each is (points,). A rate of 0 or 1 is saturated, and its height is infinite."""

    values: Floats
    lows: Floats
    highs: Floats
    """The ends of the 95% intervals, or NaN where the rows have none."""

    def drawn(self, luck: Floats) -> Floats:
        """(points, draws): what the true heights may be, given standard normal values of that shape.

        Of a saturated point only a bound is known, so it lies there in half of the draws.
        """
        values, ends = self.values[:, None], np.where(luck > 0, self.highs[:, None], self.lows[:, None])
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(values), ends, values + (ends - values) * abs(luck) / _REACH)


def as_read_rate(rows: Sequence[Row], y: str, level: float) -> tuple[str, float]:
    """The column and level that mean the same, if `y` is the read rate in another form."""
    if y in ("failure_rate", "goodput") and all(number_in(row, "frr") is not None for row in rows):
        if y == "failure_rate":
            return "frr", 1 - level
        if all(row.get("version") and row.get("error") for row in rows):
            payload, *others = {payload_of(row) for row in rows}
            return (y, level) if others else ("frr", level / payload)
    return y, level


def _scale_for(rows: Sequence[Row], y: str, level: float) -> Callable[[Floats], Floats]:
    from scipy.special import ndtri

    most = max(map(layers_in, rows)) if y in ("mutual_information", "soft_information") else 1
    is_bounded = y in (*ERROR_RATES, *SUCCESS_RATES, "mutual_information", "soft_information")
    if not (is_bounded and 0 < level < most):
        return np.asarray
    if y in ERROR_RATES:
        # In Gaussian noise, log Q⁻¹(BER) is a straight line against dB. This is that, but finite at a half.
        bits = 8 if y == "byte_error_rate" else 1
        return lambda rates: np.arcsinh(4 * ndtri(1 - (1 - rates) ** (1 / bits)))
    if y in SUCCESS_RATES and rows[0].get("version") and rows[0].get("error"):
        # All blocks must be corrected, and each has a nearly normal number of errors.
        blocks = sum(len(layer.positions) for layer in blocks_in(rows[0]))
        return lambda rates: ndtri(rates ** (1 / blocks))
    return lambda values: ndtri((values / most).clip(0, 1))


def _with_interval(row: Row, y: str) -> list[float | None]:
    if y in SUCCESS_RATES:
        events, frames = number_in(row, SUCCESS_RATES[y]), number_in(row, "frames")
        # A row's own interval errs on the wide side, which would add up over the points.
        if events is not None and frames:
            return [number_in(row, y), *jeffreys_interval(events, frames)]
    return [number_in(row, y + end) for end in _ENDS]


def luck_of(rows: Sequence[Row], y: str, curve: int = 0) -> Floats:
    """(points, draws) of standard normal values, correlated as the rows' errors are.

    Rows that saw the same frames are lucky in the same groups of frames. One draw gives each group a
    weight, which is the same for every row of every curve. Rows without groups move as one along their
    `curve`, and apart from any other curve, which errs on the wide side.
    """
    luck = []
    for index, row in enumerate(rows):
        if (loads := _loads(row, y)) is None:
            luck.append(_normals(curve + 1)[0])
        else:
            own = _normals(curve + 1)[index % GROUPS]
            luck.append(loads @ _normals(0) + np.sqrt(1 - loads @ loads) * own)
    return np.array(luck)


def has_groups(row: Row, y: str) -> bool:
    return y in _COUNTS and isinstance(row.get(f"{_COUNTS[y]}_by_group"), str | tuple | list)


def _loads(row: Row, y: str) -> Floats | None:
    """(groups,): how much of the row's error each group makes, as a vector of a length under 1."""
    if not has_groups(row, y) or not (frames := int(number_in(row, "frames") or 0)):
        return None
    cell = row[f"{_COUNTS[y]}_by_group"]
    counts = np.array(cell.split() if isinstance(cell, str) else cell, float)
    if counts.shape != (GROUPS,):
        return None
    sizes = frames // GROUPS + (np.arange(GROUPS) < frames % GROUPS)
    excess = counts - counts.sum() * sizes / frames
    if not excess.any():
        return np.zeros(GROUPS)
    # A few events can coincide by chance, so one more is taken to be the row's own.
    events = min(counts.sum(), frames - counts.sum()) if y in SUCCESS_RATES else counts.sum()
    return np.asarray(excess / np.linalg.norm(excess) * np.sqrt(events / (events + 1)))


@cache
def _normals(stream: int) -> Floats:
    """(groups, draws), the same every time, so that the same rows give the same interval."""
    half = np.random.default_rng(stream).standard_normal((GROUPS, DRAWS // 2))
    return np.hstack([half, -half])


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
    straighten, values = _scale_for(rows, y, level), np.array([_with_interval(row, y) for row in rows], float)
    heights = Heights(*(straighten(values.T) - straighten(np.array(level))))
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
            on_line = least[near] + slope * (places[index] - places[near])
            values[index] = side * max(side * least[index], side * on_line)
    return values


def _bend(places: Floats, heights: Floats, drawn: Floats, left: int, place: float) -> float:
    """By the parabola through the next point on either side, less what noise would explain."""
    bends = [0.0]
    for start in range(max(left - 1, 0), min(left + 1, len(places) - 2)):
        three = slice(start, start + 3)
        steps = np.diff(places[three])
        rise = heights[left + 1] - heights[left] if np.isfinite(heights[three]).all() else 0
        if rise <= 0 or not steps.all() or not np.isfinite(drawn[three]).all():
            continue
        slopes = np.diff(drawn[three], axis=0) / steps[:, None]
        sags = (slopes[1] - slopes[0]) / steps.sum() * (place - places[left]) * (places[left + 1] - place)
        shifts = sags * (places[left + 1] - places[left]) / rise
        bends.append(math.copysign(max(abs(shifts.mean()) - 2 * shifts.std(), 0), shifts.mean()))
    return _BEND_MARGIN * max(bends, key=abs)
