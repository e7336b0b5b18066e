"""Whitening, which undoes the crosstalk between channels. Arrays of points are (values, modules)."""

import numpy as np

from cqc.arrays import Floats

_WHITENING_FLOOR = 0.003
"""The least variance, as a share of the most. Lower amplifies noise; higher leaves crosstalk in."""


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
