"""The fallbacks, in the order in which they are tried: the table is at the end."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cqc import deadline
from cqc.colour.samples import INSIDE, samples_of
from cqc.core import stages
from cqc.core.bindings import Sampling
from cqc.qr.layer import message_of
from cqc.reading.fallback.creases import creased
from cqc.reading.fallback.mixed_versions import read_mixed_versions
from cqc.reading.fallback.registration import ink_offsets, unmixing
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import decode_again, on_grid, recoloured, refitted, sampled
from cqc.reading.verify.decoration import has_dots_for_modules, shows_a_picture_through
from cqc.reading.verify.verdict import shows_one_layer
from cqc.vision.grid import crop_around, lattice, moved, pitch_of

_SHARED_TIMING = 0.85
"""A channel's correlation with the timing patterns. Higher tries blurred codes; lower misses mixed ones."""
_SAME_PLACE = 0.2
"""Modules by which two grids or inks may differ and sample alike. Less repeats work; more skips reads."""
_SHARP_STYLE = 0.3
"""The sharpness from which decoration can be told from further layers. Lower passes shaken grey copies."""


def try_fallbacks(attempt: Attempt, options: Options) -> Attempt:
    """The first remedy's attempt that reads, or else the one with most to tell, also if time runs out."""
    best = attempt
    with suppress(deadline.OutOfTime):
        for fallback in FALLBACKS:
            is_due = not fallback.is_thorough or (options.is_thorough and not best.is_final)
            if best.verdict.is_complete or not (is_due and fallback.is_worth_trying(best)):
                continue
            deadline.check()
            for result in fallback.run(best, options):
                later = replace(result, is_from_fallback=True)
                if later.verdict.is_complete:
                    return later
                best = max(best, later, key=lambda each: each.rank)
    return best


def changed_colours(attempt: Attempt, options: Options) -> Iterator[Attempt]:
    """The colours taken back to ours, after a filter or from another generator."""
    return (replace(attempt, verdict=verdict) for verdict in recoloured(attempt.verdict, options))


def dots(attempt: Attempt, options: Options) -> Iterator[Attempt]:
    """For modules that keep only their centres. Their edges would pull a locked grid half a module off."""
    place = refitted(attempt, locked=False)
    for sampling in (Sampling.POINTS, Sampling.DETAILS):
        later = _without_decoration(decode_again(attempt, place, options, sampled(place, sampling)))
        # For square modules these samples are the poorer ones, and `inspect` must not show them.
        if later.verdict.is_complete:
            yield later
        if not shows_one_layer(later.verdict.decoding):
            return


def _without_decoration(attempt: Attempt) -> Attempt:
    """As a plain code, if dots or a picture account for what its one layer leaves unexplained."""
    verdict, place = attempt.verdict, attempt.place
    samples, decoding = verdict.samples, verdict.decoding
    is_refused = not (verdict.is_complete or decoding.sealed) and shows_one_layer(decoding)
    if not is_refused or samples.appearance.sharpness < _SHARP_STYLE:
        return attempt
    index = max(index for index in range(4) if decoding.layers[index].is_read)
    seen = samples, decoding.layers[index], verdict.llrs[index]
    x, y = lattice(place.grid, 4)
    cells = crop_around(place.image.array, place.grid).sample(x, y, smooth=True) @ (samples.mix / 255)
    corners = np.mean([cells[down::4, across::4] for down in (0, 3) for across in (0, 3)], axis=0)
    if not (has_dots_for_modules(*seen, corners) or shows_a_picture_through(*seen)):
        return attempt
    return replace(attempt, verdict=replace(verdict, messages=(message_of(seen[1], samples.version),)))


def mixed_versions(attempt: Attempt, options: Options) -> Iterator[Attempt]:
    """Each channel located and read by itself."""
    return read_mixed_versions(attempt.place, options)


def registered_inks(attempt: Attempt, options: Options) -> Iterator[Attempt]:
    """Each ink taken where it lies, if a press laid them apart, and the three then mixed as before."""
    place, inks = attempt.place, unmixing(attempt.verdict.samples.symbol)
    offsets = ink_offsets(crop_around(place.image.array, place.grid), place.grid, inks)
    if offsets is None or np.ptp(offsets, axis=0).max() < _SAME_PLACE:
        return
    taken = [
        stages.sample(place.image, moved(place.grid, offset), place.candidate.negative, Sampling.DETAILS)
        for offset in offsets
    ]
    colours, edges = (
        (
            np.stack([own[part] @ ink for own, ink in zip(taken, inks, strict=True)], -1)
            @ np.linalg.inv(inks).T
        )
        for part in (0, 1)
    )
    yield decode_again(attempt, place, options, samples_of(colours, edges, taken[0][2]))


def creased_grid(attempt: Attempt, options: Options) -> Iterator[Attempt]:
    """A grid that follows every module by itself, if it comes out differently."""
    place = refitted(attempt, locked=False)
    grid = creased(crop_around(place.image.array, place.grid), place.grid)
    if np.linalg.norm((grid - attempt.place.grid)[INSIDE], axis=2).max() > _SAME_PLACE * pitch_of(grid):
        yield decode_again(attempt, on_grid(place, grid), options)


def _has_no_palette(attempt: Attempt) -> bool:
    return not attempt.verdict.samples.has_palette


def _is_colourful(attempt: Attempt) -> bool:
    return attempt.verdict.samples.is_colourful


def _channels_differ_in_timing(attempt: Attempt) -> bool:
    return attempt.verdict.samples.appearance.timing < _SHARED_TIMING and _is_colourful(attempt)


@dataclass(frozen=True)
class Fallback:
    run: Callable[[Attempt, Options], Iterator[Attempt]]
    is_worth_trying: Callable[[Attempt], bool] = lambda attempt: True
    is_thorough: bool = True
    """Whether it takes better samples, which a quick reader and a sharp but wrong symbol are spared."""


FALLBACKS = (
    Fallback(changed_colours, _has_no_palette, is_thorough=False),
    Fallback(mixed_versions, _channels_differ_in_timing),
    Fallback(registered_inks, _is_colourful),
    Fallback(dots, _has_no_palette),
    Fallback(creased_grid),
)
