"""Places where rows and columns of a two-level image cross in the ratio 1:1:3:1:1."""

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Ints, Pixels

_FIVE_RUNS = np.arange(6)[:, None]
_LEAST_VOTES = 2
"""About three rows a module cross a real core; a single one is chance."""
_NOWHERE = np.empty((0, 2), np.float32), np.empty((0, 2), np.float32)


def crossings(binary: Pixels) -> tuple[Floats, Floats]:
    """The centres (k, 2) and the module widths and heights (k, 2) of what may be finder patterns.

    Either shade may be the dark one. Those that most rows agree on come first.
    """
    height, width = binary.shape
    edges = _edges(binary)
    runs = np.diff(edges)
    # One cheap test on every run leaves few for the full one.
    starts = np.flatnonzero((runs[2:-2] > runs[1:-3]) & (runs[2:-2] > runs[3:-1]))
    rows, x, module_width, fits = _measured(edges[starts + _FIVE_RUNS], width)
    rows, x, module_width = rows[fits], x[fits], module_width[fits]
    if len(rows) < _LEAST_VOTES:
        return _NOWHERE

    edges = _edges(cv2.transpose(binary))
    cores = np.searchsorted(edges, x.astype(int) * (height + 1) + rows, side="right") - 1
    _, y, module_height, fits = _measured(edges.take(cores - 2 + _FIVE_RUNS, mode="clip"), height)
    fits &= (module_width < 4 * module_height) & (module_height < 4 * module_width)
    if np.count_nonzero(fits) < _LEAST_VOTES:
        return _NOWHERE
    centres = np.column_stack([x[fits], y[fits]])
    modules = np.column_stack([module_width[fits], module_height[fits]])

    cell = np.exp2(np.ceil(np.log2(modules.max(axis=1, initial=1))))
    keys = (centres // cell[:, None]).astype(np.int64) @ np.array([1 << 16, 1 << 32]) + cell.astype(np.int64)
    _, group, votes = np.unique(keys, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(group, column, len(votes)) for column in (*centres.T, *modules.T)])
    support = votes * (votes >= _LEAST_VOTES) / np.sqrt(means[:, 3] / votes)
    best = np.argsort(-support, kind="stable")[: np.count_nonzero(support)]
    chosen = (means[best] / votes[best, None]).astype(np.float32)
    return chosen[:, :2], chosen[:, 2:]


def _edges(binary: Pixels) -> Ints:
    """Where each run starts, in rows laid end to end with one spare place between them."""
    changes = np.ones((len(binary), binary.shape[1] + 1), bool)
    np.not_equal(binary[:, 1:], binary[:, :-1], out=changes[:, 1:-1])
    return np.flatnonzero(changes).astype(np.int32)


def _measured(edges: Ints, length: int) -> tuple[Ints, Floats, Floats, Bools]:
    """For sets of six edges: the line, the centre along it, the module size, and whether they fit."""
    line = edges[0] // (length + 1)
    edges = (edges - line * (length + 1)).astype(np.float32)
    first, gap, core, second_gap, last = edges[1:] - edges[:-1]
    # A dark run and a light one together keep their length however far ink or light spreads.
    module = (gap + second_gap) / 8 + core / 4
    slack = 0.6 * module + 0.5
    # One outer run may be any length: without a quiet zone it merges with what lies beyond.
    near, far = first + gap - 2 * module, last + second_gap - 2 * module
    fits = (edges[5] <= length) & (abs(gap - second_gap) <= slack) & (abs(np.minimum(near, far)) <= slack)
    fits &= (core >= 2.1 * module) & (core <= 3.7 * module) & (module >= 0.9)
    return line, edges[1:5].sum(axis=0) / 4, module, fits
