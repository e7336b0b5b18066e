"""Data codewords to modules."""

from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.core.stages import parity
from cqc.qr.blocks import blocks_of
from cqc.qr.layout import FORMATS, format_words, layout_of


def unmasked_modules(data: bytes, version: int, level: str) -> Bools:
    """Flat, True where dark: everything but the mask and the format."""
    blocks = blocks_of(version, level)
    parts = (data[start:stop] for start, stop in pairwise(accumulate(blocks.data_bytes, initial=0)))
    codewords = b"".join([part + parity(part, blocks.check_bytes) for part in parts])
    dark = layout_of(version).fixed_dark.flatten()
    dark[bit_places(version, level)] = np.unpackbits(np.frombuffer(codewords, np.uint8)).view(bool)
    return dark


def masked_modules(unmasked: Bools, version: int, level: str, mask: int) -> Bools:
    """(size, size), True where dark: the finished layer."""
    flips = overlay(version, level, mask)
    return unmasked.reshape(flips.shape) ^ flips


@cache
def bit_places(version: int, level: str) -> Ints:
    """The flat index of each bit's module, block after block."""
    codewords = np.concatenate(blocks_of(version, level).positions)
    return np.ravel(layout_of(version).codeword_modules[codewords])


@cache
def overlay(version: int, level: str, mask: int) -> Bools:
    """(size, size): the modules that the mask inverts, and the dark ones of the format."""
    layout = layout_of(version)
    flips: Bools = layout.masks[mask].copy()
    flips[layout.format_modules] = format_words()[FORMATS.index((level, mask))]
    return flips.reshape(layout.size, layout.size)
