"""How a version and level divide the codewords into interleaved Reed-Solomon blocks."""

from dataclasses import dataclass
from functools import cache

from cqc.arrays import Ints
from cqc.core import layers

LEVELS = ("L", "M", "Q", "H")
VERSIONS = range(1, 41)


@dataclass(frozen=True)
class Blocks:
    check_bytes: int
    """In each block."""
    data_bytes: tuple[int, ...]
    positions: tuple[Ints, ...]
    """For each block, where its codewords lie in the interleaved stream."""


@cache
def data_capacity(version: int, level: str) -> int:
    """Data codewords in one layer."""
    return sum(blocks_of(version, level).data_bytes)


@cache
def blocks_of(version: int, level: str) -> Blocks:
    lengths, positions = layers.blocks(version, LEVELS.index(level))
    return Blocks(int(lengths[0, 1]), tuple(lengths[:, 0].tolist()), tuple(positions))
