"""Places where rows and columns of a two-level image cross in the ratio 1:1:3:1:1."""

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Ints, Pixels

_FIVE_RUNS = np.arange(6)[:, None]
_LEAST_VOTES = 2
"""About three rows a module cross a real core; a single one is chance."""
_CORE_MODULES = 3
_NOWHERE = np.empty((0, 2), np.float32), np.empty((0, 2), np.float32)


def crossings(binary: Pixels, stride: int = 1) -> tuple[Floats, Floats]:
    """The centres (k, 2) and the module widths and heights (k, 2) of what may be finder patterns.

    Run lengths are measured along every `stride`th row, and checked along the nearest such column.
    Either shade may be the dark one. Those that most rows agree on come first.
    """
    height, width = binary.shape
    edges = _edges(binary[::stride])
    runs = edges[1:] - edges[:-1]
    # One cheap test on every run, that it is longer than its like neighbours, leaves few for the full one.
    core, gap, second_gap = runs[2:-2], runs[1:-3], runs[3:-1]
    starts = np.flatnonzero((core > np.maximum(gap, second_gap)) & (4 * abs(gap - second_gap) <= core + 2))
    rows, x, module_width, fits = _measured(edges[starts + _FIVE_RUNS], width)
    rows, x, module_width = rows[fits] * stride, x[fits], module_width[fits]
    if not len(rows):
        return _NOWHERE

    # Only the columns that some row points to are measured.
    nearest = x.astype(int) // stride * stride
    columns = np.flatnonzero(np.bincount(nearest))
    column_of = np.searchsorted(columns, nearest)
    edges = _edges(cv2.transpose(binary.take(columns, axis=1)))
    cores = np.searchsorted(edges, (column_of * (height + 1) + rows).astype(np.int32), side="right") - 1
    _, y, module_height, fits = _measured(edges.take(cores - 2 + _FIVE_RUNS, mode="clip"), height)
    fits &= (module_width < 4 * module_height) & (module_height < 4 * module_width)
    if not fits.any():
        return _NOWHERE
    return _voted(np.array([x[fits], y[fits], module_width[fits], module_height[fits]]), stride)


def _voted(hits: Floats, stride: int) -> tuple[Floats, Floats]:
    """Average the (4, k) hits, as x, y, width and height, that fall in one cell of about a module."""
    cell = np.exp2(np.ceil(np.log2(hits[2:].max(axis=0, initial=1))))
    keys = np.array([1 << 16, 1 << 32]) @ (hits[:2] // cell).astype(np.int64) + cell.astype(np.int64)
    _, group, votes = np.unique(keys, return_inverse=True, return_counts=True)
    means = np.array([np.bincount(group, values) for values in hits]) / votes
    rows_across_core = np.maximum(_CORE_MODULES * means[3] // stride, 1)
    support = votes * (votes >= np.minimum(_LEAST_VOTES, rows_across_core)) / np.sqrt(means[3])
    best = np.argsort(-support, kind="stable")[: np.count_nonzero(support)]
    chosen = means.T[best].astype(np.float32)
    return chosen[:, :2], chosen[:, 2:]


def _edges(binary: Pixels) -> Ints:
    """Where each run starts, in rows laid end to end with one spare place between them."""
    changes = np.empty((len(binary), binary.shape[1] + 1), bool)
    changes[:, 0] = changes[:, -1] = True
    np.not_equal(binary[:, 1:], binary[:, :-1], out=changes[:, 1:-1])
    return changes.ravel().nonzero()[0].astype(np.int32)


def _measured(edges: Ints, length: int) -> tuple[Ints, Floats, Floats, Bools]:
    """For (6, k) edges: the line, the centre along it, the module size, and whether they fit."""
    line = edges[0] // (length + 1)
    edges = (edges - line * (length + 1)).astype(np.float32)
    first, gap, core, second_gap, last = edges[1:] - edges[:-1]
    # A dark run and a light one together keep their length however far ink or light spreads.
    module = (gap + second_gap) / 8 + core / 4
    slack = 0.6 * module + 0.5
    # One outer run may be any length: without a quiet zone it merges with what lies beyond.
    shorter_side = np.minimum(first + gap, last + second_gap)
    fits = (edges[5] <= length) & (abs(gap - second_gap) <= slack) & (abs(shorter_side - 2 * module) <= slack)
    fits &= (core >= 2.1 * module) & (core <= 3.7 * module) & (module >= 0.9)
    return line, edges[1:5].sum(axis=0) / 4, module, fits
