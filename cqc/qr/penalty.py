"""The standard's four mask penalties.

A layer is one Python integer, a bit a module, so a shift and an AND test every position at once.
"""

from functools import cache

import numpy as np

from cqc.arrays import Bools
from cqc.qr.layout import MASK_COUNT, layout_of
from cqc.qr.matrix import masked_modules

_MARGIN = 4


def mask_penalties(unmasked: Bools, version: int, level: str) -> list[int]:
    """The penalty of a layer under each of the eight masks."""
    size = layout_of(version).size
    board = _as_board(unmasked.reshape(size, size))
    inside, everywhere = _extents(size)
    return [_penalty(board ^ overlay, size, inside, everywhere) for overlay in _overlays(version, level)]


def _penalty(dark: int, size: int, inside: int, everywhere: int) -> int:
    row = size + _MARGIN
    light = everywhere ^ dark
    total = 0
    repeats = []
    for step in (1, row):
        repeat = (light ^ dark >> step) & inside & inside >> step
        repeats.append(repeat)
        three = repeat & repeat >> step
        five = three & three >> 2 * step
        total += five.bit_count() + (five ^ five >> step).bit_count()

        edge = dark & light >> step
        finder = edge & (dark & three) >> 2 * step & light >> 5 * step & dark >> 6 * step
        clear = light & light >> step
        clear &= clear >> 2 * step
        total += 40 * (finder & (clear >> 7 * step | clear << 4 * step)).bit_count()
    across, down = repeats
    total += 3 * (across & down & across >> row).bit_count()
    return total + 10 * (abs(20 * dark.bit_count() - 10 * size * size) // (size * size))


def _as_board(modules: Bools) -> int:
    size = len(modules)
    padded = np.zeros((size + _MARGIN + 1, size + _MARGIN), bool)
    padded[_MARGIN + 1 :, :size] = modules
    return int.from_bytes(np.packbits(padded, bitorder="little").tobytes(), "little")


@cache
def _extents(size: int) -> tuple[int, int]:
    """The symbol's modules, and those with the light margin around them."""
    return _as_board(np.ones((size, size), bool)), (1 << (size + 2 * _MARGIN + 2) * (size + _MARGIN)) - 1


@cache
def _overlays(version: int, level: str) -> tuple[int, ...]:
    blank = np.zeros(layout_of(version).size ** 2, bool)
    return tuple(_as_board(masked_modules(blank, version, level, mask)) for mask in range(MASK_COUNT))
