"""A group of finder patterns, taken as a symbol: its likely versions, and its pixels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.qr.blocks import VERSIONS
from cqc.qr.layout import FIRST_VERSION_WITH_FIELD, layout_of, size_of, version_field
from cqc.vision.finders import DIRECTIONS, Finders
from cqc.vision.grid import Anchors, Grid, grid_through
from cqc.vision.grouping import BOTTOM_LEFT, TOP_LEFT, Group
from cqc.vision.planes import Plane
from cqc.vision.view import View, view_of
from cqc.vision.warp import WarpModel

_LEAST_PITCH = 4
"""Reduced views keep at least this many pixels a module."""
_FINDER_POINTS = np.array([(-2.5, -2.5), (2.5, -2.5), (2.5, 2.5), (-2.5, 2.5)])
_FINDER_ERROR = 0.08
_SPAN_ERROR = 0.025
_RIVAL_VERSION_GAP = 5
_CLEAR_FIELD = 0.85


@dataclass(frozen=True, eq=False)
class Sighting:
    image: Pixels
    view: View
    plane: Plane
    negative: bool
    pitch: float
    """Pixels a module, where it is least."""
    grids: tuple[Grid, ...]
    """One for each version that it may be, likeliest first."""
    timing: float
    """The correlation of the first grid's timing patterns with the standard's."""
    finder_count: int
    match: float
    """That of the least clear finder pattern."""

    @property
    def paper(self) -> int:
        """The level of the quiet zone, which is assumed beyond the image."""
        return 0 if self.negative else 255

    def grey(self, x: Floats, y: Floats) -> Floats:
        """The plane in which the symbol was found, with its dark modules dark."""
        return _grey(self.view, self.plane, self.negative, x, y)

    def closer_view(self, finest: bool = False) -> View:
        """Slower to make than `view`, and free of aliasing. The `finest` would resolve any version."""
        pitch = self.pitch * self.grids[0].size / size_of(VERSIONS[-1]) if finest else self.pitch
        return _view(self.image, self.grids[0], pitch, quick=False)


def sight(image: Pixels, finders: Finders, group: Group, plane: Plane) -> Sighting:
    frames = np.array([_frame(finders, member.finder, member.rightward) for member in group.members])
    corners = np.array([member.corner for member in group.members])
    negative = bool(finders.negative[group.members[0].finder])
    pitch = float(np.linalg.svd(frames[:, :, :2], compute_uv=False).min())
    spread = _SPAN_ERROR * group.span + 0.5
    doubts = {version: ((size_of(version) - 7 - group.span) / spread) ** 2 / 2 for version in VERSIONS}
    nearest = sorted(doubts, key=doubts.__getitem__)
    grids = {nearest[0]: _grid(frames, corners, nearest[0])}
    view = _view(image, grids[nearest[0]], pitch, quick=True)

    def grey(points: Floats) -> Floats:
        return _grey(view, plane, negative, points[None, :, 0], points[None, :, 1])[0]

    versions = [version for version in nearest[:7] if doubts[version] <= doubts[nearest[0]] + 8]
    fields = _field_matches(grey, frames, corners) if max(versions) >= FIRST_VERSION_WITH_FIELD else {}
    versions = [version for version in nearest[:7] if fields.get(version, 0) > _CLEAR_FIELD] or versions
    scores, timings = {}, {}
    for version in versions:
        grid = grids[version] = grids.get(version) or _grid(frames, corners, version)
        points = _timing_points(version)
        steps = np.diff(grey(grid.to_pixels(points)).reshape(2, -1))
        signs = 2.0 * (np.arange(steps.shape[1]) % 2) - 1
        timings[version] = float((steps @ signs).sum() / (np.sqrt(steps.size * (steps**2).sum()) + 1))
        evidence = max(timings[version], 0) ** 2 * len(points) / 3 + 12 * max(fields.get(version, 0), 0) ** 2
        scores[version] = evidence - doubts[version]
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    rivals = [version for version in ranked[:3] if scores[version] >= scores[ranked[0]] - _RIVAL_VERSION_GAP]
    match = float(min(finders.match[member.finder] for member in group.members))
    likely = tuple(grids[version] for version in rivals)
    return Sighting(image, view, plane, negative, pitch, likely, timings[ranked[0]], len(frames), match)


def _grey(view: View, plane: Plane, negative: bool, x: Floats, y: Floats) -> Floats:
    values = plane(view.sample(x, y, outside=0 if negative else 255)).astype(np.float32)
    return 255 - values if negative else values


def _frame(finders: Finders, index: int, rightward: int) -> Floats:
    """2×3, from modules about the finder pattern's centre to pixels, turned as the symbol is."""
    turn = DIRECTIONS[[rightward, (rightward + 1) % 4]].T
    return np.column_stack([finders.axes[index] @ turn, finders.centres[index]]).astype(float)


def _through(frames: Floats, points: Floats) -> Floats:
    return np.asarray(points @ frames[:, :, :2].swapaxes(1, 2) + frames[:, None, :, 2]).reshape(-1, 2)


def _grid(frames: Floats, corners: Floats, version: int) -> Grid:
    size = size_of(version)
    modules = ((3.5 + corners * (size - 7))[:, None] + _FINDER_POINTS).reshape(-1, 2)
    weights = np.full(len(modules), _FINDER_ERROR**-2)
    return grid_through(Anchors(modules, _through(frames, _FINDER_POINTS), weights), WarpModel(size))


def _view(image: Pixels, grid: Grid, pitch: float, quick: bool) -> View:
    outline = grid.outline(margin=6 + grid.size / 10).clip(0, np.array(image.shape[1::-1]) - 1)
    (left, top), (right, bottom) = outline.min(axis=0).astype(int), outline.max(axis=0).astype(int) + 2
    step = pitch // _LEAST_PITCH
    # Halving costs more than a quick look gains by it.
    return view_of(image, (left, top, right, bottom), step if step > 1 + quick else 1, quick)


@cache
def _timing_points(version: int) -> Floats:
    along = np.arange(7, layout_of(version).size - 7) + 0.5
    across = np.full_like(along, 6.5)
    return np.vstack([np.column_stack([along, across]), np.column_stack([across, along])])


def _field_matches(grey: Callable[[Floats], Floats], frames: Floats, corners: Floats) -> dict[int, float]:
    """The correlation of each version's field with what lies beside the finder patterns."""
    rows, columns = np.indices((6, 3)).reshape(2, -1)
    beside = np.column_stack([columns - 7, rows - 3])
    copies = [
        _through(frame[None], beside[:, ::-1] if tuple(corner) == BOTTOM_LEFT else beside)
        for frame, corner in zip(frames, corners, strict=True)
        if tuple(corner) != TOP_LEFT
    ]
    seen = _standardised(grey(np.vstack(copies)).reshape(len(copies), -1))
    matches = (np.vstack([seen, _standardised(seen.sum(axis=0, keepdims=True))]) @ _fields().T).max(axis=0)
    return dict(enumerate(matches.tolist(), FIRST_VERSION_WITH_FIELD))


@cache
def _fields() -> Floats:
    versions = range(FIRST_VERSION_WITH_FIELD, VERSIONS[-1] + 1)
    return _standardised(np.array([~version_field(version).ravel() for version in versions], float))


def _standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6))
