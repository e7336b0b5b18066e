"""The classifiers that treat each channel alone. Each gives (size, size, 3) log odds of light."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.gaussians import whitened
from cqc.colour.samples import Samples

STEEPNESS = 16
"""Log odds from black to white. Lower makes sound blocks look hopeless; higher makes errors look sure."""
_NEAR_THRESHOLD = STEEPNESS / 7
"""Log odds within which a bit is doubtful. Lower calls blur clean; higher makes clean codes slower."""
MOST_DOUBTFUL = 0.02
"""Their share in a clean symbol. Lower costs clean codes time; higher wastes an attempt on noisy ones."""


def uncorrected(samples: Samples) -> Floats:
    """The thesis's reader without correction: halfway between each channel's extremes."""
    planes = samples.planes
    highest, lowest = planes.max(axis=(1, 2), keepdims=True), planes.min(axis=(1, 2), keepdims=True)
    evidence: Floats = (planes - (highest + lowest) / 2) * (STEEPNESS / (highest - lowest + 1e-3))
    return evidence.transpose(1, 2, 0)


def threshold(samples: Samples) -> Floats:
    """Halfway between black and white."""
    return (samples.symbol - 0.5) * STEEPNESS


def decorrelated(samples: Samples) -> Floats:
    """Each channel against its mean, once whitening has taken out crosstalk."""
    points, is_data = samples.planes.reshape(3, -1), samples.layout.is_data.ravel().astype(np.float32)
    evidence = whitened(points, is_data) * np.float32(STEEPNESS / 2)
    return evidence.reshape(3, samples.layout.size, -1).transpose(1, 2, 0)


def is_clean(evidence: Floats, most_doubtful: float = MOST_DOUBTFUL) -> bool:
    """Whether a threshold left nearly every module far from it."""
    return bool(np.count_nonzero(abs(evidence) < _NEAR_THRESHOLD) < most_doubtful * evidence.size)
