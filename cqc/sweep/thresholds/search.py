"""A sweep that chooses its own points and frames, until each curve's threshold is known well enough.

What it does next depends only on the rows so far, so it can be resumed like any other sweep.
"""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from cqc.qr.layout import layout_of
from cqc.sweep.planning.own_code import OwnCode
from cqc.sweep.planning.plan import values_of
from cqc.sweep.planning.point import PSNR, Point, channel_but, channel_of, grouped
from cqc.sweep.storing.rows import ERROR_RATES, SUCCESS_RATES, Row
from cqc.sweep.storing.table import Table
from cqc.sweep.thresholds.passage import Passage, passage_of

_FEWEST_FRAMES = 32
_EVENTS_AT_THE_LEVEL = 8
"""Failed reads or wrong bits that a point's first frames should show, if it lay at the level."""
_PSNR_STEP, _PSNR_RANGE = 4, (-20, 80)
_USUAL_DB, _USUAL_SHARE = 0.1, 0.01
_GROWTH = (1.25, 4)
"""Of the frames in one round. Less takes more rounds; more overshoots on a rough interval."""
_WIDEST_GAP = 10
"""Between the points around the threshold, over `within`. Wider hides the bend; narrower costs points."""
_MOST_POINTS = 40


@dataclass(frozen=True)
class Target:
    y: str
    level: float
    parameter: str
    """Of the channel: the one that is searched."""
    within: float
    most_frames: int


def target_of(
    given: Mapping[str, float], within: float | None, varied: Mapping[str, object], most_frames: int
) -> Target:
    """`varied` has the values that the caller gave for the channel's parameters."""
    rates = (*ERROR_RATES, *SUCCESS_RATES)
    if not isinstance(given, Mapping) or len(given) != 1 or not given.keys() <= set(rates):
        raise ValueError(f"a target is one of {', '.join(rates)} with its level, not {given!r}")
    ((y, level),) = given.items()
    if not (isinstance(level, Real) and 0 < level < 1):
        raise ValueError(f"the target's level must lie between 0 and 1, not {level!r}")
    parameter = searched_parameter(varied)
    if within is None:
        values = values_of(parameter, varied.get(parameter, 0))
        ends = [float(value) for value in values if isinstance(value, Real)] or [0]
        within = _USUAL_DB if parameter == PSNR else _USUAL_SHARE * (max(ends) - min(ends))
    elif not (isinstance(within, Real) and 0 < within < math.inf):
        raise ValueError(f"within must be a number above 0, not {within!r}")
    return Target(y, float(level), parameter, float(within), most_frames)


def searched_parameter(varied: Mapping[str, object]) -> str:
    swept = [name for name, given in varied.items() if len(values_of(name, given)) > 1]
    return swept[0] if swept and PSNR not in swept else PSNR


def searched(
    starts: Sequence[Point],
    target: Target,
    table: Table,
    own: OwnCode,
    count: Callable[[dict[Point, Point], int], None],
) -> list[Point]:
    """Every point of the curves that `starts` lie on.

    `count` brings points to a number of frames. It gets each with the start whose names it takes.
    """
    for point in starts:
        if target.y == "frr" and point.reader == "none":
            raise ValueError("a target for frr counts reads, so it needs a reader")
        if not isinstance(_place(point, target), Real):
            raise ValueError(
                f"a search needs a number to start from, and the channel has none for {target.parameter}: "
                "give the PSNR, or vary another parameter between two numbers"
            )
    curves = [
        _Curve(each, target, table, own) for each in grouped(starts, lambda each: _family(each, target))
    ]
    # The file's columns are settled at its first save, so by then every curve needs its names.
    count({point: curve.start for curve in curves for point in curve.counted().values()}, 1)
    while wanted := [(curve, *pair) for curve in curves for pair in curve.next_points().items()]:
        for same in grouped(wanted, lambda each: each[2]):
            count({curve.point_at(place): curve.start for curve, place, _ in same}, same[0][2])
    for curve in curves:
        curve.warn_if_unfinished()
    return [point for curve in curves for point in curve.counted().values()]


def _place(point: Point, target: Target) -> float | None:
    return channel_of(point.channel).parameters().get(target.parameter)


def _family(point: Point, target: Target) -> object:
    """Equal for points that differ only in the searched parameter."""
    return replace(point, channel=""), channel_but(point.channel, target.parameter)


