"""Finder patterns, each with its own position, size, rotation and shear."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cqc.arrays import Bools, Floats, Ints, Pixels
from cqc.vision.finder_template import FinderTemplate, finder_template
from cqc.vision.interpolation import values_at
from cqc.vision.round_finders import turned_to_partners
from cqc.vision.runs import crossings

DIRECTIONS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)], np.float32)
"""Along a finder pattern's own axes, clockwise."""

SURE_MATCH = 0.85
"""A `Finders.match` that data modules do not reach by chance. Higher overlooks blurred patterns."""

_LEAST_BATCH, _PIXELS_PER_CROSSING, _MOST_CROSSINGS = 120, 2000, 4000
"""Crossings confirmed at a time. Fewer lets texture crowd out real ones; more slows every pass."""
_CLEAR_MATCH = 0.9
"""A match that only a real pattern reaches. Lower takes texture for many codes, or for round patterns."""
_ROUND_BULGE = 0.07
"""How far a round ring strays from a circle, as a share of its radius; a sharp square strays by 0.11.
Higher fits more rings twice; lower loses small round patterns."""
_ROUNDER = 0.06
"""How much better a round template must match. Less takes blurred squares for round; more, the reverse."""
_ROUND_SCALE = 2 / 3**0.5
"""The modules of a round ring over those of a square one with the same moments."""
_RAY_ANGLES = (np.arange(20) + 0.5) * (2 * np.pi / 20)
_RAYS = np.array([np.cos(_RAY_ANGLES), np.sin(_RAY_ANGLES)], np.float32)
_RAY_DIRECTIONS, _OPPOSITE_RAYS = np.exp(1j * _RAY_ANGLES), (np.arange(20) + 10) % 20
_DIAGONAL_RAYS = _RAYS[:, [1, 3, 6, 8, 11, 13, 16, 18]]
_LEAST_CLOSED, _LEAST_DIAGONALS = 0.8, 5
"""The share of all rays, and the diagonal ones, that must cross a ring. More loses scratched patterns."""
_FEW_CROSSINGS = 15
"""Up to this many, all rays at once take less time than the diagonal ones first."""
_RAY_STEPS = np.geomspace(0.6, 5.6, 22, dtype=np.float32)
_LEAST_MATCHES = (0.35, 0.6, 0.72)
"""Needed to survive each step of the fit. Lower keeps texture; higher loses blurred patterns."""
_SETTLED_MOVE = 0.04
"""In modules, or as a share of an axis. Less takes a needless step; more misplaces a large code's grid."""


@dataclass(frozen=True, eq=False)
class Finders:
    """Each field has one item for each finder pattern."""

    centres: Floats
    axes: Floats
    """(k, 2, 2): the columns are one module along each of its sides, the second clockwise of the first."""
    match: Floats
    """The share of its pixels' variance that a blurred finder pattern explains."""
    negative: Bools
    arms: Floats
    """(k, 4, 2): how like a timing pattern it is in each direction, on the clockwise side and the other."""

    def __len__(self) -> int:
        return len(self.centres)

    def __getitem__(self, index: Ints | Bools) -> "Finders":
        return Finders(*(field[index] for field in self._fields))

    def __add__(self, other: "Finders") -> "Finders":
        return (
            Finders(*map(np.concatenate, zip(self._fields, other._fields, strict=True)))
            if len(self)
            else other
        )

    @property
    def _fields(self) -> tuple[Floats, Floats, Floats, Bools, Floats]:
        return self.centres, self.axes, self.match, self.negative, self.arms

    @cached_property
    def sizes(self) -> Floats:
        """Pixels a module."""
        a, b, c, d = self.axes.reshape(-1, 4).T
        return np.asarray(np.sqrt(abs(a * d - b * c)))

    def offsets(self, points: Floats) -> Floats:
        """(k, points, 2): where each point lies from each finder pattern, in that pattern's modules."""
        offsets: Floats = (points - self.centres[:, None]) @ np.linalg.inv(self.axes).swapaxes(1, 2)
        return offsets


NO_FINDERS = Finders(
    np.empty((0, 2)), np.empty((0, 2, 2)), np.empty(0), np.empty(0, bool), np.empty((0, 4, 2))
)


