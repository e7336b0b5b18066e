"""The classifiers that treat each channel alone."""

from cqc.arrays import Floats
from cqc.colour.capture import Capture

_STEEPNESS = 16


def uncorrected(capture: Capture) -> Floats:
    """The thesis's reader without correction: halfway between each channel's extremes."""
    colours = capture.symbol
    flat = colours.reshape(-1, 3).T.copy()
    highest, lowest = flat.max(axis=1), flat.min(axis=1)
    evidence: Floats = (colours - (highest + lowest) / 2) * (_STEEPNESS / (highest - lowest + 1e-3))
    return evidence


def is_clean(evidence: Floats) -> bool:
    """Whether a threshold left nearly every module far from it, as in a screenshot."""
    return bool((abs(evidence) < _STEEPNESS / 6).mean() < 0.02)


def threshold(capture: Capture) -> Floats:
    """Halfway between black and white."""
    return (capture.symbol - 0.5) * _STEEPNESS
