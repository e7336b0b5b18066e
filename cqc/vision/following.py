"""Finding a symbol again in the next frame of a video, near where it was."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.vision.alignment import vertex
from cqc.vision.candidate import Candidate, candidate_on
from cqc.vision.grid import Grid

_PER_MODULE = 3
_REACH = 6
"""Modules that a symbol may move in a frame. More finds a neighbour's pattern; less loses a shaky hand."""
_ALIGNMENT_REACH = 1.5
"""The same for the far alignment pattern, once the finder patterns have told where it should be."""
_LEAST_MATCH = 0.6
"""A pattern's correlation with its template. Lower follows data modules; higher loses dim frames."""
_FINDER_RINGS, _ALIGNMENT_RINGS = (0, 0, 1, 0, 1), (0, 1, 0)
"""From the centre outward, 1 where light."""


def followed(candidate: Candidate, grid: Grid, image: Pixels) -> Candidate | None:
    """The symbol on `grid`, in a later image. Its bend is kept, and only its pose is measured again."""
    near, far = 3.5, grid.size - 3.5
    finders = np.array([(near, near), (far, near), (near, far)])
    candidate = candidate_on(candidate, grid, image)
    found = [(place, _located(candidate, grid, place, _FINDER_RINGS, _REACH)) for place in finders]
    pairs = [(place, pixel) for place, pixel in found if pixel is not None]
    if len(pairs) < 2:
        return None
    finder_count, grid = len(pairs), _through(grid, pairs)
    if finder_count == 3 and grid.layout.alignment_centres:
        place = np.array(grid.layout.alignment_centres[-1]) + 0.5
        if (pixel := _located(candidate, grid, place, _ALIGNMENT_RINGS, _ALIGNMENT_REACH)) is not None:
            grid = _through(grid, [*pairs, (place, pixel)])
    return replace(candidate_on(candidate, grid, image), finder_count=finder_count)


def _located(
    candidate: Candidate, grid: Grid, place: Floats, rings: tuple[int, ...], reach: float
) -> Floats | None:
    """The pixel of the pattern near `place`, by normalised cross-correlation in the symbol's own axes."""
    origin, right, down = grid.to_pixels(place + np.array([(0, 0), (1, 0), (0, 1)]))
    axes = np.column_stack([right - origin, down - origin])
    template, steps_out = _template(rings), int(reach * _PER_MODULE) + 1
    half = steps_out + len(template) // 2
    steps = np.arange(-half, half + 1, dtype=np.float32) / _PER_MODULE
    x, y = (a * steps + (b * steps + c)[:, None] for (a, b), c in zip(axes, origin, strict=True))
    matches = cv2.matchTemplate(candidate.grey(x, y), template, cv2.TM_CCOEFF_NORMED)
    _, best, _, (column, row) = cv2.minMaxLoc(matches[1:-1, 1:-1])
    if best < _LEAST_MATCH:
        return None
    around = matches[row : row + 3, column : column + 3]
    peak = np.array([column + 1 + vertex(around[1]), row + 1 + vertex(around[:, 1])])
    return np.asarray(origin + axes @ (peak - steps_out) / _PER_MODULE)


def _through(grid: Grid, pairs: list[tuple[Floats, Floats]]) -> Grid:
    """Moved so that each place lies on its pixel: by a similarity for two, up to a homography for four."""
    places, pixels = (np.array(each) for each in zip(*pairs, strict=True))
    before = grid.to_pixels(places)
    if len(pairs) == 2:
        # A third point at a right angle makes the affine map a similarity.
        before, pixels = (np.vstack([p, p[0] + (p[1] - p[0])[::-1] * (1, -1)]) for p in (before, pixels))
    ends = before.astype(np.float32), pixels.astype(np.float32)
    if len(pairs) == 4:
        return grid.transformed(cv2.getPerspectiveTransform(*ends))
    return grid.transformed(np.vstack([cv2.getAffineTransform(*ends), (0, 0, 1)]))


@cache
def _template(rings: tuple[int, ...]) -> Floats:
    ring = np.maximum(*abs(np.indices((2 * len(rings) - 1,) * 2) - (len(rings) - 1)))
    modules = np.array(rings, np.float32)[ring].repeat(_PER_MODULE, 0).repeat(_PER_MODULE, 1)
    return cv2.GaussianBlur(modules, (0, 0), 0.9)[1:-1, 1:-1].copy()
