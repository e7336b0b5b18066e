"""Searches for the digits of a blurred line: widely by Viterbi's algorithm, then closely by a beam."""

from functools import cache
from itertools import pairwise, product

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.ean13.model import CHOICES, GRID, OFFSETS, WARP_BASIS, Fit, Guess, blur, templates
from cqc.ean13.symbology import DIGIT_STARTS, MODULES, WIDTHS

# The grid of first guesses, in modules. Finer: slower; coarser or narrower: the fit settles on wrong digits.
_OPTICS = ((0.3, 0.1, 0.0), (0.4, 0.5, 0.0), (0.5, 1.3, 0.0), (0.7, 2.2, 0.0))
_END_SHIFTS = (-0.7, 0, 0.7)  # Outwards is negative.
_BULGES = np.arange(-4.2, 4.3, 0.7)  # How far perspective moves the centre guard.
_BENDS = (-0.8, 0, 0.8)  # How far a round can moves the middle of each half.
_COVERAGES = (0.42, 0.52, 0.63)  # The mean darkness of the bars, which sets the contrast.
_PILOT = (_OPTICS[1], 0.52)  # The middling blur and coverage under which every warp is tried.
_KEPT_WARPS = 96  # Then tried under all. Fewer: the best is sometimes dropped; more: slower.
_BEAM = 96  # Paths kept. Fewer: rival numbers go unseen; more: slower.
_RIDGE = 32  # A bit's precision times the samples that share an error. Less chases noise; more dulls bits.
_PLACES = [slice(*bounds) for bounds in pairwise(OFFSETS)]
_WHITE = 3  # Samples at each end of the grid.


def _warps() -> Floats:
    """Rows of weights of `WARP_BASIS`, in modules."""
    u = 2 * GRID / MODULES - 1
    # Each shape peaks at 1.
    shapes = np.array([(1 - u) / 2, -(1 + u) / 2, 1 - u**2, 2.6 * u * (1 - u**2)])
    moves = np.array(list(product(_END_SHIFTS, _END_SHIFTS, _BULGES, _BENDS)))
    weights: Floats = np.linalg.lstsq(WARP_BASIS, (GRID + moves @ shapes).T)[0].T
    return weights


_WARPS = _warps()
_WARPED_GRIDS = _WARPS @ WARP_BASIS.T


def first_guesses(line: Floats, start: float, end: float, count: int) -> list[Guess]:
    """The best distinct readings of a (samples,) line over warps, blurs and contrasts, both ways."""
    module = (end - start) / MODULES
    seen = np.interp(start + module * _WARPED_GRIDS, np.arange(len(line)), line).astype(np.float32)
    left, right = seen[:, :_WHITE].mean(), seen[:, -_WHITE:].mean()
    ink = 1 - seen / np.linspace(max(left, 1), max(right, 1), len(GRID), dtype=np.float32)
    ink = np.vstack([ink, ink[:, ::-1]]) / np.float32(max(ink.mean() * (GRID[-1] - GRID[0]) / MODULES, 1e-3))
    forwards = module * _WARPS + start * np.eye(1, _WARPS.shape[1])
    warps = np.vstack([forwards, forwards * (-1) ** np.arange(_WARPS.shape[1])])
    kept = _viterbi(ink * np.float32(_PILOT[1]), _PILOT[0], _KEPT_WARPS)[0]
    coverages = np.repeat(_COVERAGES, len(kept)).astype(np.float32)
    kept = np.tile(kept, len(_COVERAGES))
    ranked = []
    for optics in _OPTICS:
        rows, costs, patterns = _viterbi(ink[kept] * coverages[:, None], optics, len(kept))
        costs /= coverages[rows] ** 2
        ranked += [(costs[at], patterns[at], kept[rows[at]], optics) for at in costs.argsort()[: 6 * count]]
    distinct: dict[bytes, Guess] = {}
    for _, found, row, optics in sorted(ranked, key=lambda entry: entry[0]):
        distinct.setdefault(found.tobytes(), Guess(found, warps[row], np.array(optics)))
    return list(distinct.values())[:count]


@cache
def _trellis(optics: tuple[float, ...]) -> tuple[Floats, Floats, list[Floats]]:
    bank = templates(np.array(optics)).astype(np.float32)
    digits, guards = bank[:-1], bank[-1]
    return digits, guards, [2 * digits[a] @ digits[b].T for a, b in pairwise(_PLACES)]


