"""Cuts upright strips out of an image pyramid."""

from dataclasses import dataclass

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.ean13.locating import Region

REGION_SAMPLES = 420
"""Across a region: four or five a module, if it holds one barcode."""
_STRIP_SAMPLES = 800  # The rest is for quiet zones, and for bars that the region missed.
_LINES = 24  # More only where a region is so tall that it may be a stack of barcodes.
_MAX_ROWS_A_LINE = 4
_MIN_LINE_PIXELS = 2  # Lines that share pixels would agree for no good reason.

_PROBE = (240, 7)  # Samples and lines, each taken twice.
_PROBE_GAP = 0.02  # Between the two, as a share of the region's length.
_PROBE_FLOOR = 0.25
_MIN_TURNS = 16


@dataclass(frozen=True)
class Strip:
    """Scan lines across a region, one a row."""

    lines: Floats
    to_image: Floats
    """(2, 3): takes (sample, line, 1) to (x, y)."""

    def point(self, sample: float, line: float) -> Floats:
        return self.to_image @ (sample, line, 1)

    def ends(self, line: float, start: float, end: float) -> Floats:
        """Two samples of a line, as rows of (x, y) in the image."""
        return np.array([self.point(start, line), self.point(end, line)])


def has_bars(pyramid: list[Pixels], region: Region) -> bool:
    """A quick test that spares most rules, shadows and outlines of things the cost of a strip."""
    step, pitch = region.across / _PROBE[0], region.along / _PROBE[1]
    gap = region.along / np.hypot(*region.along) * np.hypot(*region.across) * _PROBE_GAP
    upper, lower = (
        np.diff(sample_grid(pyramid, region.centre + side * gap, step, pitch, _PROBE)) for side in (-0.5, 0.5)
    )
    agreement = upper * lower
    line, sample = np.nonzero(agreement > _PROBE_FLOOR * np.abs(agreement).mean(1, keepdims=True))
    turns = np.diff(upper[line, sample] > 0, prepend=False)
    return bool(np.bincount(line[turns], minlength=1).max() >= _MIN_TURNS)


def cut_strip(pyramid: list[Pixels], region: Region) -> Strip:
    length, height = np.hypot(*region.across), np.hypot(*region.along)
    count = int(max(1, min(height / _MIN_LINE_PIXELS, _LINES * max(1, height / length))))
    size = (_STRIP_SAMPLES, count)
    step, pitch = region.across / REGION_SAMPLES, region.along / count
    thickness = min(round(height / count / 1.5), _MAX_ROWS_A_LINE)
    # Straight-line interpolation would shift the edges of bars that are only a pixel or two wide.
    method = cv2.INTER_CUBIC if length < REGION_SAMPLES else cv2.INTER_LINEAR
    rows = sample_grid(pyramid, region.centre, step, pitch / thickness, (size[0], count * thickness), method)
    lines = rows.reshape(count, thickness, -1).mean(1)
    return Strip(lines, _grid_matrix(region.centre, step, pitch, size))


def sample_grid(
    pyramid: list[Pixels],
    centre: Floats,
    right: Floats,
    down: Floats,
    size: tuple[int, int],
    method: int = cv2.INTER_LINEAR,
) -> Floats:
    """Sample a grid of (columns, rows) steps, from the level whose pixels suit the step `right`."""
    level = int(np.clip(np.log2(np.hypot(*right)) + 0.5, 0, len(pyramid) - 1))
    matrix = _grid_matrix(centre + 0.5, right, down, size) / 2**level
    matrix[:, 2] -= 0.5
    # OpenCV cannot warp from an image with a side over 32767, so it is given only the part that it needs.
    plane = pyramid[level]
    corners = matrix @ np.array([[0, size[0], 0, size[0]], [0, 0, size[1], size[1]], [1, 1, 1, 1]])
    last = np.array(plane.shape[::-1]) - 1
    left, top = np.clip(corners.min(1) - 2, 0, last).astype(int)
    far, bottom = np.clip(corners.max(1) + 2, 0, last).astype(int)
    matrix[:, 2] -= left, top
    flags = method | cv2.WARP_INVERSE_MAP
    part = plane[top : bottom + 1, left : far + 1]
    return cv2.warpAffine(part, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)


def smooth(lines: Floats, sigma: float) -> Floats:
    """Gaussian blur along each row."""
    return cv2.GaussianBlur(lines, (2 * int(3 * sigma + 1) + 1, 1), sigma, borderType=cv2.BORDER_REPLICATE)


def _grid_matrix(centre: Floats, right: Floats, down: Floats, size: tuple[int, int]) -> Floats:
    return np.array([right, down, centre - right * (size[0] - 1) / 2 - down * (size[1] - 1) / 2]).T
