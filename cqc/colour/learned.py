"""A linear equaliser learned from a symbol that was read, for the frames that follow it."""

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.colour.features import around
from cqc.colour.samples import Samples

_MOST_TAUGHT = 4000
"""Modules that the fit uses. Fewer makes the taps noisy; more is slower on large symbols."""
_LIGHT_WINDOW = 19
"""Modules over which light is taken as even. Fewer follows the data itself; more misses a shadow."""
_LEAST_NOISE = 0.1
"""The variance, for levels of ±1, that evidence allows for. Less is too sure of the next frame."""


class LearnedColours:
    """Least squares from each module's colour and its neighbours' to its known bits.

    Attributes:
        levels: (layers, n, n), what the fit gives for the symbol it was learned from: near 1 or -1.
    """

    def __init__(self, samples: Samples, signs: Floats) -> None:
        """`signs` are (layers, n, n): 1 for light and -1 for dark."""
        features, taught = _features(samples), np.flatnonzero(samples.layout.is_data)
        taught = taught[:: len(taught) // _MOST_TAUGHT + 1]
        design, wanted = features[:, taught], signs.reshape(len(signs), -1)[:, taught]
        self._taps = np.linalg.solve(design @ design.T + np.eye(len(design)), design @ wanted.T).T
        self._taps = self._taps.astype(np.float32)
        self._noise = float(np.mean((self._taps @ design - wanted) ** 2)) + _LEAST_NOISE
        self.levels: Floats = (self._taps @ features).reshape(signs.shape)

    def __call__(self, samples: Samples) -> Floats:
        """As a classifier: (n, n, layers) log odds of light."""
        size = samples.layout.size
        return (
            np.asarray(self._taps * (2 / self._noise) @ _features(samples))
            .reshape(-1, size, size)
            .transpose(1, 2, 0)
        )


def _features(samples: Samples) -> Floats:
    """(features, modules): each channel in even light, its sums with neighbours, and a constant."""
    colours, window = samples.symbol, (_LIGHT_WINDOW, _LIGHT_WINDOW)
    centred = colours - cv2.blur(colours, window)
    even = (centred / np.sqrt(cv2.blur(centred * centred, window) + 1e-6)).transpose(2, 0, 1).copy()
    planes = np.concatenate([even, *around(even, directional=True), np.ones_like(even[:1])])
    return planes.reshape(len(planes), -1)
