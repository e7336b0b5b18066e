"""The public ways to read a threshold off a curve, and a gain off two."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from cqc.sweep.plotting.curves import (
    Rows,
    checked_axes,
    curves_of,
    holds_words,
    number_in,
    place_of,
    rows_from,
)
from cqc.sweep.storing.rows import ERROR_RATES, Row
from cqc.sweep.thresholds.passage import Passage, as_read_rate, has_groups, interval_of, passage_of

_FOR_FEW_GROUPS = 1.04
"""Student's t over the normal, since a difference's spread is estimated from the groups of frames."""


class Estimate(float):
    """A number that also has a 95% interval.

    Attributes:
        low: the interval's lower end. It is infinite if the rows do not bound it, and NaN if they have no
            intervals of their own.
        high: its upper end, likewise.
    """

    low: float
    high: float

    def __new__(cls, value: float, low: float = math.nan, high: float = math.nan) -> "Estimate":
        estimate = super().__new__(cls, value)
        estimate.low, estimate.high = low, high
        return estimate


class _Found(NamedTuple):
    passage: Passage
    x: str
    is_paired: bool


def crossing(rows: Rows, level: float, *, y: str = "ber", x: str | None = None) -> Estimate | None:
    """The `x` at which one curve first passes `level`, with a 95% interval; None if it is not seen to.

    Rates are interpolated on a scale that makes their curves nearly straight. `rows`, `y` and `x` are as
    in `plot`.

    Warns:
        UserWarning: the points do not reach the level, or lie too far apart to place it well.
    """
    found = _found(rows, level, y, x, curve=0)
    return found and Estimate(found.passage.place, *found.passage.interval)


def gain(
    rows: Rows, baseline: Rows, level: float, *, y: str = "ber", x: str | None = None
) -> Estimate | None:
    """How much harder an `x` one curve bears than another at `level`: so many dB less PSNR, or more blur.

    It is positive if `rows` is the better curve.

    Curves with one seed saw the same frames, and for "ber" and "frr" they are compared in pairs. The 95%
    interval is then narrower than those of their crossings suggest. The result is None if either curve is
    not seen to pass the level. The arguments and the warnings are those of `crossing`.

    Args:
        rows: the curve that gains.
        baseline: the curve that it gains over.
    """
    ours = _found(rows, level, y, x, curve=0)
    theirs = ours and _found(baseline, level, y, ours.x, curve=1)
    if not (ours and theirs):
        return None
    if not (ours.is_paired and theirs.is_paired):
        message = f"the rows do not keep {y} by groups of frames, so the interval is the wider, unpaired one"
        warnings.warn(message, stacklevel=2)
    if ours.passage.improves:
        return _distance(ours.passage, theirs.passage)
    return _distance(theirs.passage, ours.passage)


def _distance(start: Passage, end: Passage) -> Estimate:
    value, bend = end.place - start.place, end.bend - start.bend
    with np.errstate(invalid="ignore"):
        errors = (end.draws - start.draws - value) * _FOR_FEW_GROUPS
    if len(start.draws) == 1 or len(end.draws) == 1:
        return Estimate(value)
    # Where both curves miss the level, nothing bounds their difference.
    low, high = (interval_of(np.where(np.isnan(errors), far, errors), bend) for far in (-np.inf, np.inf))
    # Neither curve's saturated point says where the other's lies, whatever frames they share.
    if start.saturated or end.saturated:
        (start_low, start_high), (end_low, end_high) = start.interval, end.interval
        return Estimate(value, end_low - start_high, end_high - start_low)
    return Estimate(value, value + low[0], value + high[1])


def _found(rows: Rows, level: float, y: str, x: str | None, curve: int) -> _Found | None:
    if not math.isfinite(level) or (y in ERROR_RATES and level <= 0):
        raise ValueError(f"the level must be a number, and that of an error rate above 0, not {level}")
    given = rows_from(rows)
    x = checked_axes(given, x, y)
    if holds_words(given, x):
        raise ValueError(f"a threshold lies on an axis of numbers, and {x} holds words")
    if len(curves := curves_of(given, x)) > 1:
        raise ValueError(f"the rows must make one curve, not {len(curves)}: {'; '.join(curves)}")
    ((name, members),) = curves.items()
    label = name or "the curve"
    points = [row for row in members if place_of(row, x) is not None and number_in(row, y) is not None]
    places = np.array([place_of(row, x) for row in points], float)
    passage = passage_of(points, places, y, level, curve) if points else None
    # A point with no errors has no place on the scale of error rates.
    is_unplaced = y in ERROR_RATES and not any(0 < (number_in(row, y) or 0) <= level for row in points)
    if passage is None or is_unplaced:
        advice = "add points or frames, or give the sweep a target"
        warnings.warn(f"{label}: {y} is not seen to pass {level:g}: {advice}", stacklevel=3)
        return None
    if doubt := _doubt(passage, points, places.tolist(), y):
        warnings.warn(f"{label}: the {x} at which {y} passes {level:g} is in doubt: {doubt}", stacklevel=3)
    counted, _ = as_read_rate(points, y, level)
    return _Found(passage, x, all(has_groups(points[index], counted) for index in passage.between))


def _doubt(passage: Passage, rows: list[Row], places: list[float], y: str) -> str | None:
    low, high = interval_of(passage.draws, bend=0)
    between = "add points between {:g} and {:g}".format(*(places[index] for index in passage.between))
    if passage.saturated:
        place, rate = places[passage.saturated[0]], number_in(rows[passage.saturated[0]], y)
        return f"at {place:g} it is {rate:g}, which gives only a bound; {between}, or frames"
    if math.isinf(high - low):
        return "its interval reaches past the last point; add points there, or frames"
    if abs(passage.bend) > high - low:
        return f"the curve bends too much for steps so wide; {between}"
    return None
