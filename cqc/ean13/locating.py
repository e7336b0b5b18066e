"""Finds patches of parallel bars, at any angle and size, from the structure tensor of an image pyramid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Ints, Pixels
from cqc.core.stages import orientations

_CELL = 8  # Pixels along the side of a square that is given one direction.
_MIN_COHERENCE = 0.6  # Of directions, 0 to 1. Lower: bars merge with print; higher: noisy ones break up.
_MIN_CELLS = 12  # In a region. Fewer: letters count; more: short bars are lost.
_MIN_LENGTH = 8 * _CELL  # Pixels across the bars. Less cannot show 95 modules; more loses the smallest.
_MAX_LENGTH = 128 * _CELL  # More repeats a coarser level's work; less loses bars too thin for that level.
_MAX_SHEAR = 0.7  # A slope. Lower: lines leave oblique bars; higher: they follow ragged patches.


@dataclass(frozen=True)
class Region:
    """A parallelogram of bars, in the image's (x, y) pixels."""

    centre: Floats
    across: Floats
    """From the first bar to the last."""
    along: Floats
    """From one end of a bar to the other."""

    @property
    def corners(self) -> Floats:
        corners: Floats = (
            self.centre + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ [self.across, self.along] / 2
        )
        return corners

    def squared(self) -> "Region":
        """The same without shear, which misleads where a corner of the bars is hidden."""
        shear = self.across @ self.along / (self.along @ self.along)
        return Region(self.centre, self.across - shear * self.along, self.along)


def find_regions(pyramid: list[Pixels], max_pixels: float) -> Iterator[Region]:
    """On levels of up to `max_pixels`, coarse ones first, the largest first. One barcode may give several."""
    for level, plane in reversed(list(enumerate(pyramid))):
        if (
            plane.size > max_pixels
            or min(plane.shape) < _CELL
            or (level and max(plane.shape) < 1.5 * _MIN_LENGTH)
        ):
            continue
        deadline.check()
        field = orientations(plane)
        coherent = np.abs(cv2.blur(field, (3, 3)).view(np.complex64)[..., 0]) > _MIN_COHERENCE
        _, labels, stats, _ = cv2.connectedComponentsWithStats(coherent.view(np.uint8), connectivity=4)
        areas = stats[:, cv2.CC_STAT_AREA]
        large = 1 + np.flatnonzero(areas[1:] >= _MIN_CELLS)
        for label in large[np.argsort(-areas[large])].tolist():
            deadline.check()
            left, top, width, height, _ = stats[label].tolist()
            if max(width, height) * _CELL > 2 * _MAX_LENGTH:
                continue
            box = np.s_[top : top + height, left : left + width]
            cells = (labels[box] == label).view(np.uint8)
            mean_angle = cv2.mean(field[box], cells)
            if region := _enclose(cv2.findNonZero(cells).reshape(-1, 2), (left, top), mean_angle, 2**level):
                yield region


def _enclose(
    cells: Ints, origin: tuple[int, int], doubled_angle: Sequence[float], scale: int
) -> Region | None:
    """The parallelogram round (n, 2) cells, sheared by least squares, if its length could be a barcode's."""
    angle = math.atan2(doubled_angle[1], doubled_angle[0]) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    u = cells @ (cos, sin)
    length = float(u[u.argmax()] - u[u.argmin()]) + 1
    if not _MIN_LENGTH <= length * _CELL <= _MAX_LENGTH:
        return None
    normal, bar = np.array([[cos, sin], [-sin, cos]])
    middle = cells.mean(0)
    u, v = u - middle @ normal, (cells - middle) @ bar
    # Seen obliquely, the line through the bars' middles is not square to them.
    shear = min(max(u @ v / (u @ u), -_MAX_SHEAR), _MAX_SHEAR)
    v -= shear * u
    axis = normal + shear * bar
    centre = middle + origin + axis * (u.max() + u.min()) / 2 + bar * (v.max() + v.min()) / 2
    size = _CELL * scale
    return Region((centre + 0.5) * size - 0.5, axis * length * size, bar * (np.ptp(v) + 1) * size)
