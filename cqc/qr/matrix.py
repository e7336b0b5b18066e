"""Data codewords to modules."""

import numpy as np

from cqc.arrays import Bools
from cqc.qr.blocks import blocks_of
from cqc.qr.layout import FORMATS, format_words, layout_of
from cqc.qr.reed_solomon import parity


def unmasked_modules(data: bytes, version: int, level: str) -> Bools:
    """Flat, True where dark: everything but the mask and the format."""
    blocks, layout = blocks_of(version, level), layout_of(version)
    stream = np.empty(len(layout.codeword_modules), np.uint8)
    start = 0
    for length, positions in zip(blocks.data_bytes, blocks.positions, strict=True):
        part = data[start : start + length]
        stream[positions] = np.frombuffer(part + parity(part, blocks.check_bytes), np.uint8)
        start += length
    dark = layout.fixed_dark.flatten()
    dark[layout.codeword_modules.ravel()] = np.unpackbits(stream).view(bool)
    return dark


def masked_modules(unmasked: Bools, version: int, level: str, mask: int) -> Bools:
    """(size, size), True where dark: the finished layer."""
    layout = layout_of(version)
    dark: Bools = unmasked ^ layout.masks[mask]
    dark[layout.format_modules] = format_words()[FORMATS.index((level, mask))]
    return dark.reshape(layout.size, layout.size)
