"""Traces a barcode's outline from one line that was read, and keeps each barcode of an image once."""

from typing import NamedTuple

import cv2
import numpy as np

from cqc.arrays import Floats, Ints, Pixels
from cqc.ean13.regions import Region, Span, sample_grid
from cqc.ean13.symbology import MODULES, NOMINAL_HEIGHT

# The bars are followed on a grid of two columns a module.
_ROW_PITCH, _REACH = 1.5, 52  # Modules a row, and rows each way: a full-height bar.
_PATCH, _DRIFT = 32, 56  # Columns compared, and the most that they may move sideways.
_PATCH_CENTRE = 6  # Modules in from the end.
_SLOPES = np.linspace(-_DRIFT / _REACH, _DRIFT / _REACH, 45)
_ROWS = np.arange(2 * _REACH + 1)
_TRACKS = np.rint(_DRIFT + _SLOPES[:, None] * (_ROWS - _REACH)).astype(int) + _ROWS * (_PATCH + 2 * _DRIFT)
_SLOPE_KERNEL = np.array([[-1, -2, 0, 2, 1]], np.float32)
_MIN_LIKENESS = 0.55  # A correlation. Lower: the outline runs into print; higher: it stops at a crease.
_FAINT = 0.4  # Of the contrast on the line read. Lower: halos pass for bars; higher: glare ends them.
# Shares of an outline's area and width. Looser: two copies of a number count as one; tighter: one as two.
_MIN_OVERLAP, _MAX_SIDESTEP = 0.2, 0.15

_EXPLAINED = 0.55  # Of a region, once covered. Less: a neighbour is skipped; more: bars are read again.
_CONTESTED = 0.5  # Of an outline, under another number's. Less: neighbours cancel; more: a misread stands.


def trace_outline(pyramid: list[Pixels], span: Span) -> Floats:
    """The corners of the `Barcode` that a span crosses."""
    ends, along = span.ends(), span.strip.to_image[:, 1]
    module = (ends[1] - ends[0]) / MODULES
    down = along * np.hypot(*module) / np.hypot(*along) * np.sign(module[0] * along[1] - module[1] * along[0])
    down *= _ROW_PITCH
    left, right = _follow(pyramid, ends[0], module, down), _follow(pyramid, ends[1], -module, down)
    return np.array([left[0], right[0], right[1], left[1]])


def _follow(pyramid: list[Pixels], end: Floats, inward: Floats, down: Floats) -> Floats:
    """The top and bottom of the longest straight track on which the outer bars look as at `end`."""
    size = (_PATCH + 2 * _DRIFT, len(_ROWS))
    grid = sample_grid(pyramid, [end + _PATCH_CENTRE * inward, inward / 2, down], size, thickness=1)
    likeness = _likeness(cv2.filter2D(grid, -1, _SLOPE_KERNEL))
    # Beyond the image, its border repeats and would pass for bars.
    points = end + (_ROWS[:, None] - _REACH) * down
    likeness *= ((points >= -1) & (points <= pyramid[0].shape[::-1])).all(1)
    halves = np.array([likeness[:, _REACH - 1 :: -1], likeness[:, _REACH + 1 :]])
    unbroken = np.logical_and.accumulate(halves > _MIN_LIKENESS, axis=2)
    best = (halves * halves * unbroken).sum((0, 2)).argmax()
    rows = (unbroken[:, best].sum(1) + 0.5) * [-1, 1]
    tips: Floats = end + rows[:, None] * (down + _SLOPES[best] * inward / 2)
    return tips


def _likeness(grid: Floats) -> Floats:
    """(tracks, rows): normalised cross-correlation with the central patch, marked down where it is faint."""
    patch = grid[_REACH, None, _DRIFT:-_DRIFT]
    energy = float((patch**2).sum()) + 1e-3
    shared = cv2.filter2D(grid, -1, patch, anchor=(0, 0))
    own = cv2.boxFilter(grid * grid, -1, (_PATCH, 1), anchor=(0, 0), normalize=False)
    likeness: Floats = (shared / np.sqrt(energy * np.maximum(own, _FAINT**2 * energy))).ravel()[_TRACKS]
    return likeness


def contains(outline: Floats, point: Floats) -> bool:
    return cv2.pointPolygonTest(outline.astype(np.float32), point.tolist(), measureDist=False) >= 0


def overlap(outline: Floats, other: Floats) -> float:
    """The share of `outline` that lies within `other`."""
    first, second = (cv2.convexHull(corners.astype(np.float32)) for corners in (outline, other))
    return cv2.intersectConvexConvex(first, second)[0] / max(cv2.contourArea(first), 1e-6)


def join(outline: Floats, other: Floats) -> Floats | None:
    """One outline for both, if they overlap or could be the upper and lower parts of one barcode."""
    across = (outline[1] + outline[2] - outline[0] - outline[3]) / 2
    width = np.hypot(*across)
    if across @ (other[1] - other[0]) < 0:
        return None
    both = np.array([outline, other])
    depth = both @ [-across[1], across[0]] / width
    choice = np.r_[depth[:, :2].argmin(0), depth[:, 2:].argmax(0)]
    joined: Floats = both[choice, np.arange(4)]
    height = (joined[2] + joined[3] - joined[0] - joined[1]) / 2
    in_line = np.abs((other - outline) @ across).mean() < _MAX_SIDESTEP * width**2
    fits = in_line and np.hypot(*height) <= width * NOMINAL_HEIGHT / MODULES
    return joined if fits or max(overlap(outline, other), overlap(other, outline)) > _MIN_OVERLAP else None


class Barcode(NamedTuple):
    digits: str
    """All 13. A UPC-A number has a 0 in front."""
    corners: Floats
    """(x, y) of the bars' top left, top right, bottom right and bottom left, as the barcode is read."""


class Barcodes(list[Barcode]):
    """Those that have been read in one image."""

    def __init__(self) -> None:
        self._boxes = np.empty((0, 2, 2))

    def add(self, digits: str, outline: Floats) -> None:
        for index in self._near(outline, slack=np.ptp(outline, axis=0).max()):
            if self[index].digits == digits and (joined := join(self[index].corners, outline)) is not None:
                self[index], self._boxes[index] = Barcode(digits, joined), (joined.min(0), joined.max(0))
                return
        self.append(Barcode(digits, outline))
        self._boxes = np.append(self._boxes, [(outline.min(0), outline.max(0))], axis=0)

    def explain(self, region: Region) -> bool:
        near = self._near(region.corners) if self else ()
        return sum(overlap(region.corners, self[index].corners) for index in near) > _EXPLAINED

    def cover(self, point: Floats) -> bool:
        return any(contains(self[index].corners, point) for index in self._near(point[None]))

    def is_contested(self, own: Barcode) -> bool:
        """Where two numbers claim the same bars, neither is trusted."""
        rivals = (self[index] for index in self._near(own.corners) if self[index].digits != own.digits)
        return any(overlap(own.corners, rival.corners) > _CONTESTED for rival in rivals)

    def _near(self, points: Floats, slack: float = 0) -> Ints:
        """Those whose bounding box comes within `slack` pixels of that of (n, 2) points."""
        gaps = np.maximum(self._boxes[:, 0] - points.max(0), points.min(0) - self._boxes[:, 1])
        return np.flatnonzero(gaps.max(1) <= slack)
