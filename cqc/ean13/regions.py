"""Finds patches of parallel bars, by the structure tensor of a pyramid, and cuts upright strips from them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.core.other_codes import bar_lines, bar_probe, bar_regions

SHARP_EDGES = 28
"""Counted by a probe. Bars read by their edges show over 31. Fewer: slower; more: sharp bars need a fit."""
_SHORTEST_LEVEL = 96  # Pixels along a halving's longer side. Less cannot show 95 modules.
_PROBE_SAMPLES = 240  # On each of the core's lines.
_MIN_GAP = 2.5  # Pixels between them. Less: they share pixels, so grain recurs; more: fanned bars don't.

REGION_SAMPLES = 420
"""Across a region: four or five a module, if it holds one barcode."""
_STRIP_SAMPLES = 800  # The rest is for quiet zones, and for bars that the region missed.
_LINES = 24  # For each square of a region. Fewer: lines miss the clean part of the bars; more: slower.
_MAX_ROWS_A_LINE = 4  # Averaged. Fewer: noisier; more: slower.
_MIN_LINE_PIXELS = 2  # Between lines. Less: they share pixels, so agree; more: short bars get too few.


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
        signs = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        return np.asarray(self.centre + signs @ [self.across, self.along] / 2)

    def squared(self) -> "Region":
        """The same without shear, which misleads where a corner of the bars is hidden."""
        shear = self.across @ self.along / (self.along @ self.along)
        return Region(self.centre, self.across - shear * self.along, self.along)


def find_regions(pyramid: list[Pixels], max_pixels: float) -> Iterator[Region]:
    """On levels of up to `max_pixels`, coarse ones first, the largest first. One barcode may give several."""
    for level, plane in reversed(list(enumerate(pyramid))):
        if plane.size <= max_pixels and (not level or max(plane.shape) >= _SHORTEST_LEVEL):
            deadline.check()
            for centre, across, along in bar_regions(plane) * 2**level:
                yield Region(centre - 0.5, across, along)


def count_edges(pyramid: list[Pixels], region: Region) -> int:
    """The most on a line, or 0 unless the slopes recur further down: far cheaper than a strip."""
    deadline.check()
    level = level_for(pyramid, math.hypot(*region.across) / _PROBE_SAMPLES)
    place = np.concatenate([region.centre + 0.5, region.across, region.along]) / 2**level
    return bar_probe(pyramid[level], place.tolist(), _MIN_GAP / 2**level, SHARP_EDGES)


def level_for(pyramid: list[Pixels], step: float) -> int:
    """The level whose pixels are nearest in size to `step` of the image's."""
    return int(min(max(math.log2(step) + 0.5, 0), len(pyramid) - 1))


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
    lines = sample_grid(pyramid, region.centre, step, pitch, size, thickness)
    origin = region.centre - step * (size[0] - 1) / 2 - pitch * (size[1] - 1) / 2
    return Strip(lines, np.array([step, pitch, origin]).T)


def sample_grid(
    pyramid: list[Pixels],
    centre: Floats,
    right: Floats,
    down: Floats,
    size: tuple[int, int],
    thickness: int = 1,
) -> Floats:
    """(rows, columns) samples for a `size` of (columns, rows), from the level that suits the step `right`."""
    deadline.check()
    level = level_for(pyramid, math.hypot(*right))
    return bar_lines(pyramid[level], np.array([centre + 0.5, right, down]) / 2**level, size, thickness)


def smooth(lines: Floats, sigma: float) -> Floats:
    """Gaussian blur along each row."""
    return cv2.GaussianBlur(lines, (2 * int(3 * sigma + 1) + 1, 1), sigma, borderType=cv2.BORDER_REPLICATE)
