"""Point spread functions (thesis, section 2.3.1). Past its edge, an image repeats its last pixel."""

import math
from typing import Annotated

import cv2
import numpy as np

from channel.parameters import Angle, Number, Radius, Table, between, shaped
from channel.pixels import Array
from channel.stage import BuiltIn, Frame

# Points a pixel, along one axis, from which a shape's share of each pixel is found.
SUBSAMPLES = 64
GAUSSIAN_REACH = 4  # in standard deviations

NEIGHBOURS = tuple((down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right)
"""Row and column offsets of a pixel's eight neighbours, in reading order."""


def _filter(values: Array, kernel: Array) -> Array:
    return cv2.filter2D(values, -1, kernel / kernel.sum(), borderType=cv2.BORDER_REPLICATE)


class Defocus(BuiltIn):
    """Convolve with a uniform disc (Eq. 2.8). A disc that fits in one pixel changes nothing."""

    radius_px: Radius

    def act(self, frame: Frame) -> None:
        radius = frame.draw(self.radius_px)
        if radius <= 0.5:
            return
        # The area of the disc in each pixel, summed from thin upright strips.
        side = 2 * math.ceil(radius - 0.5) + 1
        x = (np.arange(side * SUBSAMPLES) + 0.5) / SUBSAMPLES - side / 2
        half_chord = np.sqrt(np.maximum(radius**2 - x**2, 0))
        row_edges = np.arange(side + 1)[:, None] - side / 2
        strips = np.diff(np.clip(row_edges, -half_chord, half_chord), axis=0)
        frame.values = _filter(frame.values, strips.reshape(side, side, SUBSAMPLES).sum(axis=2))


class MotionBlur(BuiltIn):
    """Convolve with a uniform line (Eq. 2.9), at `angle_deg` anticlockwise from the horizontal."""

    length_px: Annotated[Number, between(0, 400)]
    angle_deg: Angle = 0.0

    def act(self, frame: Frame) -> None:
        length, angle = frame.draw(self.length_px), math.radians(frame.draw(self.angle_deg))
        if length <= 1:
            return
        # The length of the line in each pixel, counted from evenly spaced points.
        reach = math.ceil(length / 2)
        count = 2 * reach * SUBSAMPLES
        along = ((np.arange(count) + 0.5) / count - 0.5) * length
        rows, columns = np.rint(np.outer([-math.sin(angle), math.cos(angle)], along)).astype(int) + reach
        kernel = np.zeros((2 * reach + 1, 2 * reach + 1))
        np.add.at(kernel, (rows, columns), 1)
        frame.values = _filter(frame.values, kernel)


class GaussianBlur(BuiltIn):
    """Convolve with a Gaussian of standard deviation `sigma_px`."""

    sigma_px: Radius

    def act(self, frame: Frame) -> None:
        frame.values = gaussian_blurred(frame.values, frame.draw(self.sigma_px))


def gaussian_blurred(values: Array, sigma: float) -> Array:
    if sigma == 0:
        return values
    side = 2 * math.ceil(GAUSSIAN_REACH * sigma) + 1
    return cv2.GaussianBlur(values, (side, side), sigma, borderType=cv2.BORDER_REPLICATE)


class NeighbourLeak(BuiltIn):
    """A measured blur: add `weights[k] @ (neighbour k - pixel)` for the eight neighbours in reading order.

    `weights` is (8, 3, 3), so hue can spread further than brightness, as it does in a JPEG.
    """

    weights: Annotated[Table, shaped("8 x 3 x 3")]

    def act(self, frame: Frame) -> None:
        pixels = frame.values
        for weights, neighbour in zip(np.array(self.weights), neighbours(pixels), strict=True):
            frame.values = frame.values + cv2.transform(neighbour - pixels, weights)


def neighbours(values: Array) -> list[Array]:
    """For each of `NEIGHBOURS`, the image of that neighbour of every pixel."""
    height, width = values.shape[:2]
    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)), mode="edge")
    return [padded[1 + down :, 1 + right :][:height, :width] for down, right in NEIGHBOURS]
