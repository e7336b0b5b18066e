"""A finding, classified once more with no help from error correction, for people to look at."""

import numpy as np

from cqc.colour.classifiers import adaptive
from cqc.colour.principal import principal_plane
from cqc.reading.complement import complemented
from cqc.reading.finding import Finding
from cqc.reading.options import Options
from cqc.reading.results import Inspection
from cqc.reading.samples import close_capture
from cqc.vision.module_clock import locked

_FINEST_DETAIL_PITCH = 2.5


def inspection_of(finding: Finding, options: Options) -> Inspection:
    sighting, grid = finding.sighting, finding.grid
    assert sighting and grid, "only what was found in an image is inspected"
    capture, layers = finding.outcome.capture, finding.outcome.layers
    if capture.details is None and sighting.pitch >= _FINEST_DETAIL_PITCH:
        view = sighting.closer_view()
        grid = locked(view, grid)
        capture = close_capture(sighting, view, grid)
    if len(layers) == 1 and options.is_adaptive:
        evidence = adaptive(capture, principal_plane(capture)[0]).repeat(3, axis=2)
    else:
        evidence = options.classifier(capture)
    if finding.outcome.has_complement_hues:
        evidence = complemented(evidence)
    order = list(finding.channels)
    spare = tuple(
        layers[index].spare_capacity(evidence[..., index]) if layers[index].layout is capture.layout else ()
        for index in (order if len(layers) == 3 else [0])
    )
    samples = np.where(capture.negative, 1 - capture.symbol, capture.symbol)
    centres = np.stack(grid.lattice(np.array([0.5]), margin=0), axis=-1)
    modules, samples, centres = (
        np.ascontiguousarray(array.swapaxes(0, 1) if finding.is_mirrored else array)
        for array in (evidence[..., order] > 0, samples, centres)
    )
    reading = finding.reading()
    return Inspection(
        modules=modules,
        samples=samples,
        centres=centres,
        corners=finding.corners,
        page=finding.page,
        spare_capacity=spare,
        reading=reading,
        error=None if reading else finding.error(),
    )
