"""Operations on values laid over the modules, held as (..., side, side) arrays."""

from functools import cache

import cv2
import numpy as np

from cqc.arrays import Bools, Floats

_BLANK_CONTRAST = 0.12


def smoothed(values: Floats, sigma: float) -> Floats:
    """A Gaussian-weighted sum, in which each module counts itself once."""
    kernel = _kernel(values.shape[-1], sigma)
    return np.asarray(kernel @ values @ kernel)


def standardisation(values: Floats, weights: Floats, sigma: float) -> tuple[Floats, Floats]:
    """The local mean and standard deviation, leaning on the overall ones where little has weight."""
    moments = np.array([values, values * values]) * weights
    overall = moments.sum(axis=(-2, -1), keepdims=True) / (weights.sum() + 1e-6)
    mean, square = (smoothed(moments, sigma) + 0.05 * overall) / (smoothed(weights, sigma) + 0.05)
    return mean, np.sqrt(np.maximum(square - mean * mean, 0) + 1e-6)


def neighbours(values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """What lies left of, right of, above and below each module. The outermost get arbitrary values."""
    side = values.shape[-1]
    flat = values.ravel()
    padded = np.concatenate([flat[:side], flat, flat[-side:]])
    left, right, above, below = (
        padded[side + shift : side + shift + flat.size].reshape(values.shape)
        for shift in (-1, 1, -side, side)
    )
    return left, right, above, below


def blank_modules(colours: Floats, is_data: Bools, window: int) -> Bools:
    """Patches too even to be data: glare, a stain, a logo, or the void beyond the image."""
    kernel, aside = np.ones((window, window), np.uint8), cv2.merge([(~is_data).astype(np.float32) * 4] * 3)
    ranges = cv2.dilate(colours - aside, kernel) - cv2.erode(colours + aside, kernel)
    contrast = ranges @ np.ones(3, np.float32)
    is_judged = cv2.blur(is_data.astype(np.float32), kernel.shape) > 0.7
    judged = contrast[is_judged]
    # Weighted by itself, so that a symbol that is mostly blank does not lower the bar.
    is_even = is_judged & (contrast < _BLANK_CONTRAST * (judged @ judged) / (judged.sum() + 1e-6))
    return np.asarray(cv2.dilate(is_even.view(np.uint8), kernel).view(bool) & is_data)


@cache
def _kernel(side: int, sigma: float) -> Floats:
    distances = np.subtract.outer(np.arange(side), np.arange(side)) / sigma
    # Cut off, because denormal numbers make a matrix product many times slower.
    return np.where(abs(distances) < 4, np.exp(-0.5 * distances**2), 0).astype(np.float32)
