"""Reads scan lines on which every bar can be seen, from the distances between their edges."""

from collections.abc import Iterator

import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.core.other_codes import bar_edges
from cqc.ean13.regions import Span, Strip
from cqc.ean13.symbology import DIGIT_MODULES, WIDTHS, digits_of

_EDGES = 60
_DIGIT_RUNS = np.r_[3:27, 32:56].reshape(12, 4)
_GUARD_PAIRS = np.array([0, 1, 27, 28, 29, 30, 56, 57])
_DIGIT_BY_PAIR = np.array([0, 0, 5, 5, 6, 6, 11, 11])
_INK_SIGN = np.repeat([1, -1], 6)  # A pattern's second and fourth runs are bars only in the left half.
_TWINS = np.isin(np.arange(20) % 10, [1, 2, 7, 8])  # 1 and 7, and 2 and 8, differ only in ink.

# In modules. Looser: misreads, also within other symbologies; tighter: worn, tilted or crowded bars fail.
_MIN_QUIET_ZONE = 3
_GUARD_TOLERANCE = 0.6  # In the joint width of a guard's bar and space.
_INK_TOLERANCE = 0.75  # In a digit's ink, beyond the spread that the whole line shows.
_PITCH_TOLERANCE = 1.2  # Between the widths of neighbouring digits.


def read_edges(strip: Strip, weakest: float, tolerance: float) -> Iterator[tuple[str, Span]]:
    """Every run of 60 edges that spells a valid number between two quiet zones.

    An edge is the centroid of a slope that is at least `weakest` times as steep as the steepest near it.
    `tolerance` is how far, in modules, a bar and the space beside it may be from their joint width.
    """
    line, position, sign = bar_edges(strip.lines, weakest).T.astype(float)
    firsts = _between_quiet_zones(line, position, sign < 0)
    if not firsts.size:
        return
    positions = position[firsts[:, None] + np.arange(_EDGES)]
    patterns, trusted = _match_patterns(np.diff(positions), tolerance)
    for row in np.flatnonzero(trusted):
        own_line, start, end = int(line[firsts[row]]), positions[row, 0], positions[row, -1]
        if digits := digits_of(patterns[row].tolist()):
            yield digits, Span(strip, own_line, start, end)
        # Backwards, each pattern turns into the same digit of the other set.
        elif digits := digits_of(((patterns[row, ::-1] + 10) % 20).tolist()):
            yield digits, Span(strip, own_line, end, start)


def _between_quiet_zones(line: Floats, position: Floats, falling: Bools) -> Ints:
    breaks = np.r_[0, (np.diff(line) != 0) | (falling[1:] == falling[:-1])].cumsum()
    first = np.flatnonzero(falling[: 1 - _EDGES] & (breaks[: 1 - _EDGES] == breaks[_EDGES - 1 :]))
    last = first + _EDGES - 1
    # The distance before each edge, and after the last: infinite at the ends of a line.
    gaps = np.concatenate([[np.inf], np.where(np.diff(line), np.inf, np.diff(position)), [np.inf]])
    # A guard and the digit beside it are seven runs and ten modules.
    left_module = (position[first + 7] - position[first]) / 10
    right_module = (position[last] - position[last - 7]) / 10
    # A quiet zone is measured with the bar beside it, so that the spread of the ink cancels.
    left, right = (gaps[first] + gaps[first + 1]) / left_module, (gaps[last] + gaps[last + 1]) / right_module
    return np.extract(np.minimum(left, right) > _MIN_QUIET_ZONE + 1 - _GUARD_TOLERANCE, first)


def _match_patterns(runs: Floats, tolerance: float) -> tuple[Ints, Bools]:
    """The nearest (rows, 12) patterns to (rows, 59) runs, and whether all of each row is near enough.

    A bar and the space beside it keep their joint width however far the ink has spread, so such pairs decide.
    """
    module = runs[:, _DIGIT_RUNS].sum(2) / DIGIT_MODULES
    errors = (runs[:, _DIGIT_RUNS] / module[..., None])[:, :, None] - WIDTHS
    pair_errors = np.maximum(np.abs(errors[..., 0] + errors[..., 1]), np.abs(errors[..., 1] + errors[..., 2]))
    extra_ink = (errors[..., 1] + errors[..., 3]) * _INK_SIGN[:, None]
    matches = pair_errors < tolerance

    guard_ink = (
        (runs[:, _GUARD_PAIRS] - runs[:, _GUARD_PAIRS + 1]) * (-1) ** _GUARD_PAIRS / module[:, _DIGIT_BY_PAIR]
    )
    plain = matches & ~_TWINS
    spread = ((extra_ink * plain).sum((1, 2)) + guard_ink.mean(1)) / (plain.sum((1, 2)) + 1)
    matches &= np.abs(extra_ink - spread[:, None, None]) < _INK_TOLERANCE

    guards = (runs[:, _GUARD_PAIRS] + runs[:, _GUARD_PAIRS + 1]) / module[:, _DIGIT_BY_PAIR]
    even = np.abs(np.diff(np.log(module))).max(1) * DIGIT_MODULES < _PITCH_TOLERANCE
    return matches.argmax(2), matches.any(2).all(1) & (np.abs(guards - 2).max(1) < _GUARD_TOLERANCE) & even
