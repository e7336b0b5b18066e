"""The classifiers that take each colour for a cluster in the colour cube. Points are (values, modules)."""

import numpy as np
from numpy.typing import ArrayLike

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.palette import COLOUR_BITS

LEAST_VARIANCE = 1e-4
"""In colours from 0 to 1, so 2.5 grey levels. Lower is too sure of clean images; higher hides real spread."""
_LIGHT_CLASSES = np.array([np.flatnonzero(bits) for bits in COLOUR_BITS.T])
_CLASSES_BY_SHADE = np.array([7 - _LIGHT_CLASSES, _LIGHT_CLASSES]).transpose(2, 0, 1)
"""(4, 2, 3): the four colours that are dark, and the four that are light, in each channel."""

_MOST_STEPS = 30
"""Fewer stops short in heavy noise; more is slower where the clusters have merged."""
_SETTLED = 2e-3
"""The most that a centre still moves, in colours from 0 to 1. Lower is slower; higher stops short."""
_INERTIA = 1e-6
"""Keeps an empty cluster where it is."""

_POOLED_SAMPLES = 20
"""Modules' worth of the pooled covariance in each colour's. Less overfits; more makes all colours alike."""
_REFITS = 2
"""Rounds of assigning modules and estimating. Fewer keeps the first guess; more lets one component grow."""

_WHITENING_FLOOR = 0.003
"""The least variance, as a share of the most. Lower amplifies noise; higher leaves crosstalk in."""


def euclidean(samples: Samples) -> Floats:
    """The nearest reference colour."""
    return nearest_llrs(samples.points, references_of(samples))


def references_of(samples: Samples) -> Floats:
    """(8, 3): the palette's colours, or else the means of the symbol's octants, or an empty one's corner."""
    if samples.palette:
        return samples.palette.references
    points, is_data = samples.points, samples.layout.is_data.ravel().astype(np.float32)
    bits = COLOUR_BITS.astype(np.float32)
    members = memberships(-(2 * bits - 1) @ whitened(points, is_data)) * is_data
    lowest, highest = np.quantile(points, (0.1, 0.9), axis=1)
    counts = members.sum(axis=1, keepdims=True)
    corners = lowest + bits * (highest - lowest)
    return np.asarray(np.where(counts > 0, members @ points.T / np.maximum(counts, 1), corners))


def distances_to(points: Floats, references: Floats) -> Floats:
    """(8, modules): squared distances to (8, 3) references, expanded so that they are one matrix product."""
    references = references.astype(np.float32)
    distances: Floats = -2 * references @ points
    distances += np.vecdot(references, references)[:, None]
    distances += np.einsum("ij,ij->j", points, points)
    return distances


def memberships(distances: Floats) -> Floats:
    """(8, modules): 1 for each module's nearest class."""
    return np.asarray(distances == distances.min(axis=0), np.float32)


def nearest_llrs(points: Floats, references: Floats) -> Floats:
    """(size, size, 3) LLRs, for round Gaussian components with the variance that the points show."""
    distances = distances_to(points, references)
    distances /= float(distances.min(axis=0).sum()) / points.size + LEAST_VARIANCE
    return llrs_from(distances)


def llrs_from(distances: Floats) -> Floats:
    """(size, size, 3) max-log LLRs, from (8, modules) squared distances in standard deviations."""
    dark, light = distances.take(_CLASSES_BY_SHADE, axis=0).min(axis=0)
    size = round(distances.shape[1] ** 0.5)
    return np.asarray((dark - light).reshape(3, size, size).transpose(1, 2, 0) / np.float32(2))


def kmeans(samples: Samples) -> Floats:
    """Seeded with the reference colours."""
    return nearest_llrs(samples.points, cluster_centres(samples.points, references_of(samples)))


def cluster_centres(points: Floats, seeds: Floats) -> Floats:
    """(8, 3), by Lloyd's algorithm on (3, modules) points from (8, 3) seeds.

    The steps are written out because scikit-learn's take over a second to import, and change the
    process's thread limits while they run. A test holds the two to the same answer.
    """
    # With a row of ones, one product scores every centre, and one gives each cluster's sum and count.
    extended, centres = np.ones((4, points.shape[1]), np.float32), np.ones((len(seeds), 4), np.float32)
    extended[:3], centres[:, :3] = points, seeds
    for _ in range(_MOST_STEPS):
        weights = centres.copy()
        weights[:, 3] = np.vecdot(centres, centres) / -2
        members = weights @ extended
        np.equal(members, members.max(axis=0), out=members)
        sums = members @ extended.T + _INERTIA * centres
        previous, centres = centres, sums / sums[:, 3:]
        if abs(centres - previous).max() < _SETTLED:
            break
    return centres[:, :3]


def mahalanobis(samples: Samples, covariances: Floats | None = None) -> Floats:
    """The nearest reference colour, in units of each colour's own spread.

    Unless (8, 3, 3) covariances are given, the symbol's own modules give them. A palette has too few.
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


def zca_matrix(covariance: Floats, floor: float) -> Floats:
    """The whitening that moves the data least, so that red stays red.

    `floor` is the share of the largest variance that is added to each.
    """
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes / np.sqrt(np.maximum(variances, 0) + floor * variances[-1] + 1e-9) @ axes.T)


def whitened(points: Floats, weights: Floats) -> Floats:
    """With the crosstalk between channels undone, about their mean, by (modules,) weights."""
    total = weights.sum() + 1e-6
    centred = points - (points @ weights / total)[:, None]
    return np.asarray(zca_matrix((centred * weights) @ centred.T / total, _WHITENING_FLOOR) @ centred)
