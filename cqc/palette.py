"""The eight colours, and where their reference strings lie around a symbol (docs/reference/format.md).

A colour's number is 4 R + 2 G + B, each bit being 1 where that channel is light.
"""

from functools import cache

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.qr.layout import layout_of, size_of

BLACK, BLUE, GREEN, CYAN, RED, MAGENTA, YELLOW, WHITE = range(8)
COLOUR_BITS: Bools = (np.arange(8)[:, None] >> np.array([2, 1, 0]) & 1).astype(bool)
"""(8, 3): which channels are light in each colour."""

LAYER_NAMES = ("red", "green", "blue")

PALETTE_REACH = 3
"""The palette lies in the third module outside the symbol."""

# A Gray code: red and green change so slowly along it that blur cannot make one order look like the other.
_ONE_PAYLOAD = (WHITE, YELLOW, RED, MAGENTA, BLUE, BLACK, GREEN, CYAN)
_THREE_MESSAGES = _ONE_PAYLOAD[::-1]


def colour_numbers(light: Bools) -> Ints:
    """(..., 3) bits to (...) colour numbers."""
    bits = light.view(np.uint8)
    return bits[..., 0] << 2 | bits[..., 1] << 1 | bits[..., 2]


@cache
def palette_places(version: int) -> Ints:
    """(modules, 2): row and column, counted from the symbol's top left module, string by string."""
    size, length = size_of(version), 8 * max(1, version // 2)
    along = (size - length) // 2 + np.arange(length)
    sides = [np.full(length, across) for across in (-PALETTE_REACH, size - 1 + PALETTE_REACH)]
    return np.vstack([np.column_stack(pair) for side in sides for pair in ((side, along), (along, side))])


@cache
def palette_colours(version: int, separate: bool) -> Ints:
    """The colour at each of `palette_places`."""
    return np.tile(_THREE_MESSAGES if separate else _ONE_PAYLOAD, len(palette_places(version)) // 8)


@cache
def pilot_colours(version: int) -> tuple[Ints, Ints]:
    """The flat index of each finder pattern module, and its colour when it serves as a pilot."""
    size = layout_of(version).size
    rows, columns = np.indices((7, 7)).reshape(2, -1)
    rings = np.array([RED, RED, YELLOW, BLUE])[np.maximum(abs(rows - 3), abs(columns - 3))]
    origins = np.array([0, size - 7, (size - 7) * size])
    return (origins[:, None] + rows * size + columns).ravel(), np.tile(rings, 3)
