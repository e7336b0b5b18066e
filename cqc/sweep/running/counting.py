"""What was received against what was sent, for many frames at once."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.palette import colour_numbers
from cqc.qr.layout import layout_of
from cqc.sweep.metrics import ClusterMetrics, clusters_of
from cqc.sweep.planning.point import Point
from cqc.sweep.running.receivers import FORMAT_ERRORS

Counts = dict[str, Any]
"""By name: an array whose first axis is the frames, or its sum over them."""

LAYER_ERRORS = ("bit_errors_red", "bit_errors_green", "bit_errors_blue")
CLUSTERED = ("bit_errors", *LAYER_ERRORS, "byte_errors")
"""Counts whose squares are summed too, since their spread between frames sets the interval."""

_LAYER_BITS = (4, 2, 1)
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


def read_counts(sent: Sequence[object], read: Sequence[object]) -> Counts:
    right = np.array([ours == theirs for ours, theirs in zip(sent, read, strict=True)])
    complete = np.array([layers is not None for layers in read])
    return {"frames": np.ones(len(sent), int), "reads": right, "wrong_reads": complete & ~right}


def error_counts(sent: Bools, light: Sequence[Bools | None], point: Point) -> Counts:
    """A frame that was not located counts nothing."""
    layout, frames = layout_of(point.version), len(sent)
    located, decided = _stacked(light, sent)
    truth = colour_numbers(sent).reshape(frames, -1)
    flips = truth ^ colour_numbers(decided).reshape(frames, -1)

    data = _data_places(point.version)
    data_truth, data_flips = truth.take(data, axis=1), flips.take(data, axis=1)
    pairs = (data_truth << 3 | data_truth ^ data_flips) + 64 * np.arange(frames)[:, None]
    confusion = np.bincount(pairs.ravel(), minlength=64 * frames).reshape(frames, 8, 8)
    layer_errors = [np.count_nonzero(data_flips & bit, axis=1) for bit in _LAYER_BITS]

    wrong_bytes = _by_layer(np.bitwise_or.reduce(flips.take(layout.codeword_modules.T, axis=1), axis=1))
    format_errors = _by_layer(flips.take(layout.format_modules, axis=1)).sum(axis=-1).min(axis=-1)
    is_correctable = [
        blocks.errors(wrong).max(axis=0) <= blocks.correctable
        for blocks, wrong in zip(point.blocks, wrong_bytes, strict=True)
    ]
    is_synchronised = (format_errors <= FORMAT_ERRORS) & is_correctable
    counts = {
        "located": located,
        "syncs": located & is_synchronised.all(axis=0),
        "confusion": confusion * located[:, None, None],
        "bit_errors": sum(layer_errors[: point.layers]),
        "byte_errors": wrong_bytes[: point.layers].sum(axis=(0, 2)),
        **dict(zip(LAYER_ERRORS, layer_errors, strict=True)),
    }
    return counts | {f"{name}_squared": np.square(counts[name]) for name in CLUSTERED}


def colour_counts(sent: Bools, samples: Sequence[Floats | None], point: Point) -> Counts:
    located, seen = _stacked(samples, sent)
    data = _data_places(point.version)
    colours = colour_numbers(sent).reshape(len(sent), -1).take(data, axis=1)
    metrics = clusters_of(colours, seen.reshape(len(sent), -1, 3).take(data, axis=1))
    return dict(zip(ClusterMetrics._fields, metrics * located, strict=True))


def _stacked(frames: Sequence[Floats | None], sent: Bools) -> tuple[Bools, Floats]:
    """Which frames are there, and all of them, with what was sent in place of the missing."""
    present = np.array([frame is not None for frame in frames])
    return present, np.array(
        [truth if frame is None else frame for frame, truth in zip(frames, sent, strict=True)]
    )


def _by_layer(flips: Ints) -> Bools:
    return np.array([flips & bit for bit in _LAYER_BITS], bool)


@cache
def _data_places(version: int) -> Ints:
    return np.flatnonzero(layout_of(version).is_data)


def soft_counts(sent: Bools, evidence: Sequence[Floats | None], point: Point) -> Counts:
    """For the generalised mutual information. The detected grid gives no log odds, and so no counts.

    A decoder that trusts log odds L, positive for the bit that was sent, loses log2(1 + exp(-s L)) of each
    bit. The information is what remains at the best s (Martinez, Guillén i Fàbregas, Caire and Willems,
    2009). That s is known only once all frames are in, so each frame's loss is kept at several.
    """
    data, losses = _data_places(point.version), []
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
