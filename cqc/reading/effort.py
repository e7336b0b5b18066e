"""From an image to its symbols, spending more on each only while it does not read."""

from collections.abc import Iterator
from dataclasses import replace

from cqc.arrays import Pixels
from cqc.reading.finding import Finding
from cqc.reading.mixed_versions import read_mixed_versions
from cqc.reading.options import Options
from cqc.reading.samples import close_capture, quick_capture
from cqc.reading.symbol_reader import SymbolReader
from cqc.vision.alignment import aligned, is_flat
from cqc.vision.binarise import BINARISERS
from cqc.vision.grid import Grid, grid_through
from cqc.vision.module_clock import locked
from cqc.vision.search import Search
from cqc.vision.sighting import Sighting

_POSSIBLE_PATTERNS, _LIKELY_PATTERNS = 0.4, 0.55
_POSSIBLE_MATCH, _LIKELY_MATCH = 0.86, 0.92
_HARD_FAILURES = 4
_PIXELS_PER_HARD_FAILURE = 2_000_000
_SUPPLE = 4
_SHARED_TIMING = 0.85
"""A channel below this may hold a layer of another version."""


def findings(image: Pixels, options: Options, page: int = 0, use_hints: bool = False) -> Iterator[Finding]:
    """Each symbol that reads, and the best attempt at each likely one that does not.

    Hints are quicker for a plain code, and place it only to about a pixel.
    """
    search = Search(image, BINARISERS[options.binariser] if options.binariser else None)
    for hint in search.hints() if use_hints and not options.binariser else ():
        if finding := _plain_finding(hint, options, page):
            yield finding
            search.claim(finding.outline)
    failures_left = _HARD_FAILURES + image.size // 3 // _PIXELS_PER_HARD_FAILURE
    for sighting in filter(_is_possible, search):
        attempts = []
        for attempt in _attempts(sighting, options, may_work_hard=failures_left > 0):
            attempts.append(attempt)
            if attempt.outcome.is_complete:
                break
        best = max(reversed(attempts), key=lambda attempt: (attempt.outcome.is_complete, attempt.rank))
        if best.outcome.progress or _is_likely(sighting):
            failures_left -= not best.outcome.is_complete
            yield replace(best, page=page)
        if best.is_certain:
            search.claim(best.outline)


def _plain_finding(hint: Sighting, options: Options, page: int) -> Finding | None:
    grid = hint.grids[0]
    finding = _quick_attempt(SymbolReader(grid.layout, options), hint, grid, aligned_share=0)
    is_plain = finding.outcome.is_complete and len(finding.outcome.messages) == 1
    return replace(finding, page=page) if is_plain else None


def _is_possible(sighting: Sighting) -> bool:
    has_clear_finders = sighting.finder_count == 3 and sighting.match > _POSSIBLE_MATCH
    return has_clear_finders or sighting.patterns > _POSSIBLE_PATTERNS


def _is_likely(sighting: Sighting) -> bool:
    return sighting.patterns > _LIKELY_PATTERNS or (
        sighting.finder_count == 3 and sighting.match > _LIKELY_MATCH
    )


def _attempts(sighting: Sighting, options: Options, may_work_hard: bool) -> Iterator[Finding]:
    readers = [SymbolReader(grid.layout, options) for grid in sighting.grids]
    if is_flat(sighting, sighting.grids[0]):
        yield _quick_attempt(readers[0], sighting, sighting.grids[0], aligned_share=1)
    tried = []
    for reader, first_grid in zip(readers, sighting.grids, strict=True):
        grid, share = aligned(sighting, first_grid)
        tried.append((_quick_attempt(reader, sighting, grid, share), reader, grid))
        yield tried[-1][0]
    finding, reader, grid = max(tried, key=lambda each: each[0].rank)
    if not may_work_hard or not (finding.outcome.progress or _is_likely(sighting)):
        return
    may_be_mixed = finding.outcome.capture.timing.min() < _SHARED_TIMING
    if may_be_mixed and (mixed := read_mixed_versions(sighting, grid, options)):
        yield mixed
    view, previous = sighting.closer_view(), None
    for slack in (1, _SUPPLE):
        closer = locked(view, grid_through(grid.anchors, replace(grid.model, slack=slack)))
        if not (previous and closer.agrees_with(previous)):
            outcome = reader.read(close_capture(sighting, view, closer), hard=True)
            yield replace(finding, outcome=outcome, grid=closer)
        previous = closer


def _quick_attempt(reader: SymbolReader, sighting: Sighting, grid: Grid, aligned_share: float) -> Finding:
    outcome = reader.read(quick_capture(sighting, sighting.view, grid), hard=False)
    # A rough grid can read the symbol yet miss the palette, which alone tells of swapped or lost colour.
    if outcome.is_complete and not outcome.capture.palette and outcome.capture.has_marks_around:
        closer = locked(sighting.view, grid)
        capture = quick_capture(sighting, sighting.view, closer)
        if capture.palette:
            grid, outcome = closer, reader.read(capture, hard=False)
    return Finding(outcome, sighting, grid, aligned_share)
