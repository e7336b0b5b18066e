"""Where everything lies in a layer, as the core has it. Modules are addressed by flat index, row by row."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.core import layers
from cqc.core.bindings import ModuleKind
from cqc.core.layers import MASK_COUNT as MASK_COUNT
from cqc.core.layers import size_of as size_of
from cqc.qr.blocks import LEVELS, VERSIONS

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
    """(8, size * size): the modules that each mask flips."""


def version_of(size: int) -> int | None:
    version, rest = divmod(size - 17, 4)
    return version if rest == 0 and version in VERSIONS else None


@cache
def layout_of(version: int) -> Layout:
    kinds, masks, codewords, formats = layers.layout(version)
    dark, is_data = kinds == ModuleKind.FIXED_DARK, kinds == ModuleKind.DATA
    fixed = dark | (kinds == ModuleKind.FIXED_LIGHT)
    flips = _bits(masks * is_data, MASK_COUNT).reshape(MASK_COUNT, -1)
    return Layout(version, size_of(version), fixed, dark, is_data, codewords, formats, flips)


@cache
def format_words() -> Bools:
    """(32, 15), True where dark, in the order of FORMATS."""
    words = [layers.format_word(LEVELS.index(level), mask) for level, mask in FORMATS]
    return _bits(np.array(words), layers.FORMAT_BITS).T.copy()


def mask_patterns(size: int) -> Bools:
    """(8, size, size), True where each mask inverts, for a Micro QR code of this size."""
    return _bits(layers.layout(1)[1][:size, :size], MASK_COUNT)


def _bits(words: Ints, count: int) -> Bools:
    """(count, ...), the least significant first."""
    return np.array([words >> index & 1 for index in range(count)], bool)
