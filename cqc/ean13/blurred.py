"""Reads a blurred line by fitting the model to it, and accepts only a clear winner.

The digits are searched for widely by Viterbi's algorithm, and then closely by a beam.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.core.other_codes import bar_digits
from cqc.ean13.model import CHOICES, GRID, OFFSETS, WARP_BASIS, Fit, Guess, blur, fit_line, templates
from cqc.ean13.regions import BAND, Span
from cqc.ean13.symbology import DIGIT_STARTS, MODULES, WIDTHS, digits_of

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
_WHITE = 3  # Samples at each end of the grid.

# A misfit is the share of a line's variation that a fit leaves unexplained, by root mean square.
# The best so far, after each start, above which a line is given up. Lower: reads are lost; higher: slower.
_PATIENCE = (0.3, 0.22, 0.2, 0.2, 0.2, 0.2)
_ROUNDS = 4  # Of fitting and choosing digits. Fewer: they have not settled; more: slower.
_WORTH_REPEATING = 0.97  # The fall in misfit that reopens old digits. Lower: stops short; higher: loops.
# A start is dropped at this misfit, or once new digits have raised its misfit by this factor. Print and
# other barcodes mostly end here. Lower: poor starts cannot recover; higher: slower to say no.
_HOPELESS_MISFIT, _SETBACK = 0.4, 1.2

# What is accepted. Looser: misreads; tighter: fewer reads.
_BLURS, _MAX_MISFITS = (2.0, 3.6), (0.2, 0.1)  # Blur (a variance, in modules) makes any line easier to fit.
_MIN_LEAD = 2.0  # The next valid number's squared error over the winner's.
_MAX_RESIDUAL = 0.25  # Anywhere, as a share of the contrast.


class _SettledFit(NamedTuple):
    fit: Fit
    candidates: Ints
    errors: Floats
    """Each candidate's squared misfit."""


def read_span(span: Span) -> tuple[str, Span] | None:
    """The number there, if a second band bears it out, and where the fit puts its ends."""
    bands = span.strip.bands()
    line = bands[span.line]
    seen: dict[bytes, float] = {}
    settled_fits: list[_SettledFit] = []
    for guess in _first_guesses(line, span.start, span.end):
        settled_fits.append(_settle(line, guess, seen))
        if min(settled.fit.misfit for settled in settled_fits) > _PATIENCE[len(settled_fits) - 1]:
            return None
    best = min(settled_fits, key=lambda settled: settled.fit.misfit)
    digits = _clear_winner(best, settled_fits)
    if digits is None:
        return None
    start, end = np.interp([0, MODULES], GRID, WARP_BASIS @ best.fit.guess.warp)
    verdict = next(filter(None, _second_opinions(bands, span.line, best.fit.guess)), None)
    return (digits, span._replace(start=start, end=end)) if verdict == digits else None


def _second_opinions(bands: Floats, line: int, guess: Guess) -> Iterator[str | None]:
    """What the bands say that share no pixels with that one. The bars are followed there a line at a time."""
    for others in (bands[line + 1 :], bands[:line][::-1]):
        followed = guess
        for distance, band in enumerate(others[: BAND + 1], 1):
            followed = fit_line(band, followed).guess
            if distance >= BAND:
                settled = _settle(band, followed, {})
                yield _clear_winner(settled, [settled])


def _settle(line: Floats, guess: Guess, seen: dict[bytes, float]) -> _SettledFit:
    """Fit the model and choose the digits in turn, until they settle or an earlier start did as well."""
    most_misfit = _HOPELESS_MISFIT
    for _ in range(_ROUNDS):
        fit = fit_line(line, guess)
        key = guess.patterns.tobytes()
        if fit.misfit >= min(seen.get(key, np.inf), most_misfit):
            return _SettledFit(fit, guess.patterns[None], np.array([fit.misfit**2]))
        most_misfit = min(most_misfit, _SETBACK * fit.misfit)
        seen[key] = _WORTH_REPEATING * fit.misfit
        candidates, costs = _shortlist(fit)
        errors = costs / max(fit.residual @ fit.residual, 1e-12) * fit.misfit**2
        if np.array_equal(candidates[0], guess.patterns):
            break
        guess = fit.guess._replace(patterns=candidates[0])
    return _SettledFit(fit, candidates, errors)


def _clear_winner(best: _SettledFit, settled_fits: list[_SettledFit]) -> str | None:
    """The search knows nothing of parity or the check digit, so both are still there to test its result."""
    fit = best.fit
    digits = digits_of(fit.guess.patterns.tolist())
    if digits is None or fit.misfit > np.interp(fit.guess.optics[:2].sum(), _BLURS, _MAX_MISFITS, right=0):
        return None
    has_settled = np.array_equal(best.candidates[0], fit.guess.patterns)
    if np.abs(fit.residual).max() > _MAX_RESIDUAL or not has_settled:
        return None
    for settled in settled_fits:
        close = settled.candidates[settled.errors < _MIN_LEAD * fit.misfit**2]
        if any(digits_of(patterns) not in (None, digits) for patterns in close.tolist()):
            return None
    return digits


