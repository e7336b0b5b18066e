"""The thesis's measures of a channel, by its equation numbers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cqc.arrays import Floats, Ints
from cqc.palette import COLOUR_BITS, colour_numbers

_FIRST, _SECOND = np.triu_indices(8, 1)


class ClusterMetrics(NamedTuple):
    """For colours from 0 to 1. A cluster is the samples of the modules sent in one colour."""

    colour_shift: float
    """From a cluster's centre to its corner of the RGB cube (3.8), averaged over the colours."""
    cluster_spread: float
    """The variance of the distances from a cluster's samples to its centre (3.10), averaged likewise."""
    least_distance: float
    """Between the two closest centres."""


def psnr(sent: ArrayLike, received: ArrayLike) -> float:
    """In dB (5.3), between two images of one shape: unsigned integers, or floats with a peak of 1."""
    first, second = _unit_range(sent), _unit_range(received)
    if first.shape != second.shape or not first.size:
        raise ValueError(f"PSNR needs two images of one shape, not {first.shape} and {second.shape}")
    return decibels(float(np.mean((first - second) ** 2)))


def mutual_information(confusion: ArrayLike) -> float:
    """Bits a module (3.5), from counts of colours sent (rows) and decided (columns).

    The colours that were sent at all are taken to be equally likely.
    """
    counts = np.asarray(confusion, float)
    if counts.ndim != 2 or not (np.isfinite(counts).all() and (counts >= 0).all() and counts.any()):
        raise ValueError("confusion must be a table of counts: none negative, and not all zero")
    counts = counts[counts.any(axis=1)]
    transitions = counts / counts.sum(axis=1, keepdims=True)
    sent, decided = np.nonzero(transitions)
    shares = transitions[sent, decided]
    return float(shares @ np.log2(shares / transitions.mean(axis=0)[decided]) / len(counts))


def cluster_metrics(modules: ArrayLike, samples: ArrayLike) -> ClusterMetrics:
    """Of one capture: `Symbol.modules`, and the RGB value received at each, as in `Inspection.samples`."""
    light, values = np.asarray(modules), _unit_range(samples)
    if light.dtype != bool or light.shape != values.shape or light.shape[-1:] != (3,):
        raise ValueError(
            f"modules must be bool, and share a shape (..., 3) with samples: {light.dtype} {light.shape} "
            f"and {values.shape} were given"
        )
    colours = colour_numbers(light).reshape(1, -1)
    if np.bincount(colours[0], minlength=8).min() < 2:
        raise ValueError("each of the eight colours needs at least two modules")
    return ClusterMetrics(*clusters_of(colours, values.reshape(1, -1, 3))[:, 0].tolist())


def clusters_of(colours: Ints, samples: Floats) -> Floats:
    """(3, frames) in the order of `ClusterMetrics`, from (frames, modules) and (frames, modules, 3)."""
    clusters = (colours + 8 * np.arange(len(colours))[:, None]).ravel()
    sizes = np.maximum(np.bincount(clusters, minlength=8 * len(colours)), 2)

    def means(values: Floats) -> Floats:
        return np.asarray(np.bincount(clusters, values, len(sizes)) / sizes)

    channels = samples.reshape(-1, 3).T
    middles = np.array([means(channel) for channel in channels], np.float32)
    squares = np.zeros(len(clusters), np.float32)
    for channel, middle in zip(channels, middles, strict=True):
        squares += np.square(channel - middle.take(clusters))
    variances = ((means(squares) - means(np.sqrt(squares)) ** 2) * sizes / (sizes - 1)).reshape(-1, 8)
    centres = middles.T.reshape(-1, 8, 3)
    shifts = np.linalg.norm(centres - COLOUR_BITS, axis=2)
    distances = np.linalg.norm(centres[:, _FIRST] - centres[:, _SECOND], axis=2)
    return np.array([shifts.mean(axis=1), variances.clip(0).mean(axis=1), distances.min(axis=1)], float)


def decibels(mean_square: float) -> float:
    return -10 * math.log10(mean_square) if mean_square else math.inf


def _unit_range(image: ArrayLike) -> Floats:
    values = np.asarray(image)
    if values.dtype.kind not in "buf" or not np.isfinite(values).all():
        raise ValueError("values must be unsigned integers, or finite floats with a peak of 1")
    return values / np.iinfo(values.dtype).max if values.dtype.kind == "u" else values.astype(float)
