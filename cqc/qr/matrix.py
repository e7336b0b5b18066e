"""Data codewords to modules."""

from functools import cache

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.core import layers
from cqc.qr.blocks import LEVELS, blocks_of
from cqc.qr.layout import MASK_COUNT, layout_of, size_of

_IS_LIGHT = [bytes(~masks >> mask & 1 for masks in range(256)) for mask in range(MASK_COUNT)]


class Matrix:
    """A layer under each of the eight masks, with the standard's `penalties` for them."""

    def __init__(self, data: bytes, version: int, level: str) -> None:
        self._modules, self.penalties = layers.write(data, version, LEVELS.index(level))
        self._size = size_of(version)

    def light(self, mask: int) -> Bools:
        """(size, size), and not to be written to."""
        return np.ndarray((self._size, self._size), bool, self._modules.translate(_IS_LIGHT[mask]))


@cache
def bit_places(version: int, level: str) -> Ints:
    """The flat index of each bit's module, block after block."""
    codewords = np.concatenate(blocks_of(version, level).positions)
    return np.ravel(layout_of(version).codeword_modules[codewords])