class _Curve:
    def __init__(self, starts: Sequence[Point], target: Target, table: Table, own: OwnCode) -> None:
        self.start, self._target, self._table, self._own = starts[0], target, table, own
        family = _family(self.start, target)
        self._points: dict[float, Point] = {}
        for point in (*starts, *table.records):
            if _family(point, target) == family and isinstance(place := _place(point, target), int | float):
                self.point_at(place)
        codewords = len(layout_of(self.start.version).codeword_modules)
        trials = {"frr": 1, "ssr": 1, "byte_error_rate": codewords}.get(target.y, 8 * codewords)
        needed = math.ceil(_EVENTS_AT_THE_LEVEL / (trials * min(target.level, 1 - target.level)))
        self._first_frames = min(max(needed, _FEWEST_FRAMES), target.most_frames)

    def point_at(self, place: float) -> Point:
        if place not in self._points:
            link = self._own.channel_at(self.start).with_value(self._target.parameter, place)
            self._points[place] = replace(self.start, channel=self._own.add_channel(link))
        return self._points[place]

    def counted(self) -> dict[float, Point]:
        return dict(sorted(self._points.items()))

    def next_points(self) -> dict[float, int]:
        """The frames that each place should have next. There are none once the search is over."""
        frames = {place: self._frames(point) for place, point in self.counted().items()}
        if fresh := [place for place, count in frames.items() if count < self._first_frames]:
            return dict.fromkeys(fresh, self._first_frames)
        places, passage = self._passage()
        if passage is None:
            return dict.fromkeys(self._outward(list(frames)), self._first_frames)
        left, right = (places[index] for index in passage.between)
        middle = _round_between(left, right)
        may_add = middle not in frames and len(frames) < _MOST_POINTS
        if may_add and self._is_too_coarse(passage, right - left):
            return {middle: min(frames[left], frames[right])}
        low, high = passage.interval
        start = max((place for place in places if place < low), default=places[0])
        end = min((place for place in places if place > high), default=places[-1])
        near = {place: frames[place] for place in places if min(start, left) <= place <= max(end, right)}
        return self._more_frames(near, high - low)

    def _more_frames(self, frames: dict[float, int], width: float) -> dict[float, int]:
        """For the points that decide the interval, whose width falls as the root of their frames."""
        if (excess := width / (2 * self._target.within)) <= 1:
            return {}
        growth = min(max(excess**2, _GROWTH[0]), _GROWTH[1])
        wanted = min(math.ceil(min(frames.values()) * growth), self._target.most_frames)
        return {place: wanted for place, count in frames.items() if count < wanted}

    def warn_if_unfinished(self) -> None:
        (_, passage), target = self._passage(), self._target
        name = self._table.records[self.start].classifier_name
        if passage is None:
            span = f"from {min(self._points):g} to {max(self._points):g}"
            cause = f"{target.y} does not pass {target.level:g} with {target.parameter} {span}"
            warnings.warn(f"{name}: {cause}", stacklevel=4)
        elif np.ptp(passage.interval) > 2 * target.within:
            cause = f"do not place the threshold within {target.within:g}: allow more frames"
            warnings.warn(f"{name}: {target.most_frames:,} frames a point {cause}", stacklevel=4)

    def _frames(self, point: Point) -> int:
        return self._table.records[point].frames if point in self._table.records else 0

    def _rows(self) -> dict[float, Row]:
        points = self.counted()
        return dict(zip(points, self._table.rows(points.values()), strict=True))

    def _passage(self) -> tuple[list[float], Passage | None]:
        """A point at which no symbol was located has no error rate."""
        y, level = self._target.y, self._target.level
        rows = {place: row for place, row in self._rows().items() if row[y] is not None}
        return list(rows), passage_of(list(rows.values()), np.array(list(rows)), y, level) if rows else None

    def _outward(self, places: list[float]) -> list[float]:
        """Only the PSNR is known to have no ends, and to be better when higher."""
        if self._target.parameter != PSNR:
            return []
        rows, y = self._rows(), self._target.y
        rates = [row[y] for row in rows.values() if row[y] is not None]
        is_too_good = bool(rates) and (rates[0] > self._target.level) == (y in SUCCESS_RATES)
        if is_too_good and rows[places[0]][y] is None:
            return []
        place = places[0] - _PSNR_STEP if is_too_good else places[-1] + _PSNR_STEP
        return [place] if _PSNR_RANGE[0] <= place <= _PSNR_RANGE[1] else []

    def _is_too_coarse(self, passage: Passage, gap: float) -> bool:
        """Whether a point between the two would tell more than further frames."""
        within = self._target.within
        if passage.saturated:
            return gap > within
        return abs(passage.bend) > within / 4 or gap > _WIDEST_GAP * within


def _round_between(left: float, right: float) -> float:
    """The number with the fewest digits in the middle half."""
    middle, digits = (left + right) / 2, -math.ceil(math.log10(right - left))
    while abs(round(middle, digits) - middle) > (right - left) / 4:
        digits += 1
    return round(round(middle, digits)) if digits <= 0 else round(middle, digits)