def _viterbi(ink: Floats, optics: tuple[float, ...], count: int) -> tuple[Ints, Floats, Ints]:
    """The `count` rows of (rows, grid) ink that fit best, their squared errors, and (count, 12) patterns.

    Blur reaches no further than the next digit, so the error is a sum over digits and neighbouring pairs.
    """
    digits, guards, overlaps = _trellis(optics)
    ink = ink - guards
    alone = (digits**2).sum(1)[:, None] - 2 * digits @ ink.T
    totals = [alone[_PLACES[0]]]
    for place, overlap in zip(_PLACES[1:], overlaps, strict=True):
        totals.append((totals[-1][:, None] + overlap[..., None]).min(0) + alone[place])
    costs = totals[-1].min(0) + np.einsum("ij,ij->i", ink, ink)
    rows = costs.argsort()[:count]
    path = [totals[-1][:, rows].argmin(0)]
    for total, overlap in zip(totals[-2::-1], overlaps[::-1], strict=True):
        path.append((total[:, rows] + overlap[:, path[-1]]).argmin(0))
    return rows, costs[rows], np.array(path[::-1]).T


# A pattern's first and last modules never change, which leaves five to find in each place.
_FREE = 5
_LEFT_BITS = np.array([np.repeat([-0.5, 0.5, -0.5, 0.5], runs)[1:-1] for runs in WIDTHS])
_BITS = [_LEFT_BITS] * 6 + [-_LEFT_BITS[:10]] * 6
_FREE_MODULES = np.clip(
    1.5 - 2 * np.abs(GRID - np.add.outer(DIGIT_STARTS, np.arange(_FREE) + 1.5).reshape(-1, 1)), 0, 1
)


def shortlist(fit: Fit) -> tuple[Ints, Floats]:
    """The best (beam, 12) patterns and their squared errors, with warp, optics and light projected out."""

    def unexplained(rows: Floats) -> Floats:
        rest: Floats = rows - rows @ fit.nuisance @ fit.nuisance.T
        return rest

    current, residual = fit.guess.patterns, unexplained(fit.residual)
    modules = unexplained(blur(_FREE_MODULES, fit.guess.optics) * fit.gain)
    bits = np.concatenate([table[pattern] for table, pattern in zip(_BITS, current, strict=True)])
    candidates = _beam(modules, residual + bits @ modules, ridge=_RIDGE * np.mean(residual**2) + 1e-5)
    # The beam took the spread of the ink as fixed. The templates have it right.
    bank = unexplained(templates(fit.guess.optics) * fit.gain)
    chosen = np.zeros((len(candidates), len(bank)))
    np.put_along_axis(chosen, OFFSETS[:-1] + candidates, 1, axis=1)
    errors = residual + bank[OFFSETS[:-1] + current].sum(0) - chosen @ bank
    costs = (errors**2).sum(1)
    order = costs.argsort()
    return candidates[order], costs[order]


def _beam(modules: Floats, target: Floats, ridge: float) -> Ints:
    """The M-algorithm for `bits @ modules = target`, (60, grid) and (grid,), on a Cholesky factor."""
    gram = modules @ modules.T + ridge * np.eye(len(modules))
    factor = np.linalg.cholesky(gram[::-1, ::-1])[::-1, ::-1]
    errors = (np.linalg.solve(gram, modules @ target) @ factor)[None]
    costs, paths = np.zeros(1), np.zeros((1, 0), int)
    for place, table in enumerate(_BITS):
        effects = table @ factor[_FREE * place : _FREE * (place + 1), _FREE * place :]
        own, effect = errors[:, :_FREE], effects[:, :_FREE]
        extended = (costs + np.vecdot(own, own))[:, None] - 2 * own @ effect.T + np.vecdot(effect, effect)
        best = extended.ravel().argpartition(min(_BEAM, extended.size) - 1)[:_BEAM]
        parent, pattern = np.divmod(best, CHOICES[place])
        costs, paths = extended[parent, pattern], np.column_stack([paths[parent], pattern])
        errors = errors[parent, _FREE:] - effects[pattern, _FREE:]
    return paths
