"""Cuts upright strips out of an image pyramid."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.core.other_codes import bar_lines
from cqc.ean13.locating import Region, level_for

REGION_SAMPLES = 420
"""Across a region: four or five a module, if it holds one barcode."""
_STRIP_SAMPLES = 800  # The rest is for quiet zones, and for bars that the region missed.
_LINES = 24  # For each square of a region. Fewer: lines miss the clean part of the bars; more: slower.
_MAX_ROWS_A_LINE = 4  # Averaged. Fewer: noisier; more: slower.
_MIN_LINE_PIXELS = 2  # Between lines. Less: they share pixels, so agree; more: short bars get too few.


@dataclass(frozen=True)
class Strip:
    """Scan lines across a region, one a row."""

    lines: Floats
    to_image: Floats
    """(2, 3): takes (sample, line, 1) to (x, y)."""

    def ends(self, line: float, start: float, end: float) -> Floats:
        """Two samples of a line, as rows of (x, y) in the image."""
        return np.array([self.to_image @ (sample, line, 1) for sample in (start, end)])


def cut_strip(pyramid: list[Pixels], region: Region) -> Strip:
    length, height = np.hypot(*region.across), np.hypot(*region.along)
    count = int(max(1, min(height / _MIN_LINE_PIXELS, _LINES * max(1, height / length))))
    size = (_STRIP_SAMPLES, count)
    step, pitch = region.across / REGION_SAMPLES, region.along / count
    thickness = min(round(height / count / 1.5), _MAX_ROWS_A_LINE)
    # Straight-line interpolation would shift the edges of bars that are only a pixel or two wide.
    lines = sample_grid(pyramid, region.centre, step, pitch, size, thickness, bool(length < REGION_SAMPLES))
    return Strip(lines, _grid_matrix(region.centre, step, pitch, size))


def sample_grid(
    pyramid: list[Pixels],
    centre: Floats,
    right: Floats,
    down: Floats,
    size: tuple[int, int],
    thickness: int = 1,
    is_cubic: bool = False,
) -> Floats:
    """(rows, columns) samples for a `size` of (columns, rows), from the level that suits the step `right`."""
    deadline.check()
    level = level_for(pyramid, math.hypot(*right))
    return bar_lines(
        pyramid[level], np.array([centre + 0.5, right, down]) / 2**level, size, thickness, is_cubic
    )


def smooth(lines: Floats, sigma: float) -> Floats:
    """Gaussian blur along each row."""
    return cv2.GaussianBlur(lines, (2 * int(3 * sigma + 1) + 1, 1), sigma, borderType=cv2.BORDER_REPLICATE)


def _grid_matrix(centre: Floats, right: Floats, down: Floats, size: tuple[int, int]) -> Floats:
    return np.array([right, down, centre - right * (size[0] - 1) / 2 - down * (size[1] - 1) / 2]).T
