"""From an image to its symbols, spending more on each only while it does not read."""

from collections.abc import Iterator
from dataclasses import replace

from cqc.arrays import Pixels
from cqc.reading.attempt import Attempt
from cqc.reading.mixed_versions import read_mixed_versions
from cqc.reading.options import Options
from cqc.reading.sampling import centre_samples, detailed_samples
from cqc.reading.symbol_reader import SymbolReader
from cqc.vision.alignment import aligned, is_flat
from cqc.vision.binarise import BINARISERS
from cqc.vision.candidate import Candidate
from cqc.vision.grid import Grid, grid_through
from cqc.vision.module_clock import locked
from cqc.vision.search import Search

_POSSIBLE_PATTERNS, _LIKELY_PATTERNS = 0.4, 0.55
_POSSIBLE_MATCH, _LIKELY_MATCH = 0.86, 0.92
_HARD_FAILURES = 4
_PIXELS_PER_HARD_FAILURE = 2_000_000
_SUPPLE = 4
_SHARED_TIMING = 0.85
"""A channel below this may hold a layer of another version."""


def best_attempts(
    image: Pixels, options: Options, page: int = 0, use_hints: bool = False
) -> Iterator[Attempt]:
    """Each symbol that reads, and the best attempt at each likely one that does not.

    Hints are quicker for a plain code, and place it only to about a pixel.
    """
    search = Search(image, BINARISERS[options.binariser] if options.binariser else None)
    for hint in search.hints() if use_hints and not options.binariser else ():
        if attempt := _plain_attempt(hint, options, page):
            yield attempt
            search.claim(attempt.outline)
    failures_left = _HARD_FAILURES + image.size // 3 // _PIXELS_PER_HARD_FAILURE
    for candidate in filter(_is_possible, search):
        attempts = []
        for attempt in _attempts(candidate, options, may_work_hard=failures_left > 0):
            attempts.append(attempt)
            if attempt.verdict.is_complete:
                break
        best = max(reversed(attempts), key=lambda attempt: (attempt.verdict.is_complete, attempt.rank))
        if best.verdict.progress or _is_likely(candidate):
            failures_left -= not best.verdict.is_complete
            yield replace(best, page=page)
        if best.is_certain:
            search.claim(best.outline)


def _plain_attempt(hint: Candidate, options: Options, page: int) -> Attempt | None:
    grid = hint.grids[0]
    attempt = _quick_attempt(SymbolReader(grid.layout, options), hint, grid, aligned_share=0)
    is_plain = attempt.verdict.is_complete and len(attempt.verdict.messages) == 1
    return replace(attempt, page=page) if is_plain else None


def _is_possible(candidate: Candidate) -> bool:
    has_clear_finders = candidate.finder_count == 3 and candidate.match > _POSSIBLE_MATCH
    return has_clear_finders or candidate.patterns > _POSSIBLE_PATTERNS


def _is_likely(candidate: Candidate) -> bool:
    return candidate.patterns > _LIKELY_PATTERNS or (
        candidate.finder_count == 3 and candidate.match > _LIKELY_MATCH
    )


def _attempts(candidate: Candidate, options: Options, may_work_hard: bool) -> Iterator[Attempt]:
    readers = [SymbolReader(grid.layout, options) for grid in candidate.grids]
    if is_flat(candidate, candidate.grids[0]):
        yield _quick_attempt(readers[0], candidate, candidate.grids[0], aligned_share=1)
    tried = []
    for reader, first_grid in zip(readers, candidate.grids, strict=True):
        grid, share = aligned(candidate, first_grid)
        tried.append((_quick_attempt(reader, candidate, grid, share), reader, grid))
        yield tried[-1][0]
    attempt, reader, grid = max(tried, key=lambda each: each[0].rank)
    if not may_work_hard or not (attempt.verdict.progress or _is_likely(candidate)):
        return
    may_be_mixed = attempt.verdict.samples.timing.min() < _SHARED_TIMING
    if may_be_mixed and (mixed := read_mixed_versions(candidate, grid, options)):
        yield mixed
    crop, previous = candidate.finer_crop(), None
    for slack in (1, _SUPPLE):
        closer = locked(crop, grid_through(grid.anchors, replace(grid.model, slack=slack)))
        if not (previous and closer.agrees_with(previous)):
            verdict = reader.read(detailed_samples(candidate, crop, closer), hard=True)
            yield replace(attempt, verdict=verdict, grid=closer)
        previous = closer


def _quick_attempt(reader: SymbolReader, candidate: Candidate, grid: Grid, aligned_share: float) -> Attempt:
    verdict = reader.read(centre_samples(candidate, candidate.crop, grid), hard=False)
    # A rough grid can read the symbol yet miss the palette, which alone tells of swapped or lost colour.
    if verdict.is_complete and not verdict.samples.palette and verdict.samples.has_marks_around:
        closer = locked(candidate.crop, grid)
        samples = centre_samples(candidate, candidate.crop, closer)
        if samples.palette:
            grid, verdict = closer, reader.read(samples, hard=False)
    return Attempt(verdict, candidate, grid, aligned_share)
