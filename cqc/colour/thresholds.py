"""The classifiers that end in a threshold on each channel. Each gives (size, size, 3) LLRs."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.palette import BLUE, COLOUR_BITS, RED, YELLOW, pilot_colours

STEEPNESS = 16
"""The LLR of white less that of black. Lower makes good blocks look hopeless; higher, errors sure."""
_PILOTS = [RED, YELLOW, BLUE]


def uncorrected(samples: Samples) -> Floats:
    """The thesis's reader without correction: halfway between each channel's extremes."""
    planes = samples.planes
    highest, lowest = planes.max(axis=(1, 2), keepdims=True), planes.min(axis=(1, 2), keepdims=True)
    llrs: Floats = (planes - (highest + lowest) / 2) * (STEEPNESS / (highest - lowest + 1e-3))
    return llrs.transpose(1, 2, 0)


def threshold(samples: Samples) -> Floats:
    """Halfway between black and white."""
    return (samples.symbol - 0.5) * STEEPNESS


def pilots(samples: Samples) -> Floats:
    """After the thesis's correction (its Appendix A): the 3×3 map from the pilots to their ideal colours."""
    places, numbers = pilot_colours(samples.layout.version)
    seen = samples.symbol.reshape(-1, 3)[places]
    captured = np.array([seen[numbers == number].mean(axis=0) for number in _PILOTS])
    channels = samples.palette.channels if samples.palette else (0, 1, 2)
    ideal = COLOUR_BITS[_PILOTS][:, np.argsort(channels)].astype(np.float32)
    correction = np.linalg.lstsq(captured, ideal)[0]
    llrs: Floats = (samples.symbol @ correction - 0.5) * STEEPNESS
    return llrs
