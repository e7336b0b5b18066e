"""The linear filter that best tells the colours apart. Arrays are (features or classes, modules)."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.gaussians import class_bits

_MEAN_PRIOR = 1.0
_RIDGE, _RIDGE_PER_MODULE = 2, 1e-3
_STEERING_RIDGE = 1e-4


def class_means(values: Floats, shares: Floats) -> Floats:
    """Leaning toward a sum of one effect for each layer, which places a class that has no members."""
    counts, sums = shares.sum(axis=1, keepdims=True), (shares @ values.T).astype(float)
    signs = 2 * class_bits(len(shares).bit_length() - 1) - 1
    design = np.column_stack([signs, np.ones(len(counts))])
    effects = np.linalg.solve(design.T @ (counts * design) + 0.1 * np.eye(design.shape[1]), design.T @ sums)
    return np.asarray((sums + _MEAN_PRIOR * design @ effects) / (counts + _MEAN_PRIOR))


def discriminant(features: Floats, shares: Floats, weights: Floats, planes: int) -> tuple[Floats, Floats]:
    """Fisher's taps (features, planes), and the classes' means behind them.

    They are scaled so that the classes keep the colours that the first `planes` features give them.
    """
    counts, means = shares.sum(axis=1), class_means(features, shares)
    rooted = features * np.sqrt(weights)
    cross = (shares @ features.T).T @ means
    within = rooted @ rooted.T - cross - cross.T + (means.T * counts) @ means
    within += (_RIDGE + _RIDGE_PER_MODULE * counts.sum()) * np.eye(len(within))

    # How every feature moves with a module's own colour.
    offsets = means - means.mean(axis=0)
    moments = offsets[:, :planes].T @ offsets + _STEERING_RIDGE * np.eye(planes, len(within))
    steering = np.linalg.solve(moments[:, :planes], moments).T
    taps = np.linalg.solve(within, steering)
    taps = taps @ np.linalg.inv(steering.T @ taps)
    return taps, means @ taps
