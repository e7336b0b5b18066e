"""What a camera's colour filters and its noise reduction do to colour."""

from typing import Annotated

import cv2
import numpy as np

from channel.blur import gaussian_blurred
from channel.parameters import Angle, Number, Radius, Share, between
from channel.pixels import distances
from channel.stage import BuiltIn, Frame

_LUMA = np.array([0.299, 0.587, 0.114])
# To luma, and red's and blue's differences from it.
_TO_LUMA_AND_CHROMA = np.array([_LUMA, (1, 0, 0) - _LUMA, (0, 0, 1) - _LUMA])
_BAYER = np.array([[0, 1], [1, 2]])
_TENT = np.array([1, 2, 1], np.float32)


class ChromaBlur(BuiltIn):
    """Blur hue by a Gaussian of `sigma_px` and keep the luma sharp, as phones do to hide noise at night."""

    sigma_px: Radius

    def act(self, frame: Frame) -> None:
        sigma = frame.draw(self.sigma_px)
        luma, *chroma = cv2.split(cv2.transform(frame.values, _TO_LUMA_AND_CHROMA))
        blurred = cv2.merge([luma, *(gaussian_blurred(plane, sigma) for plane in chroma)])
        frame.values = cv2.transform(blurred, np.linalg.inv(_TO_LUMA_AND_CHROMA))


class Moire(BuiltIn):
    """A display's red, green and blue stripes, seen through a Bayer mosaic and demosaicked bilinearly.

    The stripes are sinusoids of amplitude `depth`, which repeat every `period_px` toward `angle_deg`.
    Periods near 1 and 2 pixels beat with the mosaic, and give broad bands of false colour.
    """

    period_px: Annotated[Number, between(0.25, 1000)]
    depth: Share = 0.5
    angle_deg: Angle = 0.0

    def act(self, frame: Frame) -> None:
        period, depth = frame.draw(self.period_px), frame.draw(self.depth)
        cycles = (distances(frame.size, frame.draw(self.angle_deg)) / period % 1).astype(np.float32)
        stripes = np.cos(2 * np.pi * (cycles[..., None] - np.arange(3, dtype=np.float32) / 3))
        light = frame.values * (1 + depth * stripes)
        rows, columns = np.arange(frame.size[1])[:, None], np.arange(frame.size[0])
        filters = np.eye(3, dtype=np.float32)[_BAYER[rows % 2, columns % 2]]
        # A pixel keeps the channel of its own filter, and takes the others from its neighbours.
        sums, weights = (cv2.sepFilter2D(each, -1, _TENT, _TENT) for each in (light * filters, filters))
        # An image one pixel wide lacks some filters altogether.
        frame.values = np.divide(sums, weights, out=light, where=(filters == 0) & (weights > 0))
