"""The nearest reference colour, in units of each colour's own spread."""

import numpy as np
from numpy.typing import ArrayLike

from cqc.arrays import Floats
from cqc.colour.euclidean import (
    LEAST_VARIANCE,
    distances_to,
    llrs_from,
    memberships,
    points_of,
    references_of,
)
from cqc.colour.gaussians import shrunk_covariances, squared_distances
from cqc.colour.samples import Samples

_POOLED_SAMPLES = 20
"""Modules' worth of the pooled covariance in each colour's. Less overfits; more makes all colours alike."""
_REFITS = 2
"""Rounds of assigning modules and estimating. Fewer keeps the first guess; more lets one component grow."""


def mahalanobis(samples: Samples, covariances: Floats | None = None) -> Floats:
    """(size, size, 3) LLRs. Unless (8, 3, 3) covariances are given, the symbol's own modules give them.

    A palette has too few modules for that.
    """
    points = points_of(samples)
    references = references_of(samples, points)
    if covariances is not None:
        return llrs_from(squared_distances(points, references, covariances + LEAST_VARIANCE * np.eye(3)))
    distances = distances_to(points, references)
    for _ in range(_REFITS):
        members = memberships(distances)
        estimated = shrunk_covariances(points, members, references, _POOLED_SAMPLES, LEAST_VARIANCE)
        distances = squared_distances(points, references, estimated)
    return llrs_from(distances)


def checked_covariances(covariances: ArrayLike) -> Floats:
    values = np.asarray(covariances, float)
    if values.shape not in ((3, 3), (8, 3, 3)):
        raise ValueError(f"covariances must have the shape (8, 3, 3) or (3, 3), not {values.shape}")
    is_symmetric = np.isfinite(values).all() and np.allclose(values, values.swapaxes(-1, -2))
    if not is_symmetric or np.linalg.eigvalsh(values).min() < -1e-12:
        raise ValueError("covariances must be finite, symmetric and positive semi-definite")
    return np.broadcast_to(values, (8, 3, 3))
