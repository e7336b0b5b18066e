"""Places in a layer's data that a scanning reader could take for a finder pattern.

The standard's penalty counts only exact 1:1:3:1:1 runs beside four light modules. Readers accept
rough ones anywhere, if a row and a column agree, and OpenCV's then loses the real patterns.
"""

import numpy as np

from cqc.arrays import Bools, Floats

_FINDER_SHARES = np.array([1, 1, 3, 1, 1]) / 7
_MOST_MISFIT = 0.25
"""Summed over the shares of the five runs."""
_REAL_CORES = 3 * 9


def decoys(dark: Bools) -> float:
    """The modules where finder-like runs cross, each weighted by the likeness of both."""
    return round(float((_core_likeness(dark) * _core_likeness(dark.T).T).sum()) - _REAL_CORES, 6)


def _core_likeness(dark: Bools) -> Floats:
    """From 0 to 1: how nearly each module's run is the middle of 1:1:3:1:1 along its row."""
    rows = np.pad(dark, ((0, 0), (1, 1)))
    width = rows.shape[1]
    edges = np.flatnonzero(np.diff(rows.ravel())) + 1
    sixes = edges[np.arange(0, len(edges) - 5, 2)[:, None] + np.arange(6)]
    sixes = sixes[sixes[:, 0] // width == sixes[:, 5] // width]
    runs = np.diff(sixes)
    misfit = abs(runs / runs.sum(axis=1, keepdims=True) - _FINDER_SHARES).sum(axis=1)
    likeness = np.maximum(1 - misfit / _MOST_MISFIT, 0)
    steps = np.zeros(rows.size)
    steps[sixes[:, 2]], steps[sixes[:, 3]] = likeness, -likeness
    return np.asarray(steps.cumsum().reshape(rows.shape)[:, 1:-1])
