"""Reading one candidate: by the core's main path, or stage by stage with another classifier or reader."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples, samples_of
from cqc.colour.thresholds import uncorrected
from cqc.core import stages
from cqc.core.bindings import SINGLE, Candidate, Layer, Sampling, Status
from cqc.core.stages import Image
from cqc.reading.fallback.recolouring import with_any_layers, with_complement_hues, without_dark_mode
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt, Place
from cqc.reading.photo.standard_readers import read_standard_layer
from cqc.reading.verify.verdict import Verdict, shows_one_layer, verdict_on
from cqc.vision.grid import outline_of

_SMOOTHER = 0.8
"""The share of what one layer left unexplained that better samples may leave, if it is to pass for plain."""


def read_candidate(image: Image, candidate: Candidate, options: Options) -> Attempt:
    if not options.is_all_core:
        return _attempt_by_stages(image, candidate, options)
    symbol, grid, colours, llrs = stages.read(image, candidate, options.is_thorough, options.is_brief)
    samples = Samples(colours, symbol.appearance, is_aliased=bool(symbol.is_aliased))
    place = Place(image, candidate, grid, np.array(symbol.outline))
    return Attempt(verdict_on(samples, symbol.decoding, llrs), place, bool(symbol.is_final))


def _attempt_by_stages(image: Image, candidate: Candidate, options: Options) -> Attempt:
    """The same with another classifier or reader."""
    attempts = []
    for version in filter(None, candidate.versions):
        grid = stages.fit_grid(image, candidate, version, locked=False)
        place = Place(image, candidate, grid, outline_of(grid))
        attempts.append(
            Attempt(decode_samples(sampled(place, Sampling.CENTRES), options, thorough=False), place)
        )
        if attempts[-1].verdict.progress:
            break
    best = max(attempts, key=lambda attempt: attempt.rank)
    is_vouched = best.verdict.is_complete and best.verdict.decoding.status != Status.UNVOUCHED
    if is_vouched or not (options.is_thorough and best.is_likely):
        return best
    return max(
        decode_again(best, refitted(best, locked=True), options), best, key=lambda attempt: attempt.rank
    )


def refitted(attempt: Attempt, locked: bool) -> Place:
    place = attempt.place
    return on_grid(
        place, stages.fit_grid(place.image, place.candidate, attempt.verdict.samples.version, locked)
    )


def sampled(place: Place, sampling: Sampling) -> Samples:
    return samples_of(*stages.sample(place.image, place.grid, place.candidate.negative, sampling))


def on_grid(place: Place, grid: Floats) -> Place:
    return replace(place, grid=grid, outline=outline_of(grid))


def decode_again(earlier: Attempt, place: Place, options: Options, samples: Samples | None = None) -> Attempt:
    """On the place's detailed samples, unless others are given."""
    samples = samples or sampled(place, Sampling.DETAILS)
    # A palette that one grid has shown is still there when the next grid misses it.
    if not samples.has_palette:
        samples.appearance.palette = earlier.verdict.samples.appearance.palette
    verdict = decode_samples(samples, options, thorough=True, earlier=earlier.verdict)
    was_refused = shows_one_layer(earlier.verdict.decoding) and len(verdict.messages) == 1
    if was_refused and verdict.roughness() > _SMOOTHER * earlier.verdict.roughness():
        # Poorer samples hide further layers, so they must not overrule those that showed them.
        verdict = replace(verdict, messages=earlier.verdict.messages)
    return Attempt(verdict, place)


def decode_samples(
    samples: Samples, options: Options, thorough: bool, earlier: Verdict | None = None
) -> Verdict:
    """Only a `thorough` verdict uses soft decoding. It adds to the blocks of an `earlier` one."""
    decoding = earlier.decoding if earlier else None
    if options.is_all_core:
        return verdict_on(samples, *stages.decode(samples, thorough, decoding))
    size = samples.layout.size
    llrs, layers = (
        np.zeros((4, size, size), np.float32),
        list(decoding.layers) if decoding else [Layer()] * 4,
    )
    llrs[SINGLE] = (
        stages.equalise(samples, 1)[0] if options.is_adaptive else uncorrected(samples) @ samples.mix
    )
    planes = 1
    # The lone layer goes first only if the symbol looks plain.
    for indices in ([0, 1, 2], [SINGLE]) if samples.is_colourful else ([SINGLE], [0, 1, 2]):
        if len(indices) == 3:
            planes, llrs[:3] = 3, options.classifier(samples).transpose(2, 0, 1)
        for index in indices:
            layers[index] = read_layer(llrs[index], options, thorough, layers[index])
        verdict = verdict_on(samples, stages.judge(samples, layers, llrs, planes), llrs.copy())
        if verdict.is_complete:
            break
    return verdict


def read_layer(llrs: Floats, options: Options, soft: bool, earlier: Layer | None = None) -> Layer:
    if earlier and earlier.is_read:
        return earlier
    if options.reader == "native":
        return stages.correct(llrs, soft, earlier)
    return read_standard_layer(llrs, options.reader)


def recoloured(verdict: Verdict, options: Options) -> Iterator[Verdict]:
    """The verdicts that are whole once a symbol with no palette has its colours taken back to ours."""
    samples = verdict.samples
    if samples.has_palette or verdict.decoding.planes == 1:
        return
    if restored := without_dark_mode(samples):
        yield from _whole(decode_samples(restored, options, thorough=True))
    is_unread = not any(layer.is_read for layer in verdict.decoding.layers[:3])
    if is_unread and (restored := with_complement_hues(samples, verdict.llrs[:3])):
        yield from _whole(decode_samples(restored, options, thorough=True))
    for restored in with_any_layers(samples) if options.is_adaptive else ():
        yield from (
            each for each in _whole(decode_samples(restored, options, thorough=False)) if each.decoding.sealed
        )


def _whole(verdict: Verdict) -> list[Verdict]:
    return [verdict] if verdict.is_complete and len(verdict.messages) == 3 else []


def decode_given_samples(samples: Samples, options: Options) -> Verdict:
    """For a symbol that the caller has already sampled."""
    verdict = decode_samples(samples, options, thorough=False)
    if not verdict.is_complete:
        verdict = decode_samples(samples, options, thorough=True, earlier=verdict)
    return verdict if verdict.is_complete else next(recoloured(verdict, options), verdict)
