"""The classifiers that treat each channel alone."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.gaussians import whitened
from cqc.colour.samples import Samples

_STEEPNESS = 16


def uncorrected(samples: Samples) -> Floats:
    """The thesis's reader without correction: halfway between each channel's extremes."""
    planes = samples.planes
    highest, lowest = planes.max(axis=(1, 2), keepdims=True), planes.min(axis=(1, 2), keepdims=True)
    evidence: Floats = (planes - (highest + lowest) / 2) * (_STEEPNESS / (highest - lowest + 1e-3))
    return evidence.transpose(1, 2, 0)


def threshold(samples: Samples) -> Floats:
    """Halfway between black and white."""
    return (samples.symbol - 0.5) * _STEEPNESS


def decorrelated(samples: Samples) -> Floats:
    """Each channel against its mean, once crosstalk is taken out."""
    points = samples.planes.reshape(3, -1)
    evidence = whitened(points, samples.layout.is_data.ravel().astype(np.float32)) * np.float32(
        _STEEPNESS / 2
    )
    return evidence.reshape(3, samples.layout.size, -1).transpose(1, 2, 0)


def is_clean(evidence: Floats) -> bool:
    """Whether a threshold left nearly every module far from it."""
    return bool(np.count_nonzero(abs(evidence) < _STEEPNESS / 7) < 0.02 * evidence.size)
