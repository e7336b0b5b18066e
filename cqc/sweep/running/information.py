"""The generalised mutual information of a classifier's log odds.

A decoder that trusts log odds L, positive for the bit that was sent, loses log2(1 + exp(-s L)) of each bit.
The information is what remains at the best s (Martinez, Guillén i Fàbregas, Caire and Willems, 2009). That
s is known only once all frames are in, so each frame's loss is kept at several.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.qr.layout import layout_of
from cqc.sweep.planning.point import Point
from cqc.sweep.running.counting import Counts

LOG_SCALES = np.arange(-12, 15) / 2
"""The values of s, as powers of two. A spline through them is good to 0.001 bits a module."""
UNITS_A_BIT = 100
"""Losses are whole numbers, so that their sums do not depend on the order of adding."""

_FAINTEST, _SUREST = np.float32(2**-12), np.float32(2**12)
_DROPPED_BITS = 19
"""Of a float32. That leaves 16 bins an octave, which lose under 0.001 bits a module."""
_FIRST_BIN, _LAST_BIN = (int(end.view(np.int32)) >> _DROPPED_BITS for end in (_FAINTEST, _SUREST))
_BINS = _LAST_BIN - _FIRST_BIN + 1
_FINE_STEPS = 16


def soft_counts(sent: Bools, evidence: Sequence[Floats | None], point: Point) -> Counts:
    """Over the data modules of each frame. The detected grid gives no log odds, and so no counts."""
    data, losses = np.flatnonzero(layout_of(point.version).is_data), []
    for light, odds in zip(sent, evidence, strict=True):
        if odds is None:
            return {}
        chosen = (each.reshape(-1, 3).take(data, axis=0)[:, : point.layers] for each in (light, odds))
        losses.append(_frame_losses(*chosen))
    # Python's own integers, since the squares can pass 64 bits.
    exact = np.array(losses, object)
    return {"soft_losses": np.hstack([exact, exact * exact])}


def _frame_losses(light: Bools, evidence: Floats) -> Ints:
    """(scales,), from bits and their log odds of light."""
    sureness = np.fmin(np.fmax(abs(evidence), _FAINTEST), _SUREST, dtype=np.float32)
    bins = (sureness.view(np.int32) >> _DROPPED_BITS) - _FIRST_BIN
    bins[(evidence > 0) != light] += _BINS
    return np.asarray(np.rint(np.bincount(bins.ravel(), minlength=2 * _BINS) @ _bin_losses()), np.int64)


@cache
def _bin_losses() -> Floats:
    """(bins, scales): first for the bits that were decided rightly, and then for the others."""
    middles = (2 * np.arange(_FIRST_BIN, _LAST_BIN + 1, dtype=np.int32) + 1) << _DROPPED_BITS - 1
    odds = np.concatenate([middles.view(np.float32), -middles.view(np.float32)])
    return np.asarray(np.logaddexp(0, -np.outer(odds, 2.0**LOG_SCALES)) * UNITS_A_BIT / np.log(2))


def least_loss(losses: Sequence[int], frames: int) -> tuple[float, float]:
    """The mean of a frame's loss at the best scale, in bits, and its variance between frames."""
    from scipy.interpolate import CubicSpline

    sums, squares = losses[: len(LOG_SCALES)], losses[len(LOG_SCALES) :]
    spreads = [square * frames - total * total for total, square in zip(sums, squares, strict=True)]
    variances = np.array(spreads, float).clip(0) / (frames * max(frames - 1, 1))
    fine = np.linspace(LOG_SCALES[0], LOG_SCALES[-1], _FINE_STEPS * (len(LOG_SCALES) - 1) + 1)
    curves = CubicSpline(LOG_SCALES, [np.array(sums, float) / frames, variances], axis=1)(fine)
    mean, variance = curves[:, curves[0].argmin()].clip(0)
    return float(mean) / UNITS_A_BIT, float(variance) / UNITS_A_BIT**2
