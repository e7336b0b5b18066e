"""Faults of a print. Cyan ink darkens the red channel, magenta the green and yellow the blue.

These stages act on pure inks, so they come before `Ink`.
"""

import math
from typing import Annotated

import cv2
import numpy as np
from numpy.typing import ArrayLike

from channel.parameters import Angle, Length, Number, Radius, Share, between
from channel.pixels import MAX_SIDE, Array, distances
from channel.stage import BuiltIn, Frame


class Misregistration(BuiltIn):
    """Each ink lies `offset_px` from its place: cyan toward `angle_deg`, the others 120° and 240° further.

    Their mean stays in place, and that is what `Capture.map_points` follows.
    """

    offset_px: Radius
    angle_deg: Angle = 0.0

    def act(self, frame: Frame) -> None:
        offset, angle = frame.draw(self.offset_px), frame.draw(self.angle_deg)
        planes = []
        for ink, plane in enumerate(cv2.split(frame.values)):
            direction = math.radians(angle + 120 * ink)
            shift = np.array([[1, 0, offset * math.cos(direction)], [0, 1, -offset * math.sin(direction)]])
            planes.append(cv2.warpAffine(plane, shift, frame.size, borderMode=cv2.BORDER_REPLICATE))
        frame.values = cv2.merge(planes)


class InkSpread(BuiltIn):
    """Dot gain: each ink bleeds by `width_px` on every side. Part of a pixel is covered in part."""

    width_px: Radius

    def act(self, frame: Frame) -> None:
        whole, part = divmod(frame.draw(self.width_px), 1)
        sides = 2 * int(whole) + 1, 2 * int(whole) + 3
        less, more = (cv2.erode(frame.values, np.ones((side, side), np.uint8)) for side in sides)
        frame.values = less + part * (more - less)


class Fading(BuiltIn):
    """Sun or an empty cartridge takes away these shares of the three inks."""

    cyan: Share = 0.0
    magenta: Share = 0.0
    yellow: Share = 0.0

    def act(self, frame: Frame) -> None:
        _remove_ink(frame, [frame.draw(share) for share in (self.cyan, self.magenta, self.yellow)])


class WhiteLines(BuiltIn):
    """Blocked nozzles or dead dots in a print head leave a line `width_px` wide in every `period_px`.

    The lines run toward `angle_deg`, from a place that is drawn for each frame. They lack these shares of
    the three inks, so one blocked colour gives tinted lines.
    """

    width_px: Length
    period_px: Annotated[Number, between(1, MAX_SIDE)] = 40.0
    angle_deg: Angle = 0.0
    cyan: Share = 1.0
    magenta: Share = 1.0
    yellow: Share = 1.0

    def act(self, frame: Frame) -> None:
        width, period = frame.draw(self.width_px), frame.draw(self.period_px)
        across = distances(frame.size, frame.draw(self.angle_deg) + 90) + period * frame.rng.random()
        # The blank width up to each pixel's near edge, and up to its far one.
        lines, rest = np.divmod([across - 0.5, across + 0.5], period)
        near, far = lines * min(width, period) + np.minimum(rest, width)
        inks = [frame.draw(share) for share in (self.cyan, self.magenta, self.yellow)]
        _remove_ink(frame, (far - near)[..., None] * inks)


class Speckle(BuiltIn):
    """Starved ink, a worn ribbon or rough paper leaves `share` of the area bare, in specks.

    The specks are where white noise, blurred by a Gaussian of `grain_px`, is highest.
    """

    share: Share
    grain_px: Radius = 1.0

    def act(self, frame: Frame) -> None:
        share, grain = frame.draw(self.share), frame.draw(self.grain_px)
        relief: Array = frame.rng.standard_normal(frame.values.shape[:2], np.float32)
        if grain:
            relief = cv2.GaussianBlur(relief, (0, 0), grain)
        if share:
            _remove_ink(frame, (relief >= np.quantile(relief, 1 - share))[..., None])


class CutEdge(BuiltIn):
    """A print that runs off its label, or is trimmed, is blank for `depth_px` in from one side.

    That side lies toward `angle_deg`: 0 is the right, and 90 the top. Other angles cut off a corner. The
    depth counts from the image's border, so it includes a code's margin.
    """

    depth_px: Length
    angle_deg: Angle = 0.0

    def act(self, frame: Frame) -> None:
        depth, outward = frame.draw(self.depth_px), distances(frame.size, frame.draw(self.angle_deg))
        _remove_ink(frame, np.clip(depth - (outward.max() - outward), 0, 1)[..., None])


def _remove_ink(frame: Frame, shares: ArrayLike) -> None:
    frame.values = frame.values + np.asarray(shares, np.float32) * (1 - frame.values)
