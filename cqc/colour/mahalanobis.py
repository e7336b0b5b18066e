"""The nearest reference colour, in units of each colour's own spread."""

import numpy as np
from numpy.typing import ArrayLike

from cqc.arrays import Floats
from cqc.colour.euclidean import LEAST_VARIANCE, distances_to, llrs_from, memberships, references_of
from cqc.colour.samples import Samples

_POOLED_SAMPLES = 20
"""Modules' worth of the pooled covariance in each colour's. Less overfits; more makes all colours alike."""
_REFITS = 2
"""Rounds of assigning modules and estimating. Fewer keeps the first guess; more lets one component grow."""


def mahalanobis(samples: Samples, covariances: Floats | None = None) -> Floats:
    """(size, size, 3) LLRs. Unless (8, 3, 3) covariances are given, the symbol's own modules give them.

    A palette has too few modules for that.
    """
    points, references = samples.points, references_of(samples)
    if covariances is not None:
        return llrs_from(_squared_distances(points, references, covariances))
    distances = distances_to(points, references)
    for _ in range(_REFITS):
        members = memberships(distances)
        residuals, counts = points - references.T @ members, members.sum(axis=1)[:, None, None]
        scatters = (members @ _products(residuals).T).reshape(8, 3, 3)
        pooled = scatters.sum(axis=0) / counts.sum()
        estimated = (scatters + _POOLED_SAMPLES * pooled) / (counts + _POOLED_SAMPLES)
        distances = _squared_distances(points, references, estimated)
    return llrs_from(distances)


def _products(points: Floats) -> Floats:
    """(9, modules): each module's outer product with itself."""
    return np.asarray((points[:, None] * points).reshape(9, -1))


def _squared_distances(points: Floats, means: Floats, covariances: Floats) -> Floats:
    """(8, modules): Mahalanobis distances, expanded so that they are two matrix products."""
    inverses = np.linalg.inv(covariances + LEAST_VARIANCE * np.eye(3))
    weighted = (inverses @ means[:, :, None])[:, :, 0]
    distances = inverses.reshape(8, 9).astype(np.float32) @ _products(points)
    distances -= 2 * weighted.astype(np.float32) @ points
    distances += (weighted * means).sum(axis=1, keepdims=True).astype(np.float32)
    return np.asarray(distances)


def checked_covariances(covariances: ArrayLike) -> Floats:
    values = np.asarray(covariances, float)
    if values.shape not in ((3, 3), (8, 3, 3)):
        raise ValueError(f"covariances must have the shape (8, 3, 3) or (3, 3), not {values.shape}")
    is_symmetric = np.isfinite(values).all() and np.allclose(values, values.swapaxes(-1, -2))
    if not is_symmetric or np.linalg.eigvalsh(values).min() < -1e-12:
        raise ValueError("covariances must be finite, symmetric and positive semi-definite")
    return np.broadcast_to(values, (8, 3, 3))
