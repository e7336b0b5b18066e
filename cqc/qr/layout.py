"""Where everything lies in a layer, as the core has it. Modules are addressed by flat index, row by row."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.core.bindings import MAX_CODEWORDS, ModuleKind
from cqc.core.library import address, c, call
from cqc.qr.blocks import LEVELS, VERSIONS

MASK_COUNT, _FORMAT_BITS = 8, 15
FORMATS = tuple((level, mask) for level in LEVELS for mask in range(MASK_COUNT))


@dataclass(frozen=True)
class Layout:
    version: int
    size: int
    fixed: Bools
    """(size, size): modules that the version alone decides."""
    fixed_dark: Bools
    is_data: Bools
    """(size, size): the encoding region, remainder bits included."""
    codeword_modules: Ints
    """(codewords, 8), most significant bit first."""
    format_modules: Ints
    """(2, 15): both copies, least significant bit first."""
    masks: Bools
    """(8, size * size): where each mask holds. It flips only the data modules there."""


def size_of(version: int) -> int:
    return 17 + 4 * version


def version_of(size: int) -> int | None:
    version, rest = divmod(size - 17, 4)
    return version if rest == 0 and version in VERSIONS else None


@cache
def layout_of(version: int) -> Layout:
    size = size_of(version)
    kinds, masks = np.empty((2, size, size), np.uint8)
    codewords, formats = np.empty((MAX_CODEWORDS, 8), np.int32), np.empty((2, _FORMAT_BITS), np.int32)
    count = call(c.cqc_layout, version, address(kinds), address(masks), address(codewords), address(formats))
    dark, is_data = kinds == ModuleKind.FIXED_DARK, kinds == ModuleKind.DATA
    fixed = dark | (kinds == ModuleKind.FIXED_LIGHT)
    places = codewords[:count].astype(np.intp), formats.astype(np.intp)
    return Layout(version, size, fixed, dark, is_data, *places, _bits(masks.ravel(), MASK_COUNT))


@cache
def format_words() -> Bools:
    """(32, 15), True where dark, in the order of FORMATS."""
    words = [c.cqc_format_word(LEVELS.index(level), mask) for level, mask in FORMATS]
    return _bits(np.array(words), _FORMAT_BITS).T.copy()


def mask_patterns(size: int) -> Bools:
    """(8, size, size), True where each mask inverts, for a Micro QR code of this size."""
    return layout_of(1).masks.reshape(MASK_COUNT, size_of(1), -1)[:, :size, :size]


def _bits(words: Ints, count: int) -> Bools:
    """(count, ...), the least significant first."""
    return np.array([words >> index & 1 for index in range(count)], bool)
