"""The colour and QR codes on one page: each candidate that the search offers is taken through the steps."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar

import cv2

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.core.bindings import Candidate
from cqc.core.search import Search, is_ruled_out
from cqc.core.stages import Image
from cqc.reading.fallback.deblur import deblurred, measure_blur
from cqc.reading.fallback.table import try_fallbacks
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import read_candidate
from cqc.vision.binarise import BINARISERS
from cqc.vision.pyramid import build_pyramid

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_THOROUGH_FAILURES, _PIXELS_PER_FURTHER_FAILURE = 6, 2_000_000
"""Symbols a page that may fail thorough work. More lets a page of hopeless ones take minutes."""
_SHARED_VERSIONS = 16
"""The sum of the versions from which threads save more time than they cost."""
_BINARISED_PIXELS = 160_000
"""A named binariser has a fixed window, so a large image is also given to it at about this size."""
_SHARP = 0.4
"""The sharpness of a symbol that shows a page to be in focus. Lower misses shake; higher wastes time."""
_ROUGHEST = 0.26
"""What a deblurred plain code may leave unexplained in a block, in halves of its contrast: it leaves 0.1 to
0.25, and a grey copy of a colour code 0.3 or more."""


def read_symbols(search: Search, options: Options, wants_all: bool = True) -> Iterator[Attempt]:
    """Each symbol that reads, and the best attempt at each likely one that does not."""
    if options.binariser:
        yield from _read_binarised(search.image, options, options.binariser)
        return
    attempts = []
    for attempt in read_found(search, search.image, options, wants_all):
        attempts.append(attempt)
        yield attempt
    is_in_focus = any(attempt.verdict.samples.appearance.sharpness > _SHARP for attempt in attempts)
    if options.is_thorough and not is_in_focus:
        read = [attempt.outline for attempt in attempts if attempt.verdict.is_complete]
        yield from _read_deblurred(search.image.array, search.pyramid(), read, options)


def read_found(
    search: Search, image: Image, options: Options, wants_all: bool = True, known: Sequence[Floats] = ()
) -> Iterator[Attempt]:
    """The symbols that a search finds outside the `known` outlines, read from `image`."""
    known, quick = list(known), replace(options, is_thorough=False) if options.is_thorough else options
    failures_left = _THOROUGH_FAILURES + image.width * image.height // _PIXELS_PER_FURTHER_FAILURE
    while (candidates := search.next_pass(known)) is not None:
        deadline.check()
        ahead = _read_ahead(image, candidates, quick) if wants_all else {}
        for index, candidate in enumerate(candidates):
            if is_ruled_out(candidate, known):
                continue
            effort, attempt = options if failures_left > 0 else quick, ahead.get(index)
            if attempt is None or (effort.is_thorough and not attempt.is_final):
                attempt = read_candidate(image, candidate, effort)
            if attempt.is_likely:
                attempt = attempt if attempt.verdict.is_complete else try_fallbacks(attempt, effort)
                failures_left -= not attempt.verdict.is_complete
                known += [attempt.outline] * attempt.is_certain
                yield attempt
            deadline.check()


def _read_ahead(image: Image, candidates: Sequence[Candidate], options: Options) -> dict[int, Attempt]:
    """Certain candidates cannot rule each other out, so several can be read at once."""
    certain = {index: each for index, each in enumerate(candidates) if each.is_certain}
    is_worthwhile = (
        len(certain) > 1 and sum(each.versions[0] for each in certain.values()) >= _SHARED_VERSIONS
    )
    if not (is_worthwhile and options.is_all_core and options.timeout is None):
        return {}
    attempts = in_parallel(partial(read_candidate, image, options=options), list(certain.values()))
    return dict(zip(certain, attempts, strict=True))


def in_parallel(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """For work that is mostly in the core, which runs without the GIL. This thread takes a share too."""
    threads = min(len(items), os.cpu_count() or 1, 4)
    if threads < 2:
        return list(map(function, items))
    own = -(-len(items) // threads)
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(function, items[own:])
        return [*map(function, items[:own]), *others]


def _read_binarised(image: Image, options: Options, binariser: str) -> Iterator[Attempt]:
    """Whoever names a binariser wants to see what it finds in the image as it is."""
    pyramid, known = build_pyramid(image.array), list[Floats]()
    first = next((at for at, level in enumerate(pyramid) if level.size <= 2 * _BINARISED_PIXELS), 0)
    for level in [*range(first, -1, -1), *range(first + 1, min(first + 3, len(pyramid)))]:
        binary = BINARISERS[binariser](pyramid[level]).repeat(2**level, axis=0).repeat(2**level, axis=1)
        search = Search(Image(cv2.cvtColor(binary, cv2.COLOR_GRAY2RGB)), options.is_thorough and not known)
        for attempt in read_found(search, image, options, known=known):
            known += [attempt.outline] * attempt.is_certain
            yield attempt


def _read_deblurred(
    image: Pixels, pyramid: list[Pixels], known: list[Floats], options: Options
) -> Iterator[Attempt]:
    """The last resort for a page: measuring its blur, undoing it, and searching again.

    It cannot be a remedy for one candidate, since a blur of two modules hides the finder patterns themselves.
    """
    while blur := measure_blur(image, pyramid, known):
        crop, count = deblurred(image, blur), len(known)
        # Deblurred finder patterns are plain to see, so the quick search will do.
        search = Search(Image(crop.pixels), thorough=False)
        for in_crop in read_found(search, search.image, options):
            attempt = replace(in_crop, place=replace(in_crop.place, to_page=crop.to_image))
            is_believed = any(attempt.verdict.messages) and not _may_hide_layers(attempt)
            if is_believed and not any(map(attempt.lies_in, known)):
                known = known + [attempt.outline] * attempt.verdict.is_complete
                yield attempt
        if len(known) == count:
            return


def _may_hide_layers(attempt: Attempt) -> bool:
    """Whether it passed for one layer, yet shows signs of more, which the verdict takes for ripples."""
    return len(attempt.verdict.messages) == 1 and attempt.verdict.roughness() > _ROUGHEST
