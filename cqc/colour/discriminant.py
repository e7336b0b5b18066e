"""The linear filter that best tells the colours apart. Arrays are (features or classes, modules)."""

from functools import cache

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.colour.gaussians import class_bits

_MEAN_PRIOR = 1.0
"""Modules' worth of the additive model in a class's mean. Less strands an empty class; more biases inks."""
_RIDGE, _RIDGE_PER_MODULE = 2, 1e-3
"""Added to the scatter of features near ±1. Less overfits small symbols; more leaves blur in."""
_STEERING_RIDGE = 1e-4
"""Keeps the system solvable when two channels are alike. More would shrink the colours."""


def class_means(values: Floats, shares: Floats) -> Floats:
    """(classes, features): the mean of `values` in each class, weighted by its `shares`."""
    return _shrunk_means(*_class_sums(values, shares))


def _class_sums(values: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Each class's (classes, 1) count and (classes, features) sum."""
    return shares.sum(axis=1, keepdims=True).astype(float), (shares @ values.T).astype(float)


def _shrunk_means(counts: Floats, sums: Floats) -> Floats:
    """(classes, features), shrunk toward a fitted sum of one effect a layer, which places an empty class."""
    design = _additive_design(len(counts))
    effects = _solved(_ridged(design.T @ (counts * design), 0.1), design.T @ sums)
    return np.asarray((sums + _MEAN_PRIOR * design @ effects) / (counts + _MEAN_PRIOR))


@cache
def _additive_design(classes: int) -> Floats:
    """(classes, layers + 1): each class's sign in each layer, and a constant."""
    return np.column_stack([2 * class_bits(classes.bit_length() - 1) - 1, np.ones(classes)])


def discriminant(features: Floats, shares: Floats, weights: Floats, planes: int) -> tuple[Floats, Floats]:
    """Fisher's taps (features, planes), and the classes' means behind them.

    They are scaled so that the classes keep the colours that the first `planes` features give them.
    """
    counts, sums = _class_sums(features, shares)
    means = _shrunk_means(counts, sums)
    rooted = features * np.sqrt(weights)
    cross = sums.T @ means
    within = rooted @ rooted.T - cross - cross.T + means.T @ (counts * means)
    within = _ridged(within, _RIDGE + _RIDGE_PER_MODULE * counts.sum())

    # How every feature moves with a module's own colour.
    offsets = means - means.sum(axis=0) / len(means)
    moments = _ridged(offsets[:, :planes].T @ offsets, _STEERING_RIDGE)
    steering = _solved(moments[:, :planes], moments).T
    taps = _solved(within, steering)
    taps = _solved(taps.T @ steering, taps.T).T
    return taps, means @ taps


def _ridged(matrix: Floats, ridge: float) -> Floats:
    return np.asarray(matrix + ridge * _identity(*matrix.shape))


_identity = cache(np.eye)


def _solved(matrix: Floats, targets: Floats) -> Floats:
    """By LU decomposition. On matrices this small, NumPy's checks take several times as long as that."""
    return np.asarray(cv2.solve(matrix, targets)[1])
