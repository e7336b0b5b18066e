"""A browser's dark mode, which swaps black and white but keeps each hue.

Once such a symbol is turned positive like any negative, it shows eight colours that are peculiar to the
filter, and each is taken back to ours. Filters that invert HSL lightness leave each hue's exact
complement instead, which `reading/complement.py` reads.
"""

from functools import cache

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.palette import COLOUR_BITS

_OURS = COLOUR_BITS.astype(np.float32)
_CSS_BRIGHTNESS = np.array([0.213, 0.715, 0.072], np.float32)
_NEARER = 0.5
"""The squared distance to a dark mode's eight colours, as a share of that to ours.
Lower misses photos of a screen; higher takes a faded negative for a dark mode."""
_LEAST_HUE = 0.02
"""The variance of green about red and blue, on a scale of 0 to 1. A dark mode gives 0.1, and greys none."""
_SHARPNESS = 1.5
"""The power of the squared distance. Lower runs like colours together; higher hides doubt."""


def dark_mode_colours(symbol: Floats) -> Floats | None:
    """If (n, n, 3) colours that were turned positive show a dark mode, what our eight became: (8, 3)."""
    colours = symbol[8:, 8:].reshape(-1, 3)
    black, white = np.percentile(colours, [5, 95], axis=0)
    colours = (colours - black) / (white - black + 1e-3)
    if np.var(colours @ (-0.5, 1, -0.5)) < _LEAST_HUE:
        return None

    def distance(eight: Floats) -> float:
        return float(((colours[:, None] - eight) ** 2).sum(axis=2).min(axis=1).mean())

    nearest = min(_filtered_colours(), key=distance)
    if distance(nearest) >= _NEARER * distance(_OURS):
        return None
    return np.asarray(black + nearest * (white - black), np.float32)


def restored(colours: Floats, shown: Floats) -> Floats:
    """(..., 3) colours as a blend of our eight, by inverse distance weighting from the `shown` eight."""
    weights = (((colours[..., None, :] - shown) ** 2).sum(axis=-1) + 1e-4) ** -_SHARPNESS
    return np.asarray(weights @ _OURS / weights.sum(axis=-1, keepdims=True))


@cache
def _filtered_colours() -> tuple[Floats, Floats]:
    """Ours under `invert() hue-rotate(180deg)` and under inverted CIELAB lightness, turned positive."""
    css = 2 * (_OURS @ _CSS_BRIGHTNESS)[:, None] - _OURS
    lab = cv2.cvtColor(_OURS[None], cv2.COLOR_RGB2LAB)
    lab[..., 0] = 100 - lab[..., 0]
    return css.clip(0, 1), 1 - cv2.cvtColor(lab, cv2.COLOR_LAB2RGB)[0].clip(0, 1)
