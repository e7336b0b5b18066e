"""Packets as pictures: a packet in each layer of ordinary colour codes, which stand side by side."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cqc.arrays import Ints, Pixels
from cqc.palette import COLOUR_BITS, WHITE, colour_numbers, palette_colours, palette_places
from cqc.qr.layout import size_of
from cqc.qr.matrix import masked_modules, unmasked_modules
from cqc.qr.modes import Mode
from cqc.streams.densities import LAYERS, Density
from cqc.streams.packets import Packetiser

MARGIN = 4
MASKS = (0, 2, 5)
"""Packets look random, so no mask suits them better than another. These differ because the three
packets of a code start with the same header."""
COLOURS: Pixels = COLOUR_BITS.astype(np.uint8) * 255


def picture(packetiser: Packetiser, density: Density, index: int) -> Ints:
    """The colour number of each module in one picture, margins included."""
    first = index * density.packets
    packets = [packetiser.packet(first + offset).to_bytes() for offset in range(density.packets)]
    starts = range(0, len(packets), LAYERS)
    return np.hstack(
        [code([_codewords(each) for each in packets[start : start + LAYERS]], density) for start in starts]
    )


def code(codewords: Sequence[bytes], density: Density) -> Ints:
    """The colour numbers of one code with its margin, from the data codewords of its three layers."""
    version, level = density.version, density.level
    dark = [
        masked_modules(unmasked_modules(data, version, level), version, level, mask)
        for data, mask in zip(codewords, MASKS, strict=True)
    ]
    cells = _margin(version).copy()
    cells[MARGIN:-MARGIN, MARGIN:-MARGIN] = colour_numbers(~np.stack(dark, axis=-1))
    return cells


def enlarged(cells: Ints, scale: int) -> Ints:
    return cells.repeat(scale, axis=1).repeat(scale, axis=0)


def _codewords(packet: bytes) -> bytes:
    """One byte segment and the terminator, which together fill the layer."""
    segment = (Mode.BYTE << 16 | len(packet)) << 8 * len(packet) | int.from_bytes(packet)
    return (segment << 4).to_bytes(len(packet) + 3)


@cache
def _margin(version: int) -> Ints:
    side = size_of(version) + 2 * MARGIN
    cells = np.full((side, side), WHITE, np.uint8)
    rows, columns = (palette_places(version) + MARGIN).T
    cells[rows, columns] = palette_colours(version, separate=True)
    return cells