def find_finders(plane: Pixels, binary: Pixels, stride: int = 1, planes: int = 1) -> Finders:
    """The finder patterns in a grey plane, given its two-level copy. One may be listed more than once.

    `planes` is the number that were pasted together to make this one.
    """
    centres, modules = crossings(binary, stride)
    batch, found = _LEAST_BATCH * planes + binary.size // _PIXELS_PER_CROSSING, NO_FINDERS
    for start in range(0, min(len(centres), _MOST_CROSSINGS), batch):
        more = _confirmed(plane, binary, centres[start : start + batch], modules[start : start + batch])
        found += more
        # Only a sheet of many codes has enough real ones to be worth going further down the list.
        if np.count_nonzero(more.match > _CLEAR_MATCH) < batch // 10:
            break
    return found


def _confirmed(plane: Pixels, binary: Pixels, centres: Floats, modules: Floats) -> Finders:
    negative = binary[centres[:, 1].astype(int), centres[:, 0].astype(int)] > 0
    frames = np.zeros((len(centres), 2, 3), np.float32)
    frames[:, 0, 0], frames[:, 1, 1], frames[:, :, 2] = modules[:, 0], modules[:, 1], centres
    # The row and the column are known to cross a ring, so the diagonals tell most for least.
    if len(frames) > _FEW_CROSSINGS:
        is_ringed = _ring_along(_DIAGONAL_RAYS, binary, frames, negative)[0].sum(axis=1) >= _LEAST_DIAGONALS
        frames, negative = frames[is_ringed], negative[is_ringed]
    if not len(frames):
        return NO_FINDERS
    frames, negative, bulge = _outlined(binary, frames, negative)
    fitted, match = _fitted(finder_template(), plane, frames, negative)
    may_be_round = np.flatnonzero((bulge < _ROUND_BULGE) & (match < 1 - 2 * _ROUNDER))
    if len(may_be_round) >= 3:
        scaled = frames[may_be_round] * np.array([_ROUND_SCALE, _ROUND_SCALE, 1], np.float32)
        rounds, round_match = _fitted(finder_template(is_round=True), plane, scaled, negative[may_be_round])
        is_round = round_match > np.maximum(match[may_be_round] + _ROUNDER, _CLEAR_MATCH)
        turned, has_partners = turned_to_partners(rounds[is_round])
        chosen = may_be_round[is_round][has_partners]
        fitted[chosen], match[chosen] = turned[has_partners], round_match[is_round][has_partners]
    if not match.any():
        return NO_FINDERS
    frames, negative, match = fitted[match > 0], negative[match > 0], match[match > 0]
    return Finders(frames[:, :, 2], frames[:, :, :2], match, negative, _arms(plane, frames, negative))


def through_frames(frames: Floats, points: Floats) -> Floats:
    """(frames * points, 2): the pixels of the same points about each finder pattern."""
    return np.asarray(points @ frames[:, :, :2].swapaxes(1, 2) + frames[:, None, :, 2]).reshape(-1, 2)


def _sampled(plane: Pixels, frames: Floats, points: Floats) -> Floats:
    """(frames, points), where a frame is a 2×3 map from a pattern's modules to pixels."""
    x, y = frames[:, 0] @ points - 0.5, frames[:, 1] @ points - 0.5
    return values_at(plane, x, y).astype(np.float32)


def _ring_along(rays: Floats, binary: Pixels, frames: Floats, negative: Bools) -> tuple[Bools, Floats]:
    """(frames, rays): whether each ray crosses a light ring, and at what radius in modules."""
    points = np.ones((3, rays.shape[1] * len(_RAY_STEPS)), np.float32)
    points[:2] = (rays[:, :, None] * _RAY_STEPS).reshape(2, -1)
    light = (_sampled(binary, frames, points) > 127) ^ negative[:, None]
    light = light.reshape(len(frames), -1, len(_RAY_STEPS))
    inner = light.argmax(axis=2)
    outer = (light[..., :-1] > light[..., 1:]).argmax(axis=2) + 1
    half_step_back = (_RAY_STEPS[0] / _RAY_STEPS[1]) ** 0.5
    radii = (_RAY_STEPS[inner] + _RAY_STEPS[outer]) * (half_step_back / 2)
    return (inner > 0) & (outer > inner) & (outer - inner <= 10), radii


