"""Reads a blurred line by fitting the model to it, and accepts only a clear winner."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.ean13.edges import LineReading
from cqc.ean13.model import GRID, WARP_BASIS, Fit, Guess, fit_line
from cqc.ean13.search import first_guesses, shortlist
from cqc.ean13.spans import BAND, Span
from cqc.ean13.symbology import MODULES, digits_of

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


def read_span(bands: Floats, span: Span) -> LineReading | None:
    """The number on that stretch of (bands, samples), if a second band bears it out."""
    line = bands[span.line]
    seen: dict[bytes, float] = {}
    settled_fits: list[_SettledFit] = []
    for guess in first_guesses(line, span.start, span.end, len(_PATIENCE)):
        settled_fits.append(_settle(line, guess, seen))
        if min(settled.fit.misfit for settled in settled_fits) > _PATIENCE[len(settled_fits) - 1]:
            return None
    best = min(settled_fits, key=lambda settled: settled.fit.misfit)
    digits = _clear_winner(best, settled_fits)
    if digits is None:
        return None
    start, end = np.interp([0, MODULES], GRID, WARP_BASIS @ best.fit.guess.warp)
    verdict = next(filter(None, _second_opinions(bands, span.line, best.fit.guess)), None)
    return LineReading(digits, span.line, start, end) if verdict == digits else None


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
        candidates, costs = shortlist(fit)
        errors = costs / max(fit.residual @ fit.residual, 1e-12) * fit.misfit**2
        if np.array_equal(candidates[0], guess.patterns):
            break
        guess = replace(fit.guess, patterns=candidates[0])
    return _SettledFit(fit, candidates, errors)


def _clear_winner(best: _SettledFit, settled_fits: list[_SettledFit]) -> str | None:
    """The search knows nothing of parity or the check digit, so both are still there to test its result."""
    fit = best.fit
    digits = digits_of(fit.guess.patterns.tolist())
    if digits is None or fit.misfit > np.interp(fit.guess.optics[:2].sum(), _BLURS, _MAX_MISFITS, right=0):
        return None
    if np.abs(fit.residual).max() > _MAX_RESIDUAL or not np.array_equal(
        best.candidates[0], fit.guess.patterns
    ):
        return None
    for settled in settled_fits:
        close = settled.candidates[settled.errors < _MIN_LEAD * fit.misfit**2]
        if any(digits_of(patterns) not in (None, digits) for patterns in close.tolist()):
            return None
    return digits
