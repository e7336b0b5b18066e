"""A symbol's grid: the (side, side, 2) pixel of each module's centre, over the symbol and its margin.

Points are (x, y). In modules, the symbol itself covers 0 to its size on both axes.
"""

import numpy as np

from cqc.arrays import Bools, Floats, Pixels
from cqc.core.bindings import MARGIN
from cqc.vision.crop import Crop, crop_of

SAME_PLACE = 0.2
"""Modules by which two grids may differ and still sample alike. Less repeats work; more skips reads."""
_LEAST_PITCH = 4
"""Reduced crops keep at least this many pixels a module."""
_WIDEST_CROP = 32_000
"""OpenCV cannot sample a wider image."""


def size_of(grid: Floats) -> int:
    return len(grid) - 2 * MARGIN


def lattice(grid: Floats, per_module: int) -> tuple[Floats, Floats]:
    """The pixel x and y of evenly spaced points in every module of the symbol."""
    import cv2

    points = cv2.resize(grid, None, fx=per_module, fy=per_module, interpolation=cv2.INTER_LINEAR)
    inside = slice(MARGIN * per_module, -MARGIN * per_module)
    return points[inside, inside, 0], points[inside, inside, 1]


def moved(grid: Floats, shifts: Floats) -> Floats:
    """With the centres moved right and down, in modules. `shifts` is (2,) for all, or (side, side, 2)."""
    down, right = np.gradient(grid, axis=(0, 1))
    return np.asarray(grid + right * shifts[..., :1] + down * shifts[..., 1:], np.float32)


def outline_of(grid: Floats, inset: int = 0) -> Floats:
    """The corners, clockwise from the symbol's top left."""
    near, far = slice(MARGIN + inset - 1, MARGIN + inset + 1), slice(-MARGIN - inset - 1, 1 - MARGIN - inset)
    corners = grid[near, near], grid[near, far], grid[far, far], grid[far, near]
    return np.asarray(np.mean(corners, axis=(1, 2)))


def pitch_of(grid: Floats) -> float:
    """Pixels a module, along the shortest side."""
    corners = outline_of(grid)
    return float(np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).min()) / size_of(grid)


def crop_around(image: Pixels, grid: Floats, pitch: float | None = None) -> Crop:
    """The symbol's part of the image, reduced without aliasing as far as `pitch`, or its own, allows."""
    pitch, last = pitch or pitch_of(grid), np.array(image.shape[1::-1]) - 1
    points, room = np.nan_to_num(grid.reshape(-1, 2)), (2 + len(grid) / 10) * pitch_of(grid)
    left, top = (points.min(axis=0) - room).clip(0, last).astype(int).tolist()
    right, bottom = ((points.max(axis=0) + room).clip(0, last).astype(int) + 2).tolist()
    least = 1 + max(right - left, bottom - top) // _WIDEST_CROP
    return crop_of(image, (left, top, right, bottom), max(int(pitch // _LEAST_PITCH), least), quick=False)


def project(homography: Floats, points: Floats) -> Floats:
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return np.asarray(mapped[..., :2] / np.maximum(mapped[..., 2:], 1e-3), np.float32)


def within(outline: Floats, points: Floats) -> Bools:
    """Which points lie inside four corners."""
    sides, offsets = outline[[1, 2, 3, 0]] - outline, points[:, None] - outline
    turns = sides[:, 0] * offsets[..., 1] - sides[:, 1] * offsets[..., 0]
    return np.asarray((turns >= 0).all(axis=1) | (turns <= 0).all(axis=1))
