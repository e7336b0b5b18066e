"""What a point sends in each frame.

A frame's payload and noise depend on the seed and the frame's number alone, so it does not matter
how the frames are divided, or who runs them.
"""

import warnings
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from cqc.arrays import Bools, Pixels
from cqc.qr.layout import MASK_COUNT
from cqc.sweep.planning.colours import PLAIN, colours_of
from cqc.sweep.planning.point import Point
from cqc.writing.encoding import Masks, encode
from cqc.writing.fitting import capacity
from cqc.writing.symbol import Symbol

_PAYLOAD, _NOISE = 1, 2


class PlainSymbol(NamedTuple):
    """A black-and-white code, as a colour code whose three layers are the same."""

    modules: Bools
    layers: tuple[bytes, ...]

    def to_array(self, scale: int, *, border: int) -> Pixels:
        light = np.pad(self.modules, ((border, border), (border, border), (0, 0)), constant_values=True)
        return (light * np.uint8(255)).repeat(scale, axis=0).repeat(scale, axis=1)


def symbol_of(point: Point, frame: int) -> Symbol | PlainSymbol:
    """Full of random bytes. The black-and-white code is the colour code's red layer."""
    rng = np.random.default_rng([point.seed, frame, _PAYLOAD])
    payload = rng.bytes(capacity(point.version, point.error))
    mask: Masks = "shared" if point.mask == "shared" else None
    if point.mask == "random":
        mask = rng.integers(MASK_COUNT, size=3).tolist()
    # The advice on what phones make of compatible colours is for people who print codes.
    with warnings.catch_warnings(action="ignore") if point.colours == "compatible" else nullcontext():
        symbol = encode(
            payload,
            version=point.version,
            error=point.error,
            mask=mask,
            colours=colours_of(point.colours),
            pilots=point.pilots,
            seal=False,
        )
    if point.colours == PLAIN:
        return PlainSymbol(symbol.modules[..., [0] * 3], symbol.layers[:1] * 3)
    return symbol


def noise_seed(point: Point, frame: int) -> list[int]:
    return [point.seed, frame, _NOISE]
