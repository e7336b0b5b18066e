"""Packets as pictures: a packet in each layer of ordinary codes, which stand in rows."""

from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np
from PIL import Image

from cqc.arrays import Ints, Pixels
from cqc.palette import COLOUR_BITS
from cqc.qr.matrix import Matrix
from cqc.qr.modes import Mode
from cqc.streams.densities import Density
from cqc.streams.packets import Packetiser
from cqc.writing.drawing import Appearance, draw

MARGIN = 4
MASKS = (0, 2, 5)
"""Packets look random, so no mask suits them better than another. These differ because the three
packets of a code start with the same header."""
COLOURS: Pixels = COLOUR_BITS.astype(np.uint8) * 255


def pictures(envelope: bytes, density: Density) -> Iterator[Ints]:
    """The colour numbers of the pictures as they are shown, `fps` a second, without end."""
    run, columns = codes(envelope, density), density.codes // density.rows
    for index in count():
        cells = np.block([list(islice(run, columns)) for _ in range(density.rows)])
        is_held = density.hold_every and index % density.hold_every == 0
        yield from [cells] * (2 if is_held else 1)


def codes(envelope: bytes, density: Density) -> Iterator[Ints]:
    """The stream's codes in their order, without end."""
    packets = map(Packetiser(envelope, density.block_size).packet, count())
    while True:
        yield code([_codewords(packet.to_bytes()) for packet in islice(packets, density.layers)], density)


def code(codewords: Sequence[bytes], density: Density) -> Ints:
    """The colour numbers of one code with its margin, from the data codewords of each of its layers."""
    version, level = density.version, density.level
    masks = MASKS[: density.layers]
    light = [Matrix(data, version, level).light(mask) for data, mask in zip(codewords, masks, strict=True)]
    is_colour = density.layers > 1
    appearance = Appearance(palette=is_colour, separate=True, colours=COLOURS, logo=None)
    return draw(light if is_colour else light * 3, appearance, MARGIN).cells


def enlarged(cells: Ints, scale: int) -> Ints:
    return cells.repeat(scale, axis=1).repeat(scale, axis=0)


def image_of(cells: Ints, scale: int) -> Image.Image:
    image = Image.fromarray(enlarged(cells, scale))
    image.putpalette(COLOURS.tobytes())
    return image


def _codewords(packet: bytes) -> bytes:
    """One byte segment and the terminator, which together fill the layer."""
    segment = (Mode.BYTE << 16 | len(packet)) << 8 * len(packet) | int.from_bytes(packet)
    return (segment << 4).to_bytes(len(packet) + 3)
