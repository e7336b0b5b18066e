"""Light that varies over the image."""

import math
from typing import Annotated

import cv2
import numpy as np

from channel.blur import gaussian_blurred
from channel.parameters import Angle, Number, Radius, Share, Table, between, shaped
from channel.pixels import Array
from channel.stage import BuiltIn, Frame


class UnevenLight(BuiltIn):
    """Multiply by a ramp and by a vignette.

    The ramp falls from 1 to 1 - `depth` across the image, toward `angle_deg` (anticlockwise, 0 is to
    the right). The vignette is 1 - `vignette` r², with r in half diagonals from the centre.
    """

    depth: Share
    angle_deg: Angle = 0.0
    vignette: Share = 0.0

    def act(self, frame: Frame) -> None:
        depth, angle = frame.draw(self.depth), math.radians(frame.draw(self.angle_deg))
        width, height = frame.size
        x = np.arange(width, dtype=np.float32) - (width - 1) / 2
        y = np.arange(height, dtype=np.float32)[:, None] - (height - 1) / 2
        cos, sin = math.cos(angle), math.sin(angle)
        slope = depth / (width * abs(cos) + height * abs(sin))
        falloff = 4 * frame.draw(self.vignette) / (width**2 + height**2)
        ramp = 1 - depth / 2 - slope * cos * x + slope * sin * y
        vignette = 1 - falloff * x * x - falloff * y * y
        frame.values = frame.values * cv2.cvtColor(ramp * vignette, cv2.COLOR_GRAY2RGB)


class Glare(BuiltIn):
    """A lamp's reflection: add a white Gaussian spot that is `peak` high.

    Its centre `x` and `y` are shares of the image's width and height, and its standard deviation `spread`
    is a share of the longer side.
    """

    peak: Annotated[Number, between(0, 100)]
    x: Share = 0.5
    y: Share = 0.5
    spread: Annotated[Number, between(0.001, 10)] = 0.08

    def act(self, frame: Frame) -> None:
        peak, centre = frame.draw(self.peak), (frame.draw(self.x), frame.draw(self.y))
        sigma = frame.draw(self.spread) * max(frame.size)
        across, down = (
            np.exp(-0.5 * ((np.arange(side, dtype=np.float32) + 0.5 - share * side) / sigma) ** 2)
            for side, share in zip(frame.size, centre, strict=True)
        )
        frame.values = frame.values + peak * np.outer(down, across)[..., None]


class Overexposure(BuiltIn):
    """Multiply by 2 to the power `stops`, and clip. It belongs in linear light.

    First the share `bloom` of the light is scattered by a Gaussian of `bloom_px`, so that light modules
    swell into dark ones.
    """

    stops: Annotated[Number, between(0, 16)]
    bloom: Share = 0.1
    bloom_px: Radius = 8.0

    def act(self, frame: Frame) -> None:
        gain, bloom = 2 ** frame.draw(self.stops), frame.draw(self.bloom)
        scattered = gaussian_blurred(frame.values, frame.draw(self.bloom_px))
        frame.values = np.minimum(gain * (frame.values + bloom * (scattered - frame.values)), 1)


class Shading(BuiltIn):
    """Measured light: a value becomes gain value + offset.

    `gains` and `offsets` are (rows, columns, 3) grids, stretched bilinearly from corner to corner.
    """

    gains: Annotated[Table, shaped("n x n x 3")]
    offsets: Annotated[Table, shaped("n x n x 3")] = (((0, 0, 0),),)

    def act(self, frame: Frame) -> None:
        gains, offsets = (stretch(np.array(grid), *frame.size) for grid in (self.gains, self.offsets))
        frame.values = frame.values * gains + offsets


def knot_weights(length: int, knots: int) -> Array:
    """(length, knots): the share of each evenly spaced knot in each pixel of a row."""
    positions = np.linspace(0, knots - 1, length, dtype=np.float32)
    return np.asarray(np.maximum(1 - np.abs(positions[:, None] - np.arange(knots, dtype=np.float32)), 0))


def stretch(grid: Array, width: int, height: int) -> Array:
    rows = knot_weights(width, grid.shape[1]) @ grid.astype(np.float32)
    return np.tensordot(knot_weights(height, grid.shape[0]), rows, axes=1)
