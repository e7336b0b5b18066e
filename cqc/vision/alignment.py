"""Pinning a grid to the alignment patterns, from the surest outward."""

from functools import cache

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.vision.candidate import Candidate
from cqc.vision.grid import Anchors, Grid, grid_through

_PER_MODULE, _HALF_TEMPLATE = 3, 7
"""Samples a module, and from the template's middle to its edge."""
_SEARCH_RADII = (1.0, 5.0)
"""Modules, at least and at most. Less misses a pattern on bent paper; more finds look-alikes in the data."""
_LEAST_MATCH, _CLEAR_INVERSE = 0.5, 0.85
"""Correlations with the template and with its negative. Lower pins the grid to data; higher loses blur."""
_ERROR = 0.08
"""How far a found pattern may be off, in modules. Less bends the grid to noise; more ignores real bends."""
_FLAT_PATTERNS, _FLAT_OFFSET = 0.93, 0.2
"""The `Candidate.patterns`, and the modules by which the far pattern may be off, on a flat sheet.
Laxer wastes an attempt on a bent symbol; stricter searches for every pattern of a flat one."""


def aligned(candidate: Candidate, grid: Grid) -> tuple[Grid, float]:
    """The grid through every alignment pattern that is found, and the share of them that were.

    Each is found by normalised cross-correlation, within three standard deviations of where it is expected.
    """
    centres = grid.layout.alignment_centres
    if not centres:
        return grid, 0
    places = np.array(centres, float)[:, ::-1] + 0.5
    terms = grid.model.terms(places)
    covariance = terms @ grid.covariance @ terms.T
    shifts = np.zeros_like(places)
    origins, axes = _frames(grid, places)
    found: dict[int, Floats] = {}
    pending = list(range(len(places)))
    while pending:
        index = min(pending, key=covariance.diagonal().__getitem__)
        pending.remove(index)
        start = origins[index] + axes[index] @ shifts[index]
        offset = _search(candidate, start, axes[index], float(covariance[index, index]) ** 0.5)
        if offset is not None:
            found[index] = start + axes[index] @ offset
            # A Kalman step: each pattern found narrows the search for its neighbours.
            gain = covariance[index] / (covariance[index, index] + _ERROR**2)
            shifts += np.outer(gain, offset)
            covariance = covariance - np.outer(gain, covariance[index])
    if not found:
        return grid, 0
    anchors = Anchors(places[list(found)], np.array(list(found.values())), np.full(len(found), _ERROR**-2))
    return grid_through(grid.anchors + anchors, grid.model), len(found) / len(places)


def is_flat(candidate: Candidate, grid: Grid) -> bool:
    """Whether the finder patterns alone foretell the furthest alignment pattern, as on a flat sheet."""
    if candidate.patterns < _FLAT_PATTERNS or not grid.layout.alignment_centres:
        return False
    origins, axes = _frames(grid, np.array(grid.layout.alignment_centres[-1:]) + 0.5)
    offset = _search(candidate, origins[0], axes[0], spread=0)
    return offset is not None and abs(offset).max() < _FLAT_OFFSET


def _frames(grid: Grid, places: Floats) -> tuple[Floats, Floats]:
    """Each place's pixel, and the pixel steps of one module there."""
    steps = np.array([(0, 0), (1, 0), (0, 1)])[:, None]
    origins, rights, downs = grid.to_pixels((places + steps).reshape(-1, 2)).reshape(3, -1, 2)
    return origins, np.stack([rights - origins, downs - origins], axis=2)


def _search(candidate: Candidate, start: Floats, axes: Floats, spread: float) -> Floats | None:
    """How many modules from `start` the pattern lies."""
    radius = min(max(3 * spread + 0.5, _SEARCH_RADII[0]), _SEARCH_RADII[1])
    reach = int(radius * _PER_MODULE) + 1
    steps = np.arange(-reach - _HALF_TEMPLATE, reach + _HALF_TEMPLATE + 1, dtype=np.float32) / _PER_MODULE
    x, y = (
        a * steps + (b * steps + c)[:, None] for (a, b), c in zip(axes.tolist(), start.tolist(), strict=True)
    )
    matches = cv2.matchTemplate(candidate.grey(x, y), _template(), cv2.TM_CCOEFF_NORMED)
    if -matches.min() > max(matches.max(), _CLEAR_INVERSE):
        # Carlström's raw layout draws the pattern light on dark.
        matches = -matches
    near = (steps[_HALF_TEMPLATE + 1 : -_HALF_TEMPLATE - 1] / radius) ** 2
    preferred = matches[1:-1, 1:-1] - 0.15 * (near + near[:, None])
    row, column = (index + 1 for index in divmod(int(preferred.argmax()), len(near)))
    if matches[row, column] < _LEAST_MATCH + 0.03 * radius:
        return None
    return np.asarray((peak_near(matches, row, column) - reach) / _PER_MODULE)


def peak_near(values: Floats, row: int, column: int) -> Floats:
    """The x and y of a maximum to a fraction of a sample, by a parabola along each axis."""
    across, down = values[row, column - 1 : column + 2], values[row - 1 : row + 2, column]
    return np.array([column + vertex(across), row + vertex(down)])


def vertex(values: Floats) -> float:
    """How far from the middle of three values the parabola through them peaks."""
    before, at, after = values.tolist()
    return float(min(max((after - before) / (2 * max(2 * at - before - after, 1e-6)), -1), 1))


@cache
def _template() -> Floats:
    ring = np.maximum(*abs(np.indices((7, 7)) - 3))
    modules = np.array([0, 1, 0, 0.5], np.float32)[ring].repeat(_PER_MODULE, 0).repeat(_PER_MODULE, 1)
    return cv2.GaussianBlur(modules, (0, 0), 0.9)[_PER_MODULE:-_PER_MODULE, _PER_MODULE:-_PER_MODULE].copy()
