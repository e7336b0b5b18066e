"""A group of finder patterns, taken as a symbol: its likely versions, and its pixels."""

from dataclasses import dataclass, replace
from functools import cache, partial
from math import hypot

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.qr.blocks import VERSIONS
from cqc.qr.layout import size_of
from cqc.vision.crop import Crop, crop_of
from cqc.vision.finders import DIRECTIONS, Finders, through_frames
from cqc.vision.grid import Anchors, Grid, grid_through
from cqc.vision.grouping import Group
from cqc.vision.planes import Plane
from cqc.vision.versions import likely_versions, nearest_version, timing_match
from cqc.vision.warp import WarpModel

SMALL_PITCH = 3
"""Below this many pixels a module, few modules hold a pixel that is theirs alone."""
_LEAST_PITCH = 4
"""Reduced crops keep at least this many pixels a module."""
_WIDEST_CROP = 32_000
"""OpenCV cannot sample a wider image."""
_FINDER_POINTS = np.array([(-2.5, -2.5), (2.5, -2.5), (2.5, 2.5), (-2.5, 2.5)])
_FINDER_ERROR = 0.08
"""How far a fitted finder pattern may be off, in modules. Less stiffens the grid; more lets it drift."""
_POSSIBLE_PATTERNS, _LIKELY_PATTERNS, _CERTAIN_PATTERNS = 0.4, 0.55, 0.85
_POSSIBLE_MATCH, _LIKELY_MATCH = 0.86, 0.92
"""Of `Candidate.patterns` and `.match`. Lower spends time on texture; higher loses blurred symbols."""


@dataclass(frozen=True, eq=False)
class Candidate:
    image: Pixels
    crop: Crop
    plane: Plane
    negative: bool
    pitch: float
    """Pixels a module, where it is least."""
    grids: tuple[Grid, ...]
    """One for each version that it may be, likeliest first."""
    patterns: float
    """How well the timing patterns or the version field correlate with the first version's."""
    finder_count: int
    match: float
    """That of the least clear finder pattern."""

    def is_possible(self) -> bool:
        return self.patterns > _POSSIBLE_PATTERNS or self._has_three_finders(_POSSIBLE_MATCH)

    def has_likely_patterns(self) -> bool:
        return self.patterns > _LIKELY_PATTERNS

    def is_likely(self) -> bool:
        return self.has_likely_patterns() or self._has_three_finders(_LIKELY_MATCH)

    def is_certain(self) -> bool:
        return self.patterns > _CERTAIN_PATTERNS and self.finder_count == 3

    def _has_three_finders(self, least_match: float) -> bool:
        return self.finder_count == 3 and self.match > least_match

    @property
    def paper(self) -> int:
        """The level of the quiet zone, which is assumed beyond the image."""
        return 0 if self.negative else 255

    def grey(self, x: Floats, y: Floats) -> Floats:
        """The plane in which the symbol was found, with its dark modules dark."""
        return _grey(self.crop, self.plane, self.negative, x, y)

    def finer_crop(self, finest: bool = False) -> Crop:
        """Slower to make than `crop`, and free of aliasing. The `finest` would resolve any version."""
        pitch = self.pitch * self.grids[0].size / size_of(VERSIONS[-1]) if finest else self.pitch
        return _crop(self.image, self.grids[0], pitch, quick=False)


def candidate_from(image: Pixels, finders: Finders, group: Group, plane: Plane) -> Candidate:
    frames = np.array([_frame(finders, member.finder, member.rightward) for member in group.members])
    corners = np.array([member.corner for member in group.members])
    negative = bool(finders.negative[group.members[0].finder])
    pitch = min(map(_least_stretch, frames[:, :, :2].reshape(-1, 4).tolist()))
    grid_for = cache(partial(_grid, frames, corners))
    crop = _crop(image, grid_for(nearest_version(group.span)), pitch, quick=True)

    def grey(points: Floats) -> Floats:
        return np.asarray(_grey(crop, plane, negative, points[None, :, 0], points[None, :, 1])[0])

    versions, patterns = likely_versions(group.span, frames, corners, grid_for, grey)
    match = float(min(finders.match[member.finder] for member in group.members))
    return Candidate(
        image, crop, plane, negative, pitch, tuple(map(grid_for, versions)), patterns, len(frames), match
    )


def candidate_on(earlier: Candidate, grid: Grid, image: Pixels) -> Candidate:
    """A symbol like an earlier one, on a grid that is already known."""
    moved = replace(earlier, image=image, crop=_crop(image, grid, earlier.pitch, quick=True), grids=(grid,))
    patterns = timing_match(lambda points: moved.grey(points[None, :, 0], points[None, :, 1])[0], grid)
    return replace(moved, patterns=patterns)


def _grey(crop: Crop, plane: Plane, negative: bool, x: Floats, y: Floats) -> Floats:
    values = plane(crop.sample(x, y, outside=0 if negative else 255)).astype(np.float32)
    return 255 - values if negative else values


def _frame(finders: Finders, index: int, rightward: int) -> Floats:
    """2×3, from modules about the finder pattern's centre to pixels, turned as the symbol is."""
    turn = DIRECTIONS[[rightward, (rightward + 1) % 4]].T
    return np.column_stack([finders.axes[index] @ turn, finders.centres[index]]).astype(float)


def _least_stretch(matrix: list[float]) -> float:
    """The smaller singular value of a 2×2 matrix, given row by row."""
    a, b, c, d = matrix
    return abs(hypot(a + d, c - b) - hypot(a - d, c + b)) / 2


def _grid(frames: Floats, corners: Floats, version: int) -> Grid:
    size = size_of(version)
    modules = ((3.5 + corners * (size - 7))[:, None] + _FINDER_POINTS).reshape(-1, 2)
    weights = np.full(len(modules), _FINDER_ERROR**-2)
    return grid_through(Anchors(modules, through_frames(frames, _FINDER_POINTS), weights), WarpModel(size))


def _crop(image: Pixels, grid: Grid, pitch: float, quick: bool) -> Crop:
    outline = grid.outline(margin=6 + grid.size / 10).clip(0, np.array(image.shape[1::-1]) - 1)
    (left, top), (right, bottom) = outline.min(axis=0).astype(int), outline.max(axis=0).astype(int) + 2
    # Reducing costs more than a quick attempt gains by it.
    step = 1 if quick else pitch // _LEAST_PITCH
    least = 1 + max(right - left, bottom - top) // _WIDEST_CROP
    return crop_of(image, (left, top, right, bottom), max(step, least), quick)
