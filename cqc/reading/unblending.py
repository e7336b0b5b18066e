"""Reading pictures that change as fast as the camera takes frames, so that each frame is a blend of two.

With a rolling shutter, the older picture's share of the light falls from one edge of the frame to the other.
Taking the picture that was last read out of one frame leaves the next picture where its share is large, and
the following frame shows it best everywhere else. This is decision feedback, with frames for symbols.
"""

from dataclasses import replace
from functools import cached_property

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.colour.learned import LearnedColours
from cqc.colour.samples import Samples
from cqc.qr.layer import Layer
from cqc.reading.residuals import decided_signs
from cqc.reading.verdict import Verdict

_GAMMA = 2.2
"""Pictures add up as light, not as pixel values."""
_WINDOW = (17, 17)
"""Modules over which a share is measured. Fewer measures the data; more blurs the shutter's edge."""
_LEAST_NOISE = 0.02
"""The variance, for levels of ±1, that a blend adds. More hides a faint picture; less is too sure of it."""
_STILL_SHOWN = 0.15
"""A frame's correlation with a picture that it still shows. Lower is met by chance; higher wastes work."""


class Unblender:
    """It trusts that the code has changed, so use it only for layers that have a check of their own."""

    def __init__(self, samples: Samples, signs: Floats) -> None:
        """From a frame that was read alone, and its (3, n, n) bits as ±1."""
        self._taught = samples, signs
        self._earlier, self._known = samples, signs
        self._is_lost = False
        """Whether a picture was missed, without which the next cannot be had."""

    @cached_property
    def _colours(self) -> LearnedColours:
        samples, signs = self._taught
        return LearnedColours(_in_light(samples), signs)

    def next_picture(self, alone: Verdict) -> Verdict | None:
        """The picture that this frame shares with the one before. `alone` is a failed try at this frame."""
        samples, is_data = alone.samples, alone.samples.layout.is_data
        earlier, self._earlier = self._earlier, samples
        self._is_lost |= alone.evidence.shape != self._known.shape[::-1]
        if self._is_lost:
            return None
        if (np.sign(alone.evidence).transpose(2, 0, 1) * self._known)[:, is_data].mean() > _STILL_SHOWN:
            return None
        evidence = self._evidence(earlier, samples)
        layers = [Layer(samples.layout) for _ in evidence]
        for layer, plane in zip(layers, evidence, strict=True):
            layer.attempt(plane, soft=False)
        messages = tuple(layer.message for layer in layers)
        joined = Verdict(samples, layers, messages, evidence.transpose(1, 2, 0))
        self._known, self._is_lost = decided_signs(layers, joined.evidence), not joined.progress
        return joined if joined.is_complete else None

    def _evidence(self, earlier: Samples, later: Samples) -> Floats:
        """(3, n, n) log odds of light, taking the shutter to tear both frames in the same place."""
        first, second = self._levels(earlier), self._levels(later)
        noise = float(np.mean((self._colours.levels - self._taught[1]) ** 2)) + _LEAST_NOISE
        older = _local_mean(first * self._known).clip(0, 1)
        rest = first - older * self._known
        newer = np.sqrt((_local_mean(rest * rest) - noise).clip(0))
        # In the second frame the wanted picture is the older one, and the newer may be light or dark.
        unknown = _log_cosh((second - older) * newer / noise) - _log_cosh((second + older) * newer / noise)
        return np.asarray(2 * (newer * rest + older * second) / noise + unknown)

    def _levels(self, samples: Samples) -> Floats:
        odds = self._colours(_in_light(samples)).transpose(2, 0, 1)
        return np.asarray(odds * (self._colours.levels.std() / (odds.std() + 1e-6)))


def _in_light(samples: Samples) -> Samples:
    return replace(samples, colours=samples.colours**_GAMMA)


def _local_mean(planes: Floats) -> Floats:
    return np.asarray(cv2.blur(planes.mean(axis=0), _WINDOW))


def _log_cosh(values: Floats) -> Floats:
    """Less a constant."""
    return np.asarray(abs(values) + np.log1p(np.exp(-2 * abs(values))))
