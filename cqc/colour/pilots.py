"""The thesis's 3×3 correction (its Appendix A), from finder patterns drawn in pilot colours."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.colour.thresholds import STEEPNESS
from cqc.palette import BLUE, COLOUR_BITS, RED, YELLOW, pilot_colours

_PILOTS = [RED, YELLOW, BLUE]


def pilots(samples: Samples) -> Floats:
    """(size, size, 3) log odds, after the least-squares map from the three pilots to their ideal colours."""
    places, numbers = pilot_colours(samples.layout.version)
    seen = samples.symbol.reshape(-1, 3)[places]
    captured = np.array([seen[numbers == number].mean(axis=0) for number in _PILOTS])
    channels = samples.palette.channels if samples.palette else (0, 1, 2)
    ideal = COLOUR_BITS[_PILOTS][:, np.argsort(channels)].astype(np.float32)
    correction = np.linalg.lstsq(captured, ideal)[0]
    evidence: Floats = (samples.symbol @ correction - 0.5) * STEEPNESS
    return evidence
