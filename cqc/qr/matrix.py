"""Data codewords to modules, and how well each mask suits them."""

import ctypes
from functools import cache

import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.core.library import c, call
from cqc.qr.blocks import LEVELS, blocks_of
from cqc.qr.layout import MASK_COUNT, layout_of, size_of

_IS_LIGHT = [bytes(~masks >> mask & 1 for masks in range(256)) for mask in range(MASK_COUNT)]
_FINDER_SHARES = np.array([1, 1, 3, 1, 1]) / 7
_MOST_MISFIT = 0.25
"""Summed over the shares of the five runs."""
_REAL_CORES = 3 * 9


class Matrix:
    """A layer under each of the eight masks. It keeps bytes, which are quicker to make than arrays."""

    def __init__(self, data: bytes, version: int, level: str) -> None:
        self._version, self._size = version, size_of(version)
        modules = ctypes.create_string_buffer(self._size**2)
        call(c.cqc_write_layer, version, LEVELS.index(level), data, len(data), modules)
        self._modules = modules.raw

    def penalties(self) -> list[int]:
        """The standard's, for each mask."""
        c.cqc_mask_penalties(self._version, self._modules, scores := (ctypes.c_int32 * MASK_COUNT)())
        return list(scores)

    def light(self, mask: int) -> Bools:
        """(size, size), and not to be written to."""
        return np.ndarray((self._size, self._size), bool, self._modules.translate(_IS_LIGHT[mask]))


@cache
def bit_places(version: int, level: str) -> Ints:
    """The flat index of each bit's module, block after block."""
    codewords = np.concatenate(blocks_of(version, level).positions)
    return np.ravel(layout_of(version).codeword_modules[codewords])


def decoys(dark: Bools) -> float:
    """Data modules where finder-like runs cross, each weighted by the likeness of both.

    The standard's penalty counts only exact 1:1:3:1:1 runs beside four light modules. Readers accept
    rough ones anywhere, if a row and a column agree, and OpenCV's then loses the real patterns.
    """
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
