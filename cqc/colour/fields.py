"""Operations on values laid over the modules, held as (..., side, side) arrays."""

from functools import cache

import cv2
import numpy as np

from cqc.arrays import Bools, Floats

_BLANK_CONTRAST = 0.12
"""A patch's range of colour, as a share of the typical one. Lower learns from glare; higher blanks shadow."""
_LEAST_DATA_SHARE = 0.7
"""Of a patch's modules, for it to be judged. Lower blanks data beside patterns; higher misses glare there."""
_OVERALL_WEIGHT = 0.05
"""Modules' worth of the overall moments in local ones. Less is wild in blank areas; more hides shade."""


def smoothed(values: Floats, sigma: float) -> Floats:
    """A Gaussian-weighted sum in which each module counts itself once, as two matrix products."""
    kernel = _kernel(values.shape[-1], sigma)
    return np.asarray(kernel @ values @ kernel)


def standardisation(values: Floats, weights: Floats, sigma: float) -> tuple[Floats, Floats]:
    """The local mean and standard deviation, by normalised convolution with (side, side) weights."""
    moments = np.array([values, values * values]) * weights
    overall = moments.sum(axis=(-2, -1), keepdims=True) / (weights.sum() + 1e-6)
    totals = smoothed(moments, sigma) + _OVERALL_WEIGHT * overall
    mean, square = totals / (smoothed(weights, sigma) + _OVERALL_WEIGHT)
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
    """(side, side): patches too even to be data, such as glare, a stain, a logo or the void beyond the image.

    A patch's range of (side, side, 3) colours is their morphological gradient over its data modules.
    """
    kernel, aside = np.ones((window, window), np.uint8), cv2.merge([(~is_data).astype(np.float32) * 4] * 3)
    ranges = cv2.dilate(colours - aside, kernel) - cv2.erode(colours + aside, kernel)
    contrast = ranges @ np.ones(3, np.float32)
    is_judged = cv2.blur(is_data.astype(np.float32), kernel.shape) > _LEAST_DATA_SHARE
    judged = contrast[is_judged]
    # Weighted by itself, so that a symbol that is mostly blank does not lower the bar.
    is_even = is_judged & (contrast < _BLANK_CONTRAST * (judged @ judged) / (judged.sum() + 1e-6))
    return np.asarray(cv2.dilate(is_even.view(np.uint8), kernel).view(bool) & is_data)


@cache
def _kernel(side: int, sigma: float) -> Floats:
    """(side, side): a Gaussian of the distance between two rows, with `sigma` in modules."""
    distances = np.subtract.outer(np.arange(side), np.arange(side)) / sigma
    # Cut off, because denormal numbers make a matrix product many times slower.
    return np.where(abs(distances) < 4, np.exp(-0.5 * distances**2), 0).astype(np.float32)
