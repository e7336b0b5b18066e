"""From samples to a verdict, with the classifier and the reader that the caller chose."""

from collections.abc import Iterator

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.colour.thresholds import uncorrected
from cqc.core import stages
from cqc.core.library import LONE, Layer
from cqc.reading.options import Options
from cqc.reading.recolouring import with_any_layers, with_complement_hues, without_dark_mode
from cqc.reading.standard_readers import read_standard_layer
from cqc.reading.verdict import Verdict, verdict_on


def judge(samples: Samples, options: Options, thorough: bool, earlier: Verdict | None = None) -> Verdict:
    """Only a `thorough` verdict uses soft decoding. It adds to the blocks of an `earlier` one."""
    decoding = earlier.decoding if earlier else None
    if options.is_all_core:
        return verdict_on(samples, *stages.decode(samples, thorough, decoding))
    size = samples.layout.size
    evidence, layers = (
        np.zeros((4, size, size), np.float32),
        list(decoding.layers) if decoding else [Layer()] * 4,
    )
    evidence[LONE] = (
        stages.equalise(samples, 1)[0] if options.is_adaptive else uncorrected(samples) @ samples.mix
    )
    planes = 1
    # The lone layer goes first only if the symbol looks plain.
    for indices in ([0, 1, 2], [LONE]) if samples.is_colourful else ([LONE], [0, 1, 2]):
        if len(indices) == 3:
            planes, evidence[:3] = 3, options.classifier(samples).transpose(2, 0, 1)
        for index in indices:
            layers[index] = read_layer(evidence[index], options, thorough, layers[index])
        verdict = verdict_on(samples, stages.judge(samples, layers, evidence, planes), evidence.copy())
        if verdict.is_complete:
            break
    return verdict


def read_layer(evidence: Floats, options: Options, soft: bool, earlier: Layer | None = None) -> Layer:
    if earlier and earlier.is_read:
        return earlier
    if options.reader == "native":
        return stages.correct(evidence, soft, earlier)
    return read_standard_layer(evidence, options.reader)


def recoloured(verdict: Verdict, options: Options) -> Iterator[Verdict]:
    """The verdicts that are whole once a symbol with no palette has its colours taken back to ours."""
    samples = verdict.samples
    if samples.has_palette or verdict.decoding.planes == 1:
        return
    if restored := without_dark_mode(samples):
        yield from _whole(judge(restored, options, thorough=True))
    is_unread = not any(layer.is_read for layer in verdict.decoding.layers[:3])
    if is_unread and (restored := with_complement_hues(samples, verdict.evidence[:3])):
        yield from _whole(judge(restored, options, thorough=True))
    for restored in with_any_layers(samples) if options.is_adaptive else ():
        yield from (each for each in _whole(judge(restored, options, thorough=False)) if each.decoding.sealed)


def _whole(verdict: Verdict) -> list[Verdict]:
    return [verdict] if verdict.is_complete and len(verdict.messages) == 3 else []


def judge_given(samples: Samples, options: Options) -> Verdict:
    """For a symbol that the caller has already sampled."""
    verdict = judge(samples, options, thorough=False)
    if not verdict.is_complete:
        verdict = judge(samples, options, thorough=True, earlier=verdict)
    return verdict if verdict.is_complete else next(recoloured(verdict, options), verdict)
