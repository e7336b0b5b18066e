"""An attempt, classified once more with no help from error correction, for people to look at."""

import numpy as np

from cqc.colour.classifiers import adaptive
from cqc.colour.principal import principal_plane
from cqc.reading.attempt import Attempt
from cqc.reading.complement import complemented
from cqc.reading.options import Options
from cqc.reading.results import Inspection
from cqc.reading.sampling import detailed_samples
from cqc.reading.verdict import complement_hues
from cqc.vision.module_clock import locked

_FINEST_DETAIL_PITCH = 2.5
"""Pixels a module below which several samples of one only repeat each other, and add noise."""


def inspection_of(attempt: Attempt, options: Options, page: int) -> Inspection:
    candidate, grid = attempt.candidate, attempt.grid
    assert candidate and grid, "only what was found in an image is inspected"
    samples, layers = attempt.verdict.samples, attempt.verdict.layers
    if samples.details is None and candidate.pitch >= _FINEST_DETAIL_PITCH:
        crop = candidate.finer_crop()
        grid = locked(crop, grid)
        samples = detailed_samples(candidate, crop, grid)
    if len(layers) == 1 and options.is_adaptive:
        evidence = adaptive(samples, principal_plane(samples)[0]).repeat(3, axis=2)
    else:
        evidence = options.classifier(samples)
    if attempt.verdict.rule == complement_hues.__name__:
        evidence = complemented(evidence)
    order = list(attempt.channels)
    spare = tuple(
        layers[index].spare_capacity(evidence[..., index]) if layers[index].layout is samples.layout else ()
        for index in (order if len(layers) == 3 else [0])
    )
    colours = np.where(samples.negative, 1 - samples.symbol, samples.symbol)
    centres = np.stack(grid.lattice(np.array([0.5]), margin=0), axis=-1)
    modules, colours, centres = (
        np.ascontiguousarray(array.swapaxes(0, 1) if attempt.is_mirrored else array)
        for array in (evidence[..., order] > 0, colours, centres)
    )
    reading = attempt.reading(options, page)
    return Inspection(
        modules=modules,
        samples=colours,
        centres=centres,
        corners=attempt.corners,
        page=page,
        spare_capacity=spare,
        reading=reading,
        error=None if reading else attempt.error(page),
    )
