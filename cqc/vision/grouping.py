"""Which finder patterns belong to one symbol."""

from dataclasses import dataclass

import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Ints
from cqc.vision.finders import DIRECTIONS, SURE_MATCH, Finders

TOP_LEFT, TOP_RIGHT, BOTTOM_LEFT = (0, 0), (1, 0), (0, 1)

_SPANS = (11, 190)
"""Modules between the centres of two finder patterns: 14 at version 1, 170 at version 40."""
_MOST_SKEW = 0.3
_MOST_SIZE_RATIO = 2.5
_MOST_SPAN_RATIO = 1.3
"""How far a partner may lie off a pattern's axis (a tangent), and how much two patterns and two sides may
differ in size. Tighter loses steep views; looser tries patterns of different codes together."""
_MOST_CURVED_SPAN_RATIO, _CLEAR_ARMS = 1.8, 1.5
"""The same around a bottle, whose patterns are foreshortened so that the curved side seems too long; and the
`_Bearings.arms` that must then vouch for the straight side. Laxer groups patterns of different codes."""
_ALIKE_SIZES = 1.5
"""The ratio within which a pattern may be a neighbouring code's. More counts logos; less fails in tilt."""
_FINDER_SIDE = 7
_LINKS_KEPT = 3
"""Partners for each pattern in each direction. Fewer loses codes on a crowded sheet; more is slower."""
_LEAST_PAIR_MATCH = 0.8
"""The `Finders.match` for two patterns to stand alone. Lower pairs up texture; higher loses covered codes."""


@dataclass(frozen=True)
class Member:
    finder: int
    corner: tuple[int, int]
    rightward: int
    """Which of the finder pattern's own directions is the symbol's left to right."""


@dataclass(frozen=True)
class Group:
    members: tuple[Member, ...]
    span: float
    """The estimated modules between finder pattern centres, along one side."""
    cost: float


@dataclass(frozen=True)
class _Bearings:
    """(k, k): how finder pattern j looks from i."""

    direction: Ints
    span: Floats
    skew: Floats
    offsets: Floats
    arms: Floats
    """How like a timing pattern both ends are, up to 2, if j is right of i. The transpose is for below."""


def triples(finders: Finders) -> list[Group]:
    """Every plausible set of three, likeliest first."""
    if len(finders) < 3:
        return []
    seen = _bearings(finders)
    right, right_cost = _best_links(_link_costs(finders, seen, 0), seen, np.arange(4))
    down, down_cost = _best_links(_link_costs(finders, seen, 1), seen, np.arange(1, 5) % 4)
    index = np.arange(len(finders))[:, None]
    across, along = seen.span[index, right][..., None], seen.span[index, down][:, :, None]
    mismatch = abs(np.log(across / along))
    is_flat = mismatch < np.log(_MOST_SPAN_RATIO)
    right_arms, down_arms = seen.arms[index, right], seen.arms.T[index, down]
    has_arms = np.where(across < along, right_arms[..., None], down_arms[:, :, None]) > _CLEAR_ARMS
    is_curved = has_arms & (mismatch < np.log(_MOST_CURVED_SPAN_RATIO))
    spans = np.where(is_flat, (across + along) / 2, np.minimum(across, along))
    total = right_cost[..., None] + down_cost[:, :, None] + 8 * mismatch
    groups = []
    for rightward, i, a, b in np.argwhere(np.isfinite(total) & (is_flat | is_curved)).tolist():
        j, k = int(right[rightward, i, a]), int(down[rightward, i, b])
        members = (
            Member(i, TOP_LEFT, rightward),
            Member(j, TOP_RIGHT, (int(seen.direction[j, i]) + 2) % 4),
            Member(k, BOTTOM_LEFT, (int(seen.direction[k, i]) + 1) % 4),
        )
        groups.append(Group(members, float(spans[rightward, i, a, b]), float(total[rightward, i, a, b])))
    return sorted(groups, key=lambda group: group.cost)


def pairs(finders: Finders, most: int) -> list[Group]:
    """The likeliest sets of two, for symbols whose third finder pattern is hidden."""
    if len(finders) < 2:
        return []
    seen = _bearings(finders)
    clear = np.minimum.outer(finders.match, finders.match) >= _LEAST_PAIR_MATCH
    costs = np.array(
        [_link_costs(finders, seen, 0), _link_costs(finders, seen, 1), _diagonal_costs(finders, seen)]
    )
    costs[:, ~clear] = np.inf
    cheapest = np.argsort(costs, axis=None)[:most]
    groups = []
    for kind, i, j in np.column_stack(np.unravel_index(cheapest, costs.shape)).tolist():
        there, back, span = int(seen.direction[i, j]), int(seen.direction[j, i]), float(seen.span[i, j])
        if kind == 0:
            members = Member(i, TOP_LEFT, there), Member(j, TOP_RIGHT, (back + 2) % 4)
        elif kind == 1:
            members = Member(i, TOP_LEFT, (there - 1) % 4), Member(j, BOTTOM_LEFT, (back + 1) % 4)
        else:
            quadrants = _quadrants(seen.offsets[[i, j], [j, i]]).tolist()
            members = (
                Member(i, TOP_RIGHT, (quadrants[0] - 1) % 4),
                Member(j, BOTTOM_LEFT, (quadrants[1] + 1) % 4),
            )
            span = float(abs(seen.offsets[[i, j], [j, i]]).prod() ** 0.25)
        if np.isfinite(costs[kind, i, j]):
            groups.append(Group(members, span, float(costs[kind, i, j])))
    return groups


