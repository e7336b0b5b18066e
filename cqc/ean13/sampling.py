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
_ROWS_A_LINE = 4
_MIN_LINE_PIXELS = 2  # Lines that share pixels would agree for no good reason.


@dataclass(frozen=True)
class Strip:
    """Scan lines across a region, one a row."""

    lines: Floats
    to_image: Floats
    """(2, 3): takes (sample, line, 1) to (x, y)."""

    def ends(self, line: float, start: float, end: float) -> Floats:
        """Two samples of a line, as rows of (x, y) in the image."""
        return np.array([[start, line, 1], [end, line, 1]]) @ self.to_image.T


def cut_strip(pyramid: list[Pixels], region: Region) -> Strip:
    length, height = np.hypot(*region.across), np.hypot(*region.along)
    count = int(np.clip(height / _MIN_LINE_PIXELS, 1, _LINES * max(1, height / length)))
    step, pitch = region.across / REGION_SAMPLES, region.along / count
    rows = sample_grid(
        pyramid, region.centre, step, pitch / _ROWS_A_LINE, (_STRIP_SAMPLES, count * _ROWS_A_LINE)
    )
    lines = cv2.resize(rows, (_STRIP_SAMPLES, count), interpolation=cv2.INTER_AREA)
    return Strip(lines, _grid_matrix(region.centre, step, pitch, (_STRIP_SAMPLES, count)))


def sample_grid(
    pyramid: list[Pixels], centre: Floats, right: Floats, down: Floats, size: tuple[int, int]
) -> Floats:
    """Sample a (columns, rows) grid of the given steps, from the level whose pixels suit the step `right`."""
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
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    part = plane[top : bottom + 1, left : far + 1]
    return cv2.warpAffine(part, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)


def smooth(lines: Floats, sigma: float) -> Floats:
    """Gaussian blur along each row."""
    return cv2.GaussianBlur(lines, (2 * int(3 * sigma + 1) + 1, 1), sigma, borderType=cv2.BORDER_REPLICATE)


def _grid_matrix(centre: Floats, right: Floats, down: Floats, size: tuple[int, int]) -> Floats:
    return np.array([right, down, centre - right * (size[0] - 1) / 2 - down * (size[1] - 1) / 2]).T
