"""How a version and level divide the codewords into interleaved Reed-Solomon blocks."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.core.bindings import MAX_BLOCKS, MAX_CODEWORDS
from cqc.core.library import address, c
from cqc.core.stages import allowed_errors

LEVELS = ("L", "M", "Q", "H")
VERSIONS = range(1, 41)


@dataclass(frozen=True)
class Blocks:
    check_bytes: int
    correctable: int
    """Wrong bytes, without soft decoding. Like the check bytes, this is the same in each block."""
    data_bytes: tuple[int, ...]
    positions: tuple[Ints, ...]
    """For each block, where its codewords lie in the interleaved stream."""

    def errors(self, is_wrong: Bools) -> Ints:
        """(blocks, ...): the wrong bytes in each, from (..., codewords)."""
        return np.array([is_wrong.take(places, axis=-1).sum(axis=-1) for places in self.positions])


@cache
def data_capacity(version: int, level: str) -> int:
    """Data codewords in one layer."""
    return sum(blocks_of(version, level).data_bytes)


@cache
def blocks_of(version: int, level: str) -> Blocks:
    lengths, positions = np.empty((MAX_BLOCKS, 2), np.int32), np.zeros(MAX_CODEWORDS, np.int32)
    count = c.cqc_blocks(version, LEVELS.index(level), address(lengths), address(positions))
    data, checks = lengths[:count].T
    *places, _ = np.split(positions.astype(np.intp), np.cumsum(data + checks))
    correctable = allowed_errors(len(places[0]), checks[0])
    return Blocks(int(checks[0]), correctable, tuple(data.tolist()), tuple(places))
