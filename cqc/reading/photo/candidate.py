"""Reading one candidate: by the core's main path, or stage by stage with another classifier or reader."""

from dataclasses import replace

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples, samples_of
from cqc.colour.thresholds import uncorrected
from cqc.core import stages
from cqc.core.bindings import SINGLE, Candidate, Decoding, Layer, Sampling
from cqc.core.library import copy_of
from cqc.core.stages import Image
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt, Place
from cqc.reading.photo.standard_readers import read_standard_layer
from cqc.reading.verify.verdict import Verdict, verdict_on
from cqc.vision.grid import outline_of


def read_candidate(image: Image, candidate: Candidate, options: Options) -> Attempt:
    return (_read_in_core if options.is_all_core else _read_by_stages)(image, candidate, options)


def _read_in_core(image: Image, candidate: Candidate, options: Options) -> Attempt:
    sighting, grid, colours, llrs = stages.read(image, candidate, options.is_thorough, options.is_brief)
    samples = Samples(colours, sighting.appearance, is_aliased=bool(sighting.is_aliased))
    place = Place(image, candidate, grid, np.array(sighting.outline))
    verdict = verdict_on(samples, sighting.decoding, llrs)
    return Attempt(verdict, place, bool(sighting.is_final), bool(sighting.is_resampled))


def _read_by_stages(image: Image, candidate: Candidate, options: Options) -> Attempt:
    """The steps of `read.c`, with another classifier or reader."""
    attempts = []
    for version in filter(None, candidate.versions):
        grid = stages.fit_grid(image, candidate, version, locked=False)
        place = Place(image, candidate, grid, outline_of(grid))
        verdict = decode_samples(sampled(place, Sampling.CENTRES), options, thorough=False)
        attempts.append(Attempt(verdict, place))
        if verdict.progress:
            break
    best = max(attempts, key=lambda attempt: attempt.rank)
    if not best.is_likely or (best.verdict.is_complete and best.verdict.is_vouched):
        return best
    if options.is_thorough:
        best = max(decode_again(best, refitted(best, locked=True), options), best, key=lambda each: each.rank)
    if restored := _recoloured(best.verdict, options):
        return replace(best, verdict=restored, is_from_fallback=True)
    # Whether one layer is a styled plain code is no question for a classifier of colours.
    if best.verdict.decoding.layers[SINGLE].is_read and not best.verdict.is_complete:
        styled = _read_in_core(image, candidate, options)
        return styled if styled.is_from_fallback and len(styled.verdict.messages) == 1 else best
    return best


def refitted(attempt: Attempt, locked: bool) -> Place:
    place, version = attempt.place, attempt.verdict.samples.version
    return on_grid(place, stages.fit_grid(place.image, place.candidate, version, locked))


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
    return Attempt(decode_samples(samples, options, thorough=True, earlier=earlier.verdict), place)


def decode_samples(
    samples: Samples, options: Options, thorough: bool, earlier: Verdict | None = None
) -> Verdict:
    """Only a `thorough` verdict uses soft decoding. It adds to the blocks of an `earlier` one."""
    decoding = copy_of(earlier.decoding) if earlier else Decoding()
    if options.is_all_core:
        return verdict_on(samples, *stages.decode(samples, thorough, decoding))
    llrs = np.zeros((4, samples.layout.size, samples.layout.size), np.float32)
    llrs[SINGLE] = (
        stages.equalise(samples, 1)[0] if options.is_adaptive else uncorrected(samples) @ samples.mix
    )
    decoding.planes = 1
    # The single plane goes first only if the symbol looks plain.
    for slots in ([0, 1, 2], [SINGLE]) if samples.is_colourful else ([SINGLE], [0, 1, 2]):
        if len(slots) == 3:
            decoding.planes, llrs[:3] = 3, options.classifier(samples).transpose(2, 0, 1)
        for slot in slots:
            decoding.layers[slot] = read_layer(llrs[slot], options, thorough, decoding.layers[slot])
        verdict = verdict_on(samples, stages.judge(samples, decoding, llrs), llrs)
        if verdict.is_complete:
            break
    return verdict


def read_layer(llrs: Floats, options: Options, soft: bool, earlier: Layer | None = None) -> Layer:
    if earlier and earlier.is_read:
        return earlier
    if options.reader == "native":
        return stages.correct(llrs, soft, earlier)
    return read_standard_layer(llrs, options.reader)


def _recoloured(verdict: Verdict, options: Options) -> Verdict | None:
    """Clustering would classify the colours in place of the caller's classifier, so only ours gets it."""
    restored = stages.recolour(verdict.samples, verdict.decoding, verdict.llrs, options.is_adaptive)
    return restored and verdict_on(Samples(**vars(restored[0])), *restored[1:])


def decode_given_samples(samples: Samples, options: Options) -> Verdict:
    """For a symbol that the caller has already sampled."""
    verdict = decode_samples(samples, options, thorough=False)
    if not verdict.is_complete:
        verdict = decode_samples(samples, options, thorough=True, earlier=verdict)
    return verdict if verdict.is_complete else _recoloured(verdict, options) or verdict
