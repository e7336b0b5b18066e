"""The classifiers that treat each channel alone. Each gives (size, size, 3) log odds of light."""

from cqc.arrays import Floats
from cqc.colour.samples import Samples

STEEPNESS = 16
"""Log odds from black to white. Lower makes sound blocks look hopeless; higher makes errors look sure."""


def uncorrected(samples: Samples) -> Floats:
    """The thesis's reader without correction: halfway between each channel's extremes."""
    planes = samples.planes
    highest, lowest = planes.max(axis=(1, 2), keepdims=True), planes.min(axis=(1, 2), keepdims=True)
    evidence: Floats = (planes - (highest + lowest) / 2) * (STEEPNESS / (highest - lowest + 1e-3))
    return evidence.transpose(1, 2, 0)


def threshold(samples: Samples) -> Floats:
    """Halfway between black and white."""
    return (samples.symbol - 0.5) * STEEPNESS
