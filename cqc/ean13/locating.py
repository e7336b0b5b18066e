"""Finds patches of parallel bars, at any angle and size, from the structure tensor of an image pyramid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.core.other_codes import bar_probe, bar_regions

SHARP_EDGES = 28
"""Counted by a probe. Bars read by their edges show over 31. Fewer: slower; more: sharp bars need a fit."""
_SHORTEST_LEVEL = 96  # Pixels along a halving's longer side. Less cannot show 95 modules.
_PROBE_SAMPLES = 240  # On each of the core's lines.
_MIN_GAP = (
    2.5  # Pixels between them. Less: they share pixels, so grain recurs; more: small fanned bars don't.
)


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
