"""The layout of a layer, and writing one. `cqc_layout.h` says what each array holds."""

import ctypes

import numpy as np

from cqc.arrays import Ints
from cqc.core.bindings import MAX_BLOCKS, MAX_CODEWORDS
from cqc.core.library import address, c, call

MASK_COUNT, FORMAT_BITS = 8, 15
_Penalties = ctypes.c_int32 * MASK_COUNT


def size_of(version: int) -> int:
    return 17 + 4 * version


def layout(version: int) -> tuple[Ints, Ints, Ints, Ints]:
    """The modules' kinds and masks, and the modules of the codewords and of the format information."""
    kinds, masks = np.empty((2, size_of(version), size_of(version)), np.uint8)
    codewords, formats = np.empty((MAX_CODEWORDS, 8), np.int32), np.empty((2, FORMAT_BITS), np.int32)
    count = call(c.cqc_layout, version, *map(address, (kinds, masks, codewords, formats)))
    return kinds, masks, codewords[:count].astype(np.intp), formats.astype(np.intp)


def blocks(version: int, level: int) -> tuple[Ints, list[Ints]]:
    """Each block's numbers of data bytes and of check bytes, and the positions of its bytes."""
    lengths, positions = np.empty((MAX_BLOCKS, 2), np.int32), np.zeros(MAX_CODEWORDS, np.int32)
    lengths = lengths[: c.cqc_blocks(version, level, address(lengths), address(positions))]
    return lengths, np.split(positions.astype(np.intp), lengths.sum(axis=1).cumsum())[:-1]


def format_word(level: int, mask: int) -> int:
    return int(c.cqc_format_word(level, mask))


def write(data: bytes, version: int, level: int) -> tuple[bytes, list[int]]:
    """The modules under all masks, and their penalties. Making arrays would take longer than this."""
    modules, penalties = ctypes.create_string_buffer(size_of(version) ** 2), _Penalties()
    call(c.cqc_write_layer, version, level, data, len(data), modules, penalties)
    return modules.raw, penalties[:]
