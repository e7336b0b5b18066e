"""The colour and QR codes on one page: each candidate of the search is read, with fallbacks if need be."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from cqc import deadline
from cqc.arrays import Floats
from cqc.core.bindings import MAX_BATCH
from cqc.core.search import Search
from cqc.core.stages import Image
from cqc.libraries import is_installed
from cqc.reading.fallback.table import try_fallbacks
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import read_candidate
from cqc.reading.verify.verdict import holds_after_deblurring
from cqc.vision.binarise import BINARISERS

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_SHARED_VERSIONS = 16
"""The sum of the versions from which threads save more time than they cost."""
_BINARISED_PIXELS = 160_000
"""A named binariser has a fixed window, so a large image is also given to it at about this size."""
_SHARP = 0.4
"""The sharpness of a symbol that shows a page to be in focus. Lower misses shake; higher wastes time."""


def read_symbols(search: Search[Attempt], options: Options, wants_all: bool = True) -> Iterator[Attempt]:
    """Each symbol that reads, and each likely attempt that fails. `search.misses()` then sifts the latter."""
    if options.binariser:
        yield from _read_binarised(search, options, options.binariser)
        return
    read, is_in_focus = [], False
    for attempt in read_found(search, search.image, options, wants_all):
        yield attempt
        read += [attempt.outline] * attempt.verdict.is_complete
        is_in_focus |= attempt.verdict.samples.appearance.sharpness > _SHARP
    if options.is_thorough and not is_in_focus and is_installed("cv2"):
        yield from _read_deblurred(search, read, options)


def read_found(
    search: Search[Attempt], image: Image, options: Options, wants_all: bool = True
) -> Iterator[Attempt]:
    """The likely attempts at a search's candidates, which are read from `image`."""
    quick = replace(options, is_thorough=False) if options.is_thorough else options
    # A caller's classifier need not be safe for threads, and a thread has no deadline.
    may_use_threads = wants_all and options.is_all_core and options.timeout is None
    for candidates, may_be_thorough in search.batches(MAX_BATCH if may_use_threads else 1):
        deadline.check()
        effort = options if may_be_thorough else quick
        read = partial(read_candidate, image, options=effort)
        is_worth_threads = sum(each.versions[0] for each in candidates) >= _SHARED_VERSIONS
        for first in in_parallel(read, candidates) if is_worth_threads else map(read, candidates):
            if first.is_likely:
                attempt = try_fallbacks(first, effort)
                _note(search, attempt)
                yield attempt
    deadline.check()


def _note(search: Search[Attempt], attempt: Attempt) -> None:
    # A candidate in a deblurred crop has that crop's coordinates.
    candidate = attempt.place.candidate if attempt.place.to_page is None else None
    miss = None if attempt.verdict.is_complete else attempt
    search.note(candidate, attempt.outline, attempt.verdict.progress, miss)


def in_parallel(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """For work that is mostly in the core, which runs without the GIL. This thread takes a share too."""
    threads = min(len(items), os.cpu_count() or 1, 4)
    if threads < 2:
        return list(map(function, items))
    own = -(-len(items) // threads)
    with ThreadPoolExecutor(threads - 1) as pool:
        others = pool.map(function, items[own:])
        return [*map(function, items[:own]), *others]


def _read_binarised(page: Search[Attempt], options: Options, binariser: str) -> Iterator[Attempt]:
    """Whoever names a binariser wants to see what it finds in the image as it is."""
    pyramid, known = page.pyramid(), list[Attempt]()
    first = next((at for at, level in enumerate(pyramid) if level.size <= 2 * _BINARISED_PIXELS), 0)
    for level in [*range(first, -1, -1), *range(first + 1, min(first + 3, len(pyramid)))]:
        binary = BINARISERS[binariser](pyramid[level]).repeat(2**level, axis=0).repeat(2**level, axis=1)
        search: Search[Attempt] = Search(Image(np.dstack([binary] * 3)), options.is_thorough and not known)
        for attempt in known:
            _note(search, attempt)
        for attempt in read_found(search, page.image, options):
            known += [attempt] * attempt.is_certain
            _note(page, attempt)
            yield attempt


def _read_deblurred(page: Search[Attempt], known: list[Floats], options: Options) -> Iterator[Attempt]:
    """The last resort for a page: measuring its blur, undoing it, and searching again.

    It cannot be a fallback for one candidate, since a blur of two modules hides the finder patterns.
    """
    from cqc.reading.fallback.deblur import deblurred, measure_blur

    image, pyramid = page.image.array, page.pyramid()
    while blur := measure_blur(image, pyramid, known):
        crop, count = deblurred(image, blur), len(known)
        # Deblurred finder patterns are plain to see, so the quick search will do.
        search: Search[Attempt] = Search(Image(crop.pixels), thorough=False)
        for in_crop in read_found(search, search.image, options):
            attempt = replace(in_crop, place=replace(in_crop.place, to_page=crop.to_image))
            if holds_after_deblurring(attempt.verdict) and not any(map(attempt.lies_in, known)):
                known = known + [attempt.outline] * attempt.verdict.is_complete
                _note(page, attempt)
                yield attempt
        if len(known) == count:
            return
