"""Colour classes as clouds of points, and bit evidence from them. Arrays are (values, modules)."""

from functools import cache

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.palette import COLOUR_BITS

WHITENING_FLOOR = 0.003
"""The least variance, as a share of the most. Lower amplifies noise; higher leaves crosstalk in."""


@cache
def class_bits(layers: int) -> Floats:
    """(classes, layers): 1 where a class is light, for three layers or one."""
    return COLOUR_BITS[: 2**layers, -layers:].astype(np.float32)


def bit_llrs(shares: Floats) -> Floats:
    """(layers, modules): the log odds of light, given each class's probability."""
    bits = class_bits(len(shares).bit_length() - 1).T
    return np.asarray(cv2.log(bits @ shares) - cv2.log((1 - bits) @ shares))


def squared_distances(points: Floats, means: Floats, covariances: Floats) -> Floats:
    """(classes, modules): Mahalanobis distances, expanded so that they are two matrix products."""
    inverses = np.linalg.inv(covariances)
    pulls = (inverses @ means[:, :, None])[:, :, 0]
    products = (points[:, None] * points).reshape(-1, points.shape[1])
    distances = inverses.reshape(len(means), -1).astype(np.float32) @ products
    distances -= 2 * pulls.astype(np.float32) @ points
    distances += (pulls * means).sum(axis=1, keepdims=True).astype(np.float32)
    # Rounding can leave a distance just below zero.
    return np.asarray(np.abs(distances, out=distances))


def shrunk_covariances(
    points: Floats, shares: Floats, means: Floats, strength: float, floor: float
) -> Floats:
    """(classes, values, values): each class's covariance, with `strength` samples' worth of the pooled one.

    `shares` are (classes, modules), and `means` are (classes, values).
    """
    size, counts = len(points), shares.sum(axis=1)[:, None, None]
    products = (points[:, None] * points).reshape(size * size, -1)
    cross = (shares @ points.T)[:, :, None] * means[:, None].astype(float)
    scatters = (shares @ products.T).reshape(-1, size, size) - cross - cross.swapaxes(1, 2)
    scatters += counts * means[:, :, None] * means[:, None]
    pooled = scatters.sum(axis=0) / (counts.sum() + 1e-6)
    return np.asarray((scatters + strength * pooled) / (counts + strength) + floor * np.eye(size))


def whitened(points: Floats, weights: Floats, floor: float = WHITENING_FLOOR) -> Floats:
    """ZCA whitening with (modules,) weights. It moves each channel least, and so keeps its identity."""
    total = weights.sum() + 1e-6
    centred = points - (points @ weights / total)[:, None]
    variances, axes = np.linalg.eigh((centred * weights) @ centred.T / total)
    return np.asarray(
        axes / np.sqrt(np.maximum(variances, 0) + floor * variances[-1] + 1e-9) @ axes.T @ centred
    )
