"""The map from a symbol's modules to an image's pixels.

Points are (x, y). In modules, the symbol covers 0 to its size on both axes.
"""

from dataclasses import dataclass, replace

import numpy as np

from cqc.arrays import Bools, Floats
from cqc.qr.layout import Layout, layout_of
from cqc.vision.interpolation import values_at
from cqc.vision.warp import WarpModel

_SAME_PLACE = 0.25
"""Modules by which two grids may differ and sample alike. Less repeats attempts; more skips useful ones."""


@dataclass(frozen=True, eq=False)
class Anchors:
    """Points whose place is known both in modules and in pixels."""

    modules: Floats
    pixels: Floats
    weights: Floats
    """The inverse of each one's variance, in modules."""

    def __add__(self, other: "Anchors") -> "Anchors":
        return Anchors(
            np.vstack([self.modules, other.modules]),
            np.vstack([self.pixels, other.pixels]),
            np.concatenate([self.weights, other.weights]),
        )


@dataclass(frozen=True, eq=False)
class Grid:
    """A smooth displacement in modules, then a perspective map."""

    model: WarpModel
    homography: Floats
    coefficients: Floats
    covariance: Floats
    anchors: Anchors
    mesh: Floats | None = None
    """(2, size, size): a further x and y displacement at each module's centre, for creased paper."""

    @property
    def size(self) -> int:
        return self.model.size

    @property
    def layout(self) -> Layout:
        return layout_of((self.size - 17) // 4)

    def transformed(self, change: Floats) -> "Grid":
        """The same grid in another image, given the 3×3 map from this one's pixels to that one's."""
        anchors = replace(self.anchors, pixels=project(change, self.anchors.pixels))
        return replace(self, homography=change @ self.homography, anchors=anchors)

    def shifted(self, offset: Floats) -> "Grid":
        """The same grid, moved right and down by `offset` modules."""
        move = np.array([[1, 0, offset[0]], [0, 1, offset[1]], [0, 0, 1]])
        return self.transformed(self.homography @ move @ np.linalg.inv(self.homography))

    def agrees_with(self, other: "Grid") -> bool:
        """Whether no module's centre differs enough to change what is sampled there."""
        axis = np.linspace(0.5, self.size - 0.5, 9, dtype=np.float32)
        ours, theirs = np.array(self.lattice_at(axis)), np.array(other.lattice_at(axis))
        pitch = np.hypot(*np.diff(ours)).mean() / (axis[1] - axis[0])
        return bool(np.hypot(*(ours - theirs)).max() < _SAME_PLACE * pitch)

    def to_pixels(self, points: Floats) -> Floats:
        shifts = self.model.terms(points) @ self.coefficients
        if self.mesh is not None:
            x, y = (points.T[:, None] - 0.5).astype(np.float32)
            shifts += np.vstack([values_at(field, x, y) for field in self.mesh]).T
        return project(self.homography, points + shifts)

    def outline(self, margin: float = 0) -> Floats:
        """The corners, clockwise from the symbol's top left."""
        low, high = -margin, self.size + margin
        return self.to_pixels(np.array([(low, low), (high, low), (high, high), (low, high)], float))

    def lattice(self, offsets: Floats, margin: int) -> tuple[Floats, Floats]:
        """The pixel x and y of the same `offsets` within every module, along both axes."""
        axis = (np.arange(-margin, self.size + margin)[:, None] + offsets).ravel().astype(np.float32)
        return self.lattice_at(axis)

    def lattice_at(self, axis: Floats) -> tuple[Floats, Floats]:
        u, v = self.model.on_lattice(self.coefficients, axis)
        if self.mesh is not None:
            u, v = np.array([u, v]) + [
                values_at(field, *np.meshgrid(axis - 0.5, axis - 0.5)) for field in self.mesh
            ]
        u += axis
        v += axis[:, None]
        x, y, depth = (a * u + b * v + c for a, b, c in self.homography.astype(np.float32))
        np.maximum(depth, 1e-3, out=depth)
        return x / depth, y / depth

    def anchor_shifts(self) -> Floats:
        """The displacement that each anchor asks for."""
        return _shifts(self.homography, self.anchors)


def grid_through(anchors: Anchors, model: WarpModel) -> Grid:
    homography = _homography(anchors, model.size)
    fit = model.posterior(model.terms(anchors.modules), _shifts(homography, anchors), anchors.weights)
    return Grid(model, homography, *fit, anchors)


def project(homography: Floats, points: Floats) -> Floats:
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return np.asarray(mapped[:, :2] / np.maximum(mapped[:, 2:], 1e-3))


def within(outline: Floats, points: Floats) -> Bools:
    """Which points lie inside four corners."""
    sides, offsets = np.roll(outline, -1, axis=0) - outline, points[:, None] - outline
    turns = sides[:, 0] * offsets[..., 1] - sides[:, 1] * offsets[..., 0]
    return np.asarray((turns >= 0).all(axis=1) | (turns <= 0).all(axis=1))


def _shifts(homography: Floats, anchors: Anchors) -> Floats:
    return np.asarray(project(np.linalg.inv(homography), anchors.pixels) - anchors.modules)


def _homography(anchors: Anchors, size: int) -> Floats:
    """Weighted linear least squares, about the centres so that it is well conditioned."""
    centre = anchors.pixels.sum(axis=0) / len(anchors.pixels)
    spread = abs(anchors.pixels - centre).max()
    source, target = anchors.modules / size - 0.5, (anchors.pixels - centre) / spread
    rows = np.zeros((2, len(source), 8))
    rows[0, :, :2] = rows[1, :, 3:5] = source
    rows[0, :, 2] = rows[1, :, 5] = 1
    rows[:, :, 6:] = -target.T[:, :, None] * source
    flat = rows.reshape(-1, 8)
    weighted = flat.T * np.tile(anchors.weights, 2)
    solved = np.linalg.solve(weighted @ flat + 1e-6 * np.eye(8), weighted @ target.T.ravel())
    to_pixels = np.array([[spread, 0, centre[0]], [0, spread, centre[1]], [0, 0, 1]])
    from_modules = np.array([[1 / size, 0, -0.5], [0, 1 / size, -0.5], [0, 0, 1]])
    return np.asarray(to_pixels @ np.append(solved, 1).reshape(3, 3) @ from_modules)
