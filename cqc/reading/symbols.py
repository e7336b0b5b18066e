"""The colour and QR codes on one page: each candidate that the search offers is taken through the steps."""

from collections.abc import Iterator
from contextlib import suppress

from cqc import deadline
from cqc.arrays import Pixels
from cqc.colour.samples import Samples
from cqc.reading.attempt import Attempt
from cqc.reading.deblurring import may_hide_blurred_symbols, read_deblurred
from cqc.reading.layer_decoder import LayerDecoder
from cqc.reading.options import Options
from cqc.reading.repeats import Failures
from cqc.reading.steps import QUICK_STEPS, THOROUGH_STEPS, quick_attempt, take
from cqc.reading.trial import Trial
from cqc.reading.verdict import judge
from cqc.vision.binarise import BINARISERS
from cqc.vision.candidate import Candidate
from cqc.vision.search import Search

_THOROUGH_FAILURES, _PIXELS_PER_FURTHER_FAILURE = 4, 2_000_000
"""Symbols a page that may fail the thorough steps. More lets a page of hopeless ones take minutes."""


def search_of(image: Pixels, options: Options) -> Search:
    return Search(image, BINARISERS[options.binariser] if options.binariser else None, options.is_thorough)


def read_symbols(
    search: Search, options: Options, failures: Failures, use_hints: bool = True
) -> Iterator[Attempt]:
    """Each symbol that reads, and the best attempt at each likely one that does not.

    Hints are quicker for a plain code, and place it only to about a pixel.
    """
    attempts = []
    for attempt in _read_found(search, options, failures, use_hints):
        attempts.append(attempt)
        yield attempt
    if may_hide_blurred_symbols(attempts, options):
        # Deblurred finder patterns are plain to see, so the quick search will do.
        yield from read_deblurred(
            search.image, attempts, lambda part: _read_found(Search(part, thorough=False), options, failures)
        )


def _read_found(
    search: Search, options: Options, failures: Failures, use_hints: bool = False
) -> Iterator[Attempt]:
    for hint in search.hints() if use_hints and not options.binariser else ():
        attempt = quick_attempt(Trial(hint, options), hint.grids[0])
        if attempt.is_whole_plain_code:
            yield attempt
            search.claim(attempt.outline)
    failures_left = _THOROUGH_FAILURES + search.image.size // 3 // _PIXELS_PER_FURTHER_FAILURE
    for candidate in filter(Candidate.is_possible, search):
        trial = Trial(candidate, options)
        take(QUICK_STEPS, trial)
        if failures_left > 0 and deserves_thorough_steps(trial) and not failures.include(trial.best):
            quick_best = trial.best
            # What was read before time ran out is still reported.
            with suppress(deadline.OutOfTime):
                take(THOROUGH_STEPS, trial)
            if not trial.is_read:
                failures.add(quick_best)
                failures_left -= 1
        if trial.best.is_likely:
            yield trial.best
        deadline.check()
        if trial.best.is_certain:
            search.claim(trial.best.outline)


def deserves_thorough_steps(trial: Trial) -> bool:
    """Whether the caller asked for them, and this is a likely symbol that better samples could help."""
    return trial.options.is_thorough and not trial.is_over and trial.best.is_likely


def read_samples(samples: Samples, options: Options) -> Attempt:
    """A symbol that the caller has already sampled."""
    decoder = LayerDecoder(samples.layout, options)
    verdict = judge(decoder, samples, thorough=False)
    return Attempt(verdict if verdict.is_complete else judge(decoder, samples, thorough=True))
