"""The standard's four mask penalties.

A layer is one Python integer, a bit a module: its rows, and then its columns as further rows. So a shift and
an AND test every position at once, in both directions.
"""

from functools import cache

import numpy as np

from cqc.arrays import Bools
from cqc.qr.layout import MASK_COUNT, layout_of
from cqc.qr.matrix import overlay

_MARGIN = 4
"""Light modules between one row and the next."""


def mask_penalties(unmasked: Bools, version: int, level: str) -> list[int]:
    """The penalty of a layer under each of the eight masks."""
    size = layout_of(version).size
    board, extents = _as_board(unmasked.reshape(size, size)), _extents(size)
    return [_penalty(board ^ flips, size, *extents) for flips in _overlays(version, level)]


def _penalty(dark: int, size: int, everywhere: int, has_next: int, has_below: int) -> int:
    light, next_dark, row = everywhere ^ dark, dark >> 1, size + _MARGIN
    two_alike = (light ^ next_dark) & has_next
    three_alike = two_alike & two_alike >> 1
    five_alike = three_alike & three_alike >> 2
    # A run costs 1 for each five in it, and 1 for each of its ends.
    runs = five_alike.bit_count() + (five_alike ^ five_alike >> 1).bit_count()

    blocks = two_alike & two_alike >> row & (light ^ dark >> row) & has_below

    light_then_dark = light & next_dark
    finders = dark & light_then_dark >> 1 & three_alike >> 2 & light_then_dark >> 5
    two_light = light & light >> 1
    four_light = two_light & two_light >> 2
    finders &= four_light >> 7 | four_light << 4

    imbalance = abs(10 * dark.bit_count() - 10 * size * size) // (size * size)
    return runs + 3 * blocks.bit_count() + 40 * finders.bit_count() + 10 * imbalance


def _as_board(modules: Bools) -> int:
    size = len(modules)
    padded = np.zeros((2 * size, _MARGIN + size), bool)
    padded[:size, _MARGIN:], padded[size:, _MARGIN:] = modules, modules.T
    return int.from_bytes(np.packbits(padded, bitorder="little").tobytes(), "little")


@cache
def _extents(size: int) -> tuple[int, int, int]:
    """Modules and margins; modules with another after them; and the rows with another below them."""
    inside, row = _as_board(np.ones((size, size), bool)), size + _MARGIN
    return (1 << 2 * size * row + _MARGIN) - 1, inside & inside >> 1, (1 << (size - 1) * row) - 1


@cache
def _overlays(version: int, level: str) -> tuple[int, ...]:
    return tuple(_as_board(overlay(version, level, mask)) for mask in range(MASK_COUNT))
