"""The direction in colour space along which a symbol's modules differ most."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples

TWO_COLOURS = 0.03
"""Colourfulness below which a symbol looks plain. Higher slows colour codes; lower slows plain photos."""
_UNMIXING_FLOOR = 0.01
"""The least variance, as a share of the most. Lower amplifies noise; higher leaves crosstalk in."""


def principal_plane(samples: Samples) -> tuple[Floats, float]:
    """Weights (3,) for the channels along the principal component, and the symbol's colourfulness.

    Colourfulness is the share of the variance off that axis: near 0 for two colours, whichever they are.
    """
    variances, axes = np.linalg.eigh(_step_covariance(samples.symbol))
    mix = abs(axes[:, -1]).astype(np.float32)
    return mix / mix.sum(), float(variances[:-1].sum() / (variances.sum() + 1e-12))


def unmixing(colours: Floats) -> Floats:
    """(3, 3): for each channel, the weights that leave least of the other two in it, by ZCA whitening."""
    variances, axes = np.linalg.eigh(_step_covariance(colours))
    rows = axes / np.sqrt(np.maximum(variances, 0) + _UNMIXING_FLOOR * variances[-1] + 1e-12) @ axes.T
    return np.asarray(rows / rows.diagonal()[:, None], np.float32)


def _step_covariance(symbol: Floats) -> Floats:
    """(3, 3): of the differences between nearby modules, in which uneven light cancels."""
    steps = (symbol[8:-1, 9:] - symbol[9:, 7:-2]).reshape(-1, 3)
    return np.asarray(steps.T @ steps, float)
