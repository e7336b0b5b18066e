"""An attempt, classified once more with no help from error correction, and summed up for people."""

from collections.abc import Sequence

import numpy as np

from cqc.colour.samples import INSIDE
from cqc.core import stages
from cqc.core.bindings import Sampling
from cqc.palette import LAYER_NAMES
from cqc.qr.layer import spare_capacity
from cqc.qr.layout import version_of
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


def summary(inspection: Inspection) -> str:
    layers = zip(layer_names(inspection), inspection.spare_capacity, strict=True)
    lines = [f"{name}: {_blocks(shares)}" for name, shares in layers if shares]
    return "\n".join([verdict(inspection), geometry(inspection), *lines])


def verdict(inspection: Inspection) -> str:
    if (reading := inspection.reading) is None:
        return f"Not read: {inspection.error}"
    kind = "a colour code" if reading.kind == "cqc" else "a plain QR code"
    return f"Read: {len(reading.data):,} bytes from {kind}"


def geometry(inspection: Inspection) -> str:
    size = len(inspection.modules)
    page = f", on page {inspection.page} (from 0)" if inspection.page else ""
    return f"Version {version_of(size)}, {size} x {size} modules of {pitch(inspection):.1f} pixels{page}"


def pitch(inspection: Inspection) -> float:
    """Pixels from one module to the next."""
    steps = [np.linalg.norm(np.diff(inspection.centres, axis=axis), axis=-1) for axis in (0, 1)]
    return float(np.mean([step.mean() for step in steps]))


def layer_names(inspection: Inspection) -> Sequence[str]:
    return LAYER_NAMES if len(inspection.spare_capacity) == len(LAYER_NAMES) else ["grey"]


def _blocks(shares: Sequence[float | None]) -> str:
    read = [share for share in shares if share is not None]
    count = f"{len(read)} of {len(shares)} blocks read"
    if len(read) < len(shares):
        return count
    if min(read) < 0:
        return f"{count}, {sum(share < 0 for share in read)} only by soft decoding"
    return f"{count}; the worst has {min(read):.0%} of its correction capacity to spare"
