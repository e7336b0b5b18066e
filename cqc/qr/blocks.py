"""How a version and level divide the codewords into interleaved Reed-Solomon blocks."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from qrcode.base import RS_BLOCK_TABLE

from cqc.arrays import Ints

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
    return sum(count * data for count, _, data in _groups(version, level))


@cache
def blocks_of(version: int, level: str) -> Blocks:
    groups = _groups(version, level)
    data_bytes = tuple(data for count, _, data in groups for _ in range(count))
    check_bytes = groups[0][1] - groups[0][2]
    longest = max(data_bytes)
    present = np.ones((longest + check_bytes, len(data_bytes)), bool)
    present[longest - 1] = np.array(data_bytes) == longest
    order = np.cumsum(present).reshape(present.shape) - 1
    positions = tuple(order[present[:, block], block] for block in range(len(data_bytes)))
    return Blocks(check_bytes, data_bytes, positions)


def _groups(version: int, level: str) -> list[tuple[int, int, int]]:
    row = RS_BLOCK_TABLE[4 * (version - 1) + LEVELS.index(level)]
    return list(zip(row[::3], row[1::3], row[2::3], strict=True))