def _warps() -> Floats:
    """Rows of weights of `WARP_BASIS`, in modules."""
    u = 2 * GRID / MODULES - 1
    # Each shape peaks at 1.
    shapes = np.array([(1 - u) / 2, -(1 + u) / 2, 1 - u**2, 2.6 * u * (1 - u**2)])
    moves = np.array(list(product(_END_SHIFTS, _END_SHIFTS, _BULGES, _BENDS)))
    weights: Floats = np.linalg.lstsq(WARP_BASIS, (GRID + moves @ shapes).T)[0].T
    return weights


_WARPS = _warps()
# Every warp of a line is looked up in one finely sampled copy of it, which is far cheaper than interpolating.
_FINE_GRID = np.arange(GRID[0] - 4, GRID[-1] + 4, 1 / 32)
_WARPED_GRIDS = np.searchsorted(_FINE_GRID + 1 / 64, _WARPS @ WARP_BASIS.T)


def _first_guesses(line: Floats, start: float, end: float) -> list[Guess]:
    """The best distinct readings of a (samples,) line over warps, blurs and contrasts, both ways."""
    module = (end - start) / MODULES
    fine = np.interp(start + module * _FINE_GRID, np.arange(len(line)), line)
    seen = fine.astype(np.float32)[_WARPED_GRIDS]
    left, right = seen[:, :_WHITE].mean(), seen[:, -_WHITE:].mean()
    ink = 1 - seen / np.linspace(max(left, 1), max(right, 1), len(GRID), dtype=np.float32)
    ink = np.vstack([ink, ink[:, ::-1]]) / np.float32(max(ink.mean() * (GRID[-1] - GRID[0]) / MODULES, 1e-3))
    forwards = module * _WARPS + start * np.eye(1, _WARPS.shape[1])
    warps = np.vstack([forwards, forwards * (-1) ** np.arange(_WARPS.shape[1])])
    kept = bar_digits(_templates(_PILOT[0]), ink * np.float32(_PILOT[1]))[0].argsort()[:_KEPT_WARPS]
    coverages = np.repeat(_COVERAGES, len(kept)).astype(np.float32)
    kept = np.tile(kept, len(_COVERAGES))
    ink = ink[kept] * coverages[:, None]
    errors, patterns = zip(*(bar_digits(_templates(optics), ink) for optics in _OPTICS), strict=True)
    distinct: dict[bytes, Guess] = {}
    for index in (errors / coverages**2).argsort(axis=None):
        blur_index, row = divmod(index, len(kept))
        found = patterns[blur_index][row].astype(int)
        distinct.setdefault(found.tobytes(), Guess(found, warps[kept[row]], np.array(_OPTICS[blur_index])))
        if len(distinct) == len(_PATIENCE):
            break
    return list(distinct.values())


@cache
def _templates(optics: tuple[float, ...]) -> Floats:
    return templates(np.array(optics)).astype(np.float32)


# A pattern's first and last modules never change, which leaves five to find in each place.
_FREE = 5
_LEFT_BITS = np.array([np.repeat([-0.5, 0.5, -0.5, 0.5], runs)[1:-1] for runs in WIDTHS])
_BITS = [_LEFT_BITS] * 6 + [-_LEFT_BITS[:10]] * 6
_FREE_MODULES = np.clip(
    1.5 - 2 * np.abs(GRID - np.add.outer(DIGIT_STARTS, np.arange(_FREE) + 1.5).reshape(-1, 1)), 0, 1
)


def _shortlist(fit: Fit) -> tuple[Ints, Floats]:
    """The best (beam, 12) patterns and their squared errors, with warp, optics and light projected out."""
    nuisance = np.linalg.qr(fit.jacobian)[0]

    def unexplained(rows: Floats) -> Floats:
        rest: Floats = rows - _product(_product(rows, nuisance), nuisance.T)
        return rest

    current, residual = fit.guess.patterns, unexplained(fit.residual[None])[0]
    modules = unexplained(blur(_FREE_MODULES, fit.guess.optics) * fit.gain)
    bits = np.concatenate([table[pattern] for table, pattern in zip(_BITS, current, strict=True)])
    candidates = _beam(modules, residual + bits @ modules, ridge=_RIDGE * np.mean(residual**2) + 1e-5)
    # The beam took the spread of the ink as fixed. The templates have it right.
    bank = templates(fit.guess.optics)
    change = bank[OFFSETS[:-1] + current].sum(0) - bank[OFFSETS[:-1] + candidates].sum(1)
    errors = residual + unexplained(change * fit.gain)
    costs = (errors**2).sum(1)
    order = costs.argsort()
    return candidates[order], costs[order]


def _product(rows: Floats, matrix: Floats) -> Floats:
    """A row at a time. BLAS would share the whole among its threads, and waking them takes far longer."""
    return np.asarray(rows[:, None] @ matrix)[:, 0]


def _beam(modules: Floats, target: Floats, ridge: float) -> Ints:
    """The M-algorithm for `bits @ modules = target`, (60, grid) and (grid,), on a Cholesky factor."""
    gram = _product(modules, modules.T) + ridge * np.eye(len(modules))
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
