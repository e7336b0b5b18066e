"""The nearest reference colour."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.gaussians import whitened
from cqc.colour.samples import Samples
from cqc.palette import COLOUR_BITS

LEAST_VARIANCE = 1e-4
"""In colours from 0 to 1, so 2.5 grey levels. Lower is too sure of clean images; higher hides real spread."""
_LIGHT_CLASSES = np.array([np.flatnonzero(bits) for bits in COLOUR_BITS.T])
_CLASSES_BY_SHADE = np.array([7 - _LIGHT_CLASSES, _LIGHT_CLASSES]).transpose(2, 0, 1)
"""(4, 2, 3): the four colours that are dark, and the four that are light, in each channel."""


def euclidean(samples: Samples) -> Floats:
    """(size, size, 3) LLRs."""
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
