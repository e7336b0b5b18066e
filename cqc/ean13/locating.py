"""Finds patches of parallel bars, at any angle and size, from the structure tensor of an image pyramid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from cqc.arrays import Floats, Ints, Pixels

_CELL = 8
_TILE = 2048
_FAINTEST_GRADIENT = 32.0  # One grey level a pixel, as the Scharr kernel scales it.
_MIN_COHERENCE = 0.6
_MIN_CELLS = 12
_MIN_LENGTH = 8 * _CELL
_MAX_LENGTH = 128 * _CELL  # Anything longer is found again, more cheaply, on a coarser level.
_MAX_SHEAR = 0.7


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


def build_pyramid(grey: Pixels) -> list[Pixels]:
    """The image, then each half of it that could still show a barcode."""
    pyramid = [grey]
    while max(pyramid[-1].shape) >= 3 * _MIN_LENGTH and min(pyramid[-1].shape) >= 2 * _CELL:
        height, width = pyramid[-1].shape
        even = pyramid[-1][: height & ~1, : width & ~1]
        pyramid.append(cv2.resize(even, (width // 2, height // 2), interpolation=cv2.INTER_AREA))
    return pyramid


def find_regions(pyramid: list[Pixels]) -> Iterator[Region]:
    """Coarse levels first, and on each the largest region first. One barcode may give several."""
    for level in reversed(range(len(pyramid))):
        field = _orientation_field(pyramid[level])
        coherent = (np.abs(cv2.blur(field, (3, 3)).view(np.complex64)[..., 0]) > _MIN_COHERENCE).view(
            np.uint8
        )
        _, labels, stats, _ = cv2.connectedComponentsWithStats(coherent, connectivity=4)
        areas = stats[:, cv2.CC_STAT_AREA]
        large = 1 + np.flatnonzero(areas[1:] >= _MIN_CELLS)
        for label in large[np.argsort(-areas[large])]:
            left, top, width, height, _ = stats[label].tolist()
            if max(width, height) * _CELL > 2 * _MAX_LENGTH:
                continue
            box = np.s_[top : top + height, left : left + width]
            cells = (labels[box] == label).view(np.uint8)
            mean_angle = cv2.mean(field[box], cells)
            if region := _enclose(cv2.findNonZero(cells).reshape(-1, 2), (left, top), mean_angle, 2**level):
                yield region


def _orientation_field(plane: Pixels) -> Floats:
    """For each cell, (cos, sin) of twice the gradient's angle, scaled by how well its pixels agree."""
    if max(plane.shape) <= _TILE:
        return _tile_field(plane)
    rows = [
        np.hstack([_tile_field(plane[y : y + _TILE, x : x + _TILE]) for x in range(0, plane.shape[1], _TILE)])
        for y in range(0, plane.shape[0], _TILE)
    ]
    return np.vstack(rows)


def _tile_field(tile: Pixels) -> Floats:
    height, width = tile.shape
    tile = cv2.copyMakeBorder(tile, 0, -height % _CELL, 0, -width % _CELL, cv2.BORDER_REPLICATE)
    cells = (tile.shape[1] // _CELL, tile.shape[0] // _CELL)
    # A quarter of the pixels tell a cell's direction well enough.
    dx, dy = (cv2.Scharr(tile, cv2.CV_16S, *order)[::2, ::2].astype(np.float32) for order in ((1, 0), (0, 1)))
    xx, yy, xy = (
        cv2.resize(a * b, cells, interpolation=cv2.INTER_AREA) for a, b in ((dx, dx), (dy, dy), (dx, dy))
    )
    energy = xx + yy + _FAINTEST_GRADIENT**2
    return cv2.merge([(xx - yy) / energy, 2 * xy / energy])


def _enclose(
    cells: Ints, origin: tuple[int, int], doubled_angle: Sequence[float], scale: int
) -> Region | None:
    angle = math.atan2(doubled_angle[1], doubled_angle[0]) / 2
    normal, bar = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    u = cells @ normal
    length = u.max() - u.min() + 1
    if not _MIN_LENGTH <= length * _CELL <= _MAX_LENGTH:
        return None
    middle = cells.mean(0)
    u, v = u - middle @ normal, (cells - middle) @ bar
    # Seen obliquely, the line through the bars' middles is not square to them.
    shear = np.clip(u @ v / (u @ u), -_MAX_SHEAR, _MAX_SHEAR)
    v -= shear * u
    axis = normal + shear * bar
    centre = middle + origin + axis * (u.max() + u.min()) / 2 + bar * (v.max() + v.min()) / 2
    size = _CELL * scale
    return Region((centre + 0.5) * size - 0.5, axis * length * size, bar * (np.ptp(v) + 1) * size)
