"""Where everything lies in a layer. Modules are addressed by flat index, row by row."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from qrcode.util import PATTERN_POSITION_TABLE

from cqc.arrays import Bools, Ints
from cqc.qr.blocks import LEVELS, VERSIONS

FIRST_VERSION_WITH_FIELD = 7
MASK_COUNT = 8
FORMATS = tuple((level, mask) for level in LEVELS for mask in range(MASK_COUNT))
_LEVEL_BITS = {"L": 1, "M": 0, "Q": 3, "H": 2}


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


def size_of(version: int) -> int:
    return 17 + 4 * version


def version_of(size: int) -> int | None:
    version, rest = divmod(size - 17, 4)
    return version if rest == 0 and version in VERSIONS else None


@cache
def layout_of(version: int) -> Layout:
    size = size_of(version)
    fixed, dark = np.zeros((2, size, size), bool)
    rows, columns = np.indices((size, size))

    def draw_rings(row: int, column: int, pattern: str) -> None:
        reach = len(pattern)
        area = np.s_[max(row - reach + 1, 0) : row + reach, max(column - reach + 1, 0) : column + reach]
        ring = np.maximum(abs(rows[area] - row), abs(columns[area] - column))
        fixed[area] = True
        dark[area] = np.array([shade == "#" for shade in pattern])[ring]

    fixed[6] = fixed[:, 6] = True
    dark[6, ::2] = dark[::2, 6] = True
    for row, column in ((3, 3), (3, size - 4), (size - 4, 3)):
        draw_rings(row, column, "##.#.")
    for row, column in _alignment_centres(version):
        draw_rings(row, column, "#.#")
    fixed[size - 8, 8] = dark[size - 8, 8] = True
    if version >= FIRST_VERSION_WITH_FIELD:
        field = version_field(version)
        fixed[:6, -11:-8] = fixed[-11:-8, :6] = True
        dark[:6, -11:-8], dark[-11:-8, :6] = field, field.T

    format_modules = _format_modules(size)
    is_data = ~fixed
    is_data.flat[format_modules] = False
    masks = (mask_patterns(size) & is_data).reshape(MASK_COUNT, -1)
    return Layout(version, size, fixed, dark, is_data, _zigzag(is_data), format_modules, masks)


def version_field(version: int) -> Bools:
    """(6, 3), True where dark: the copy beside the top right finder pattern."""
    return _bits(_with_bch(version, 0x1F25), 18).reshape(6, 3)


@cache
def format_words() -> Bools:
    """(32, 15), True where dark, in the order of FORMATS."""
    words = (_with_bch(_LEVEL_BITS[level] << 3 | mask, 0x537) ^ 0x5412 for level, mask in FORMATS)
    return np.array([_bits(word, 15) for word in words])


def _with_bch(value: int, generator: int) -> int:
    shifted = remainder = value << generator.bit_length() - 1
    while remainder.bit_length() >= generator.bit_length():
        remainder ^= generator << remainder.bit_length() - generator.bit_length()
    return shifted | remainder


def _bits(word: int, count: int) -> Bools:
    return np.array([word >> index & 1 for index in range(count)], bool)


def _alignment_centres(version: int) -> tuple[tuple[int, int], ...]:
    lines = PATTERN_POSITION_TABLE[version - 1]
    last = size_of(version) - 7
    under_finders = {(6, 6), (6, last), (last, 6)}
    return tuple((row, column) for row in lines for column in lines if (row, column) not in under_finders)


def _format_modules(size: int) -> Ints:
    first = [(row, 8) for row in (0, 1, 2, 3, 4, 5, 7, 8)] + [(8, column) for column in (7, 5, 4, 3, 2, 1, 0)]
    second = [(8, size - 1 - step) for step in range(8)] + [(size - 7 + step, 8) for step in range(7)]
    return np.array([[row * size + column for row, column in copy] for copy in (first, second)])


def _zigzag(is_data: Bools) -> Ints:
    size = len(is_data)
    index = np.arange(size * size).reshape(size, size)
    strips = np.delete(index, 6, axis=1)[:, ::-1].reshape(size, -1, 2).transpose(1, 0, 2).copy()
    strips[::2] = strips[::2, ::-1]
    path: Ints = strips.ravel()[is_data.ravel()[strips.ravel()]]
    return path[: len(path) // 8 * 8].reshape(-1, 8)


def mask_patterns(size: int) -> Bools:
    """(8, size, size), True where each mask inverts."""
    i, j = np.indices((12, 12))
    tiles = np.array(
        [
            (i + j) % 2,
            i % 2,
            j % 3,
            (i + j) % 3,
            (i // 2 + j // 3) % 2,
            i * j % 2 + i * j % 3,
            (i * j % 2 + i * j % 3) % 2,
            ((i + j) % 2 + i * j % 3) % 2,
        ]
    )
    repeats = size // 12 + 1
    return np.tile(tiles == 0, (1, repeats, repeats))[:, :size, :size]
