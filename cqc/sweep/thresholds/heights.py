"""Each point's height above a level, on a scale on which curves are nearly straight, and how it may err."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from cqc.arrays import Floats
from cqc.sweep.plotting.rows import blocks_in, layers_in, number_in, payload_of
from cqc.sweep.running.batch import GROUPS
from cqc.sweep.storing.intervals import jeffreys_interval
from cqc.sweep.storing.rows import ERROR_RATES, SUCCESS_RATES, Row

DRAWS = 4000
_ENDS = ("", "_low", "_high")
_REACH = 1.96
"""Of a 95% interval, in standard deviations."""
_COUNTS = {"ber": "bit_errors", **SUCCESS_RATES}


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


def heights_of(rows: Sequence[Row], y: str, level: float) -> Heights:
    straighten = _scale_for(rows, y, level)
    values = np.array([_with_interval(row, y) for row in rows], float).T
    return Heights(*(straighten(values) - straighten(np.array(level))))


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