def encloses_another(finders: Finders, members: list[int]) -> bool:
    """Whether a like finder pattern lies in the square of three, which then belong to different codes."""
    if len(members) < 3:
        return False
    size = finders.sizes[members].mean()
    is_alike = (finders.match > SURE_MATCH) & (abs(np.log(finders.sizes / size)) < np.log(_ALIKE_SIZES))
    is_alike[members] = False
    if not is_alike.any():
        return False
    origin, *ends = finders.centres[members]
    sides = np.array(ends) - origin
    spans = np.hypot(*sides.T) / size
    places = (finders.centres[is_alike] - origin) @ np.linalg.inv(sides) * spans
    # In modules inward from the nearest sides. The corners hold its own patterns, or an ornament.
    depths = np.minimum(places, spans - places)
    return bool(((depths.min(axis=1) > -_FINDER_SIDE / 2) & (depths.max(axis=1) > _FINDER_SIDE)).any())


def _bearings(finders: Finders) -> _Bearings:
    offsets = finders.offsets(finders.centres).astype(np.float32)
    x, y = abs(offsets[..., 0]), abs(offsets[..., 1])
    along = np.maximum(np.maximum(x, y), 1e-3)
    # Under perspective one end underestimates the span by the factor that the other overestimates it.
    span = np.sqrt(along * along.T)
    deadline.check()
    sizes = finders.sizes
    alike = (sizes[:, None] < _MOST_SIZE_RATIO * sizes) & (along < _MOST_SIZE_RATIO * along.T)
    alike &= (finders.negative[:, None] == finders.negative) & (span > _SPANS[0]) & (span < _SPANS[1])
    skew = np.where(alike & alike.T, np.minimum(x, y) / along, np.inf)
    direction, index = (offsets @ DIRECTIONS.T).argmax(axis=2), np.arange(len(finders))[:, None]
    arms = finders.arms[index, direction, 0] + finders.arms[index, direction, 1].T
    return _Bearings(direction, span, skew, offsets, arms)


def _link_costs(finders: Finders, seen: _Bearings, side: int) -> Floats:
    """(k, k): how unlikely it is that i is a top left pattern, and j is right of it (0) or below (1)."""
    deadline.check()
    skew = np.where(seen.skew < _MOST_SKEW, seen.skew, np.inf)
    costs: Floats = (
        4 * (skew + skew.T) + _doubt(finders) - (seen.arms.T if side else seen.arms) + 0.3 * np.log(seen.span)
    )
    return costs


def _diagonal_costs(finders: Finders, seen: _Bearings) -> Floats:
    """(k, k): how unlikely it is that i is a top right pattern and j the bottom left one."""
    index, quadrant = np.arange(len(finders))[:, None], _quadrants(seen.offsets)
    arms = finders.arms[index, (quadrant + 1) % 4, 1] + finders.arms[index, quadrant, 0].T
    skew = np.where(abs(1 - seen.skew) < _MOST_SKEW, abs(1 - seen.skew), np.inf)
    costs: Floats = 2 * (skew + skew.T) + _doubt(finders) - arms + 0.3 * np.log(seen.span)
    return costs


def _doubt(finders: Finders) -> Floats:
    return np.asarray(4 * (2 - np.add.outer(finders.match, finders.match)))


def _quadrants(offsets: Floats) -> Ints:
    """The direction that lies just anticlockwise of each offset."""
    return np.asarray(np.arctan2(offsets[..., 1], offsets[..., 0]) // (np.pi / 2) % 4, int)


def _best_links(costs: Floats, seen: _Bearings, directions: Ints) -> tuple[Ints, Floats]:
    """(directions, k, kept): each finder pattern's cheapest partners in each direction, and their costs."""
    deadline.check()
    costs = np.where(seen.direction == directions[:, None, None], costs.astype(np.float32), np.inf)
    deadline.check()
    best = np.argpartition(costs, _LINKS_KEPT - 1)[..., :_LINKS_KEPT]
    return best, np.take_along_axis(costs, best, 2)
