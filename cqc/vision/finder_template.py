"""A linear model of a blurred finder pattern, which tells how to move a frame to fit one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from cqc.arrays import Bools, Floats

Shape = Callable[[Floats, Floats, float, float], Floats]
"""From x, y, half a width and a blur, all in modules, to how much of each point the shape covers."""

_BLUR, _POOLING_BLUR = 0.38, 0.25
"""In modules: the template's, and what is added to the samples. Less narrows the range that a step can
correct; more lets data modules pass for a pattern."""
_AXIS, _FINE_AXIS = np.linspace(-4, 4, 17), np.linspace(-4.125, 4.125, 28)
"""Where the model is evaluated, and where the image is sampled, in modules from the centre."""
_MOTIONS = 6
_STIFFNESS = np.array([*[30, 30, 0] * 2, *[0] * 5, 0.1, 0.05, *[0.1] * 4])
"""Scale, blur, ink spread and the shades outside look much alike, so each is held back a little."""
_LONGEST_MOVE = np.array([0.12, 0.12, 0.4])
"""Of one step: a share of each axis, and modules of shift. The linear model does not hold further."""


@dataclass(frozen=True, eq=False)
class FinderTemplate:
    points: Floats
    """(3, points): homogeneous, in modules from the centre."""
    pooling: Floats
    """Blurs the samples as it thins them, since the edges of a sharp image would alias."""
    solver: Floats
    still_terms: Floats
    inside: Bools
    depths: Floats
    """(points, 2): how much darker than the light ring the outer ring and the core are."""

    def fit(self, samples: Floats) -> tuple[Floats, Floats]:
        """For each row of samples: the 2×3 move that it shows, and the share of its variance explained."""
        squares = samples.reshape(-1, len(_FINE_AXIS), len(_FINE_AXIS))
        values = (self.pooling @ squares @ self.pooling.T).reshape(len(squares), -1)
        weights = values @ self.solver
        ring, core = weights[:, _MOTIONS], weights[:, _MOTIONS + 1]
        inside = values.compress(self.inside, axis=1)
        misfit = inside - weights[:, _MOTIONS:] @ self.still_terms
        match = 1 - _variances(misfit) / (_variances(inside) + 1)
        depths = values @ self.depths
        has_both = (depths.min(axis=1) > 0.1 * depths.max(axis=1) + 1) & (ring > 2) & (core > 0)
        moves = weights[:, :_MOTIONS].reshape(-1, 2, 3) * (3 / np.maximum(2 * ring + core, 1))[:, None, None]
        return moves.clip(-_LONGEST_MOVE, _LONGEST_MOVE), match * has_both


@cache
def finder_template(is_round: bool = False) -> FinderTemplate:
    """The regression terms are the pattern's derivatives under the six affine motions, and its shades."""
    shape = _disc if is_round else _square
    pattern = partial(_pattern, shape)
    points = _lattice(_AXIS)
    x, y, one = points
    small = 0.01
    slopes = [
        (pattern(x + dx, y + dy) - pattern(x - dx, y - dy)) / (2 * small) for dx, dy in small * np.eye(2)
    ]
    motions = [slope * lever for slope in slopes for lever in points]
    shades = [shape(x, y, 2.5, _BLUR) - shape(x, y, 3.5, _BLUR), -shape(x, y, 1.5, _BLUR)]
    # What must not be mistaken for motion: light, blur, ink spread and whatever lies outside.
    softness = [
        pattern(x, y, blur=1.3 * _BLUR) - pattern(x, y),
        pattern(x, y, ink=0.05) - pattern(x, y, ink=-0.05),
    ]
    outside = [_rise(side - 3.5, _BLUR) for side in (x, -x, y, -y)]
    terms = np.array([*motions, *shades, one, x, y, *softness, *outside], np.float32)

    ring = np.round(2 * np.hypot(x, y)) / 2 if is_round else np.maximum(abs(x), abs(y))
    outer, light, core = (where / where.sum() for where in (ring == 3, ring == 2, ring <= 0.5))
    pooling = np.exp(-0.5 * (np.subtract.outer(_AXIS, _FINE_AXIS) / _POOLING_BLUR).clip(-6, 6) ** 2)
    return FinderTemplate(
        _lattice(_FINE_AXIS),
        (pooling / pooling.sum(axis=1, keepdims=True)).astype(np.float32),
        np.linalg.solve(terms @ terms.T + np.diag(_STIFFNESS), terms).T.astype(np.float32),
        terms[_MOTIONS:, ring <= 3],
        ring <= 3,
        np.column_stack([light - outer, light - core]).astype(np.float32),
    )


def _variances(rows: Floats) -> Floats:
    count = rows.shape[1]
    return np.asarray(np.vecdot(rows, rows) / count - (rows.sum(axis=1) / count) ** 2)


def _lattice(axis: Floats) -> Floats:
    x, y = np.meshgrid(axis, axis)
    return np.array([x.ravel(), y.ravel(), np.ones(x.size)], np.float32)


def _rise(at: Floats, blur: float) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(0.85 * at / blur))


def _square(x: Floats, y: Floats, half: float, blur: float) -> Floats:
    return np.asarray(_rise(half - abs(x), blur) * _rise(half - abs(y), blur))


def _disc(x: Floats, y: Floats, half: float, blur: float) -> Floats:
    return _rise(half - np.hypot(x, y), blur)


def _pattern(shape: Shape, x: Floats, y: Floats, blur: float = _BLUR, ink: float = 0) -> Floats:
    outer, light, core = (shape(x, y, half, blur) for half in (3.5 + ink, 2.5 - ink, 1.5 + ink))
    return np.asarray(light - outer - core)
