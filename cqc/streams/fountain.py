"""The fountain code: a random linear code over GF(2) whose matrix is a band.

Each equation is the XOR of a random subset of at most `WINDOW` neighbouring blocks. A file of up to
`WINDOW` blocks so gets a dense random code, which needs 1.6 spare equations on average. In a longer
one, elimination never leaves the band, so the work grows in proportion to the file.
"""

from typing import NamedTuple

import numpy as np

from cqc.arrays import Ints

WINDOW = 256
"""Blocks. Part of the format: half as many would need over 3% spare equations for the largest files,
and twice as many would double the work."""
SELECTION_BYTES = 4 + WINDOW // 8
"""The random bytes that choose one equation's blocks."""


class Selection(NamedTuple):
    """The blocks in an equation: block `start + i` for each bit `i` that is set. Bit 0 always is."""

    start: int
    bits: int


def selection_of(randomness: bytes, block_count: int) -> Selection:
    """The selection that `SELECTION_BYTES` random bytes stand for."""
    width = min(WINDOW, block_count)
    centre = int.from_bytes(randomness[:4], "little") % block_count
    # A window that would overhang is pushed inside, so the blocks at the ends are covered as often.
    start = min(max(centre - WINDOW // 2, 0), block_count - width)
    return Selection(start, int.from_bytes(randomness[4:], "little") % (1 << width) | 1)


def combine(blocks: Ints, selection: Selection) -> bytes:
    """The XOR of the selected rows of `blocks`, which is (count, size) uint8."""
    packed = np.frombuffer(selection.bits.to_bytes(WINDOW // 8, "little"), np.uint8)
    rows = selection.start + np.flatnonzero(np.unpackbits(packed, bitorder="little"))
    return bytes(np.bitwise_xor.reduce(blocks[rows], axis=0))


class Decoder:
    """Gaussian elimination, one equation at a time. It takes memory only for the equations that it keeps."""

    def __init__(self, block_count: int, block_size: int) -> None:
        self.block_count = block_count
        self._block_size = block_size
        # Each equation under its first block. Python's integers XOR a row faster than a call to NumPy.
        self._equations: dict[int, tuple[int, int]] = {}

    def add(self, selection: Selection, combination: bytes) -> bool:
        """Take an equation, and say whether it was independent of the earlier ones."""
        start, bits, value = self._reduced(*selection, int.from_bytes(combination, "little"))
        if bits:
            self._equations[start] = bits, value
        return bool(bits)

    def combination_of(self, selection: Selection) -> bytes:
        """The XOR of blocks that the equations so far determine, as they do for each that was added."""
        return self._reduced(*selection, 0)[2].to_bytes(self._block_size, "little")

    def _reduced(self, start: int, bits: int, value: int) -> tuple[int, int, int]:
        """An equation less the known ones, until it starts at a new block or has no blocks left."""
        while known := self._equations.get(start):
            bits ^= known[0]
            value ^= known[1]
            if not bits:
                break
            trailing_zeros = (bits & -bits).bit_length() - 1
            start += trailing_zeros
            bits >>= trailing_zeros
        return start, bits, value

    def solve(self) -> Ints:
        """The blocks, (count, size) uint8, by back substitution. This uses the equations up."""
        blocks = np.empty((self.block_count, self._block_size), np.uint8)
        for start in reversed(range(self.block_count)):
            bits, value = self._equations.pop(start)
            blocks[start] = np.frombuffer(value.to_bytes(self._block_size, "little"), np.uint8)
            blocks[start] = np.frombuffer(combine(blocks, Selection(start, bits)), np.uint8)
        return blocks
