"""The colours as Gaussian components. Arrays of points are (values, modules)."""

import numpy as np

from cqc.arrays import Floats

_WHITENING_FLOOR = 0.003
"""The least variance, as a share of the most. Lower amplifies noise; higher leaves crosstalk in."""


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


def zca_matrix(covariance: Floats, floor: float) -> Floats:
    """The whitening that moves the data least, so that red stays red.

    `floor` is the share of the largest variance that is added to each.
    """
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes / np.sqrt(np.maximum(variances, 0) + floor * variances[-1] + 1e-9) @ axes.T)


def whitened(points: Floats, weights: Floats) -> Floats:
    """About their mean, with (modules,) weights."""
    total = weights.sum() + 1e-6
    centred = points - (points @ weights / total)[:, None]
    return np.asarray(zca_matrix((centred * weights) @ centred.T / total, _WHITENING_FLOOR) @ centred)
