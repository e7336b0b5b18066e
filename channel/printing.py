"""Faults of a print. Cyan ink darkens the red channel, magenta the green and yellow the blue.

These stages act on pure inks, so they come before `Ink`.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from channel.blur import MAX_RADIUS_PX
from channel.parameters import Number
from channel.pixels import Array
from channel.stage import ANGLE, SHARE, Frame, Stage


@dataclass(frozen=True)
class Misregistration(Stage):
    """Each ink lies `offset_px` from its place: cyan toward `angle_deg`, the others 120° and 240° further.

    Their mean stays in place, and that is what `Capture.map_points` follows.
    """

    kind = "misregistration"
    offset_px: Number
    angle_deg: Number = 0.0

    def __post_init__(self) -> None:
        self._check_numbers(offset_px=(0, MAX_RADIUS_PX), angle_deg=ANGLE)

    def act(self, frame: Frame) -> None:
        offset, angle = frame.draw(self.offset_px), frame.draw(self.angle_deg)
        planes = []
        for ink, plane in enumerate(cv2.split(frame.values)):
            direction = math.radians(angle + 120 * ink)
            shift = np.array([[1, 0, offset * math.cos(direction)], [0, 1, -offset * math.sin(direction)]])
            planes.append(cv2.warpAffine(plane, shift, frame.size, borderMode=cv2.BORDER_REPLICATE))
        frame.values = cv2.merge(planes)


@dataclass(frozen=True)
class InkSpread(Stage):
    """Dot gain: each ink bleeds by `width_px` on every side. Part of a pixel is covered in part."""

    kind = "ink_spread"
    width_px: Number

    def __post_init__(self) -> None:
        self._check_numbers(width_px=(0, MAX_RADIUS_PX))

    def act(self, frame: Frame) -> None:
        whole, part = divmod(frame.draw(self.width_px), 1)
        less, more = (_spread(frame.values, int(whole) + extra) for extra in (0, 1))
        frame.values = less + part * (more - less)


def _spread(values: Array, pixels: int) -> Array:
    return cv2.erode(values, np.ones((2 * pixels + 1,) * 2, np.uint8))


@dataclass(frozen=True)
class Fading(Stage):
    """Sun or an empty cartridge takes away these shares of the three inks."""

    kind = "fading"
    cyan: Number = 0.0
    magenta: Number = 0.0
    yellow: Number = 0.0

    def __post_init__(self) -> None:
        self._check_numbers(cyan=SHARE, magenta=SHARE, yellow=SHARE)

    def act(self, frame: Frame) -> None:
        lost = np.array([frame.draw(share) for share in (self.cyan, self.magenta, self.yellow)], np.float32)
        frame.values = frame.values + lost * (1 - frame.values)
