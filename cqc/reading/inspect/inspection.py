"""An attempt, classified once more with no help from error correction, for people to look at."""

import numpy as np

from cqc.colour.samples import INSIDE
from cqc.core import stages
from cqc.core.bindings import Sampling
from cqc.qr.layer import spare_capacity
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import refitted, sampled
from cqc.reading.results import Inspection

_FINEST_DETAIL_PITCH = 2.5
"""Pixels a module below which several samples of one only repeat each other, and add noise."""


def inspection_of(attempt: Attempt, options: Options, page: int) -> Inspection:
    verdict, place, samples = attempt.verdict, attempt.place, attempt.verdict.samples
    if not attempt.is_from_fallback and place.candidate.pitch >= _FINEST_DETAIL_PITCH:
        place = refitted(attempt, locked=True)
        samples = sampled(place, Sampling.DETAILS)
    if len(verdict.indices) == 1 and options.is_adaptive:
        llrs = stages.equalise(samples, planes=1).repeat(3, axis=0)
    else:
        channels = verdict.indices if len(verdict.indices) == 3 else [0, 1, 2]
        llrs = options.classifier(samples).transpose(2, 0, 1)[channels]
    spare = tuple(
        spare_capacity(layer, plane, samples.layout) if layer.blocks and options.reader == "native" else ()
        for layer, plane in zip(verdict.layers, llrs, strict=False)
    )
    colours = np.where(samples.appearance.negative, 1 - samples.symbol, samples.symbol).clip(0, 1)
    modules, colours, centres = (
        np.ascontiguousarray(array.swapaxes(0, 1) if verdict.is_mirrored else array)
        for array in (llrs.transpose(1, 2, 0) > 0, colours, place.on_page(place.grid[INSIDE]))
    )
    reading = attempt.reading(options, page)
    return Inspection(
        references=samples.palette.references if samples.palette else None,
        modules=modules,
        samples=colours,
        centres=centres,
        corners=attempt.corners,
        page=page,
        spare_capacity=spare,
        reading=reading,
        error=None if reading else attempt.error(page),
    )
