"""Recognising what has already been tried in vain, so that like frames do not repeat the hard work."""

from collections import deque

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.reading.attempt import Attempt
from cqc.vision.crop import crop_of

_REMEMBERED = 32
"""Failed symbols. Fewer repeats the work in a long animation; more slows each comparison."""
_SAME_SYMBOL = 0.85
"""The correlation of two symbols' colours. Lower confuses codes that share their padding."""
_CLEARER = 0.5
"""The share of its old doubt at which a symbol is tried again. Higher repeats work; lower loses reads."""
_THUMBNAIL_STEP, _SAME_LEVEL = 4, 16
"""Pixels averaged, and grey levels by which no average may differ. Looser would overlook a small code."""


class Failures:
    """The symbols that failed the thorough steps, each as its best quick attempt saw it."""

    def __init__(self) -> None:
        self._seen: deque[tuple[Floats, float]] = deque(maxlen=_REMEMBERED)
        self._on_this_page: list[tuple[Floats, float]] = []

    def add(self, attempt: Attempt) -> None:
        self._on_this_page.append((pattern_of(attempt), attempt.verdict.doubt))

    def turn_page(self) -> None:
        """Copies on one page are each tried, since each has its own light and its own damage."""
        self._seen.extend(self._on_this_page)
        self._on_this_page = []

    def include(self, attempt: Attempt) -> bool:
        """Whether an earlier page showed this symbol about as clearly."""
        if not self._seen:
            return False
        pattern, doubt = pattern_of(attempt), attempt.verdict.doubt
        return any(
            likeness(old, pattern) > _SAME_SYMBOL and doubt >= _CLEARER * old_doubt
            for old, old_doubt in self._seen
        )


def thumbnail(image: Pixels) -> Pixels:
    height, width = image.shape[:2]
    return crop_of(image, (0, 0, width, height), _THUMBNAIL_STEP, quick=False).pixels


def are_alike(first: Pixels, second: Pixels) -> bool:
    """Of two thumbnails."""
    return first.shape == second.shape and cv2.norm(first, second, cv2.NORM_INF) < _SAME_LEVEL


def pattern_of(attempt: Attempt) -> Floats:
    """A unit vector of the steps between nearby data modules, in which uneven light cancels."""
    samples = attempt.verdict.samples
    planes, is_data = samples.planes, samples.layout.is_data
    steps = ((planes[..., 2:] - planes[..., :-2]) * (is_data[:, 2:] & is_data[:, :-2])).ravel()
    return np.asarray(steps / (np.linalg.norm(steps) + 1e-9))


def likeness(first: Floats, second: Floats) -> float:
    """The correlation of two patterns, or 0 for different versions."""
    return float(first @ second) if first.shape == second.shape else 0
