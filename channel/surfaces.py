"""Paper that is not flat. Each stage sizes its output to hold it all, on the grey `background`."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np

from channel.parameters import Number, Share, between
from channel.pixels import Array, check_size, remapped
from channel.stage import BuiltIn, Frame, Move

Map = Callable[[Array, Array], tuple[Array, Array]]
"""From the x and y of points to those of other points."""

_OUTLINE_POINTS = 65
_MOST_CREASES = 20
# Each round shrinks the error by the creases' total `strain`, which is at most a half.
_INVERSION_ROUNDS = 20


class Cylinder(BuiltIn):
    """A label whose width wraps `wrap_deg` of an upright bottle, seen from afar and `elevation_deg` above."""

    wrap_deg: Annotated[Number, between(0, 180)]
    elevation_deg: Annotated[Number, between(-60, 60)] = 0.0
    background: Share = 1.0

    def act(self, frame: Frame) -> None:
        # The least angle stands for a flat label, whose radius is infinite.
        wrap = max(math.radians(frame.draw(self.wrap_deg)), 1e-6)
        elevation = math.radians(frame.draw(self.elevation_deg))
        middle, radius = frame.size[0] / 2, frame.size[0] / wrap

        def rise(angle: Array) -> Array:
            return np.asarray(radius * (1 - np.cos(angle)) * math.sin(elevation))

        def forward(x: Array, y: Array) -> tuple[Array, Array]:
            angle = (x - middle) / radius
            return radius * np.sin(angle), y * math.cos(elevation) - rise(angle)

        def backward(x: Array, y: Array) -> tuple[Array, Array]:
            angle = np.arcsin((x / radius).clip(-1, 1))
            return middle + radius * angle, (y + rise(angle)) / math.cos(elevation)

        _bend(frame, forward, backward, frame.draw(self.background))


class Creases(BuiltIn):
    """`count` straight creases at random, across the middle of the paper.

    On either side of a crease the paper slides in a random direction, in proportion to the distance from
    it. `strain` is the sum of those proportions over the creases.
    """

    strain: Annotated[Number, between(0, 0.5)]
    count: Annotated[Number, between(1, _MOST_CREASES)] = 3.0
    background: Share = 1.0

    def act(self, frame: Frame) -> None:
        strain, count = frame.draw(self.strain), round(frame.draw(self.count))
        places = frame.rng.uniform(0.25, 0.75, (count, 2)) * frame.size
        normals, slides = np.exp(2j * np.pi * frame.rng.random((2, count)))

        def slip(x: Array, y: Array) -> Array:
            """As x + iy."""
            total = np.zeros(np.broadcast_shapes(x.shape, y.shape), complex)
            for (left, top), normal, slide in zip(places, normals, slides, strict=True):
                total += slide * abs((x - left) * normal.real + (y - top) * normal.imag)
            return total * strain / count

        def backward(x: Array, y: Array) -> tuple[Array, Array]:
            moved = slip(x, y)
            return x + moved.real, y + moved.imag

        def forward(x: Array, y: Array) -> tuple[Array, Array]:
            """The inverse of `backward`, by fixed-point iteration."""
            moved = np.zeros(x.shape, complex)
            for _ in range(_INVERSION_ROUNDS):
                moved = slip(x - moved.real, y - moved.imag)
            return x - moved.real, y - moved.imag

        _bend(frame, forward, backward, frame.draw(self.background))


def _bend(frame: Frame, forward: Map, backward: Map, background: float) -> None:
    lattice = np.meshgrid(*(np.linspace(0, side, _OUTLINE_POINTS) for side in frame.size))
    outline = np.reshape(forward(*lattice), (2, -1))
    corner = outline.min(axis=1)
    width, height = np.ceil(np.round(np.ptp(outline, axis=1), 3)).clip(1).astype(int).tolist()
    check_size(width, height)
    centres = np.arange(width)[None] + corner[0] + 0.5, np.arange(height)[:, None] + corner[1] + 0.5
    # OpenCV puts whole coordinates at the centres of pixels.
    x, y = ((each - 0.5).astype(np.float32, order="C") for each in np.broadcast_arrays(*backward(*centres)))
    bend = partial(remapped, x=x, y=y, background=background)
    frame.move(Move(bend, lambda points: np.column_stack(forward(*points.T)) - corner))