def _outlined(binary: Pixels, frames: Floats, negative: Bools) -> tuple[Floats, Bools, Floats]:
    """Of the (k, 2, 3) upright frames, those that a light ring surrounds, turned by that ring's moments.

    The last array tells how far each ring strays from an ellipse, as a share of its radius.
    """
    closed, radii = _ring_along(_RAYS, binary, frames, negative)
    ringed = closed.mean(axis=1) >= _LEAST_CLOSED
    if not ringed.any():
        return frames[ringed], negative[ringed], np.empty(0)
    frames, closed, radii, negative = frames[ringed], closed[ringed], radii[ringed], negative[ringed]
    # A ray that missed takes the radius of the opposite one. Points are complex numbers from here on.
    radii = np.where(closed, radii, np.where(closed, radii, 2)[:, _OPPOSITE_RAYS])
    ring, areas = radii * _RAY_DIRECTIONS, radii * radii
    areas /= areas.sum(axis=1, keepdims=True)
    middle = (areas * ring).sum(axis=1, keepdims=True) * (2 / 3)
    # The second moments of the ring's inside: their sum, and their difference and cross term as one number.
    total = (areas * radii * radii).sum(axis=1, keepdims=True) / 2 - abs(middle) ** 2
    skew = (areas * ring * ring).sum(axis=1, keepdims=True) / 2 - middle * middle
    # z -> size z + stretch conj(z) gives them to the ring's mid-line, a square of variance 4/3 an axis.
    major, minor = (np.sqrt(0.375 * (total + sign * abs(skew)) + 0.01) for sign in (1, -1))
    size, stretch = (major + minor) / 2, (major - minor) / 2 * skew / (abs(skew) + 1e-9)
    square = size * (ring - middle) - stretch * (ring - middle).conj()
    lengths = abs(square)
    bulge = lengths * (len(_RAY_ANGLES) / lengths.sum(axis=1, keepdims=True)) - 1
    # A square's corners make the fourth harmonic of its radius, whose phase is its rotation.
    turn = (-(bulge * (square / (lengths + 1e-9)) ** 4).sum(axis=1, keepdims=True) + 1e-9) ** 0.25
    sides = turn / abs(turn) * (1, 1j)
    inner = np.hstack([size * sides + stretch * sides.conj(), middle])
    strays = np.sqrt(np.vecdot(bulge, bulge) / len(_RAY_ANGLES))
    return _composed(frames, np.stack([inner.real, inner.imag], axis=1)), negative, strays


def _composed(frames: Floats, inner: Floats) -> Floats:
    composed: Floats = (frames[:, :, :2] @ inner).astype(np.float32)
    composed[:, :, 2] += frames[:, :, 2]
    return composed


def _fitted(
    template: FinderTemplate, plane: Pixels, frames: Floats, negative: Bools
) -> tuple[Floats, Floats]:
    """The frames after Gauss-Newton steps toward the template, and their matches: 0 for those dropped."""
    frames, matches, alive = frames.copy(), np.zeros(len(frames), np.float32), np.arange(len(frames))
    for least_match in _LEAST_MATCHES:
        if not len(alive):
            break
        values = _sampled(plane, frames[alive], template.points)
        moves, match = template.fit(np.where(negative[alive, None], -values, values))
        frames[alive] = _composed(frames[alive], np.eye(2, 3) - moves)
        matches[alive] = match * (match > least_match)
        is_settled = (match > _CLEAR_MATCH) & (abs(moves).max(axis=(1, 2)) < _SETTLED_MOVE)
        alive = alive[(match > least_match) & ~is_settled]
    return frames, matches


@cache
def _arm_points() -> Floats:
    """(3, 48), homogeneous: six modules of where a timing pattern may lie, in each direction on each side."""
    along = DIRECTIONS[:, None, None] * np.arange(4, 10)[:, None]
    aside = np.roll(DIRECTIONS, -1, axis=0)[:, None, None] * np.array([3, -3])[:, None, None]
    return np.column_stack([(along + aside).reshape(-1, 2), np.ones(48)]).T.astype(np.float32)


def _arms(plane: Pixels, frames: Floats, negative: Bools) -> Floats:
    values = _sampled(plane, frames, _arm_points()).reshape(-1, 4, 2, 6)
    steps = values[..., 1:] - values[..., :-1]
    alternation = steps @ np.array([-1, 1, -1, 1, -1]) / (abs(steps).sum(axis=3) + 20)
    return np.asarray(np.where(negative[:, None, None], -alternation, alternation))
