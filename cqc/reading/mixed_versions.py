"""Symbols whose layers differ in version, and are scaled to one square (the thesis's Figure 5.3).

They share no grid, so each channel is located and read by itself.
"""

from itertools import islice

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.colour.principal import unmixing
from cqc.reading.attempt import Attempt
from cqc.reading.layer_decoder import LayerDecoder
from cqc.reading.leaks import drop_leaked_blocks
from cqc.reading.options import Options
from cqc.reading.sampling import detailed_samples
from cqc.reading.verdict import Verdict
from cqc.vision.alignment import aligned
from cqc.vision.candidate import Candidate
from cqc.vision.grid import Grid
from cqc.vision.module_clock import locked
from cqc.vision.search import Search

_LEAST_PATTERNS = 0.7
"""`Candidate.patterns` in one channel. Lower takes a wrong version; higher loses blurred layers."""
_CANDIDATES_TRIED = 3
"""In each channel. Fewer loses a layer behind a false group of finder patterns; more slows failures."""
_SAME_SQUARE = 0.06
"""How far apart the layers' corners may lie, as a share of the diagonal."""
_GREY = np.full(3, 1 / 3, np.float32)


def read_mixed_versions(candidate: Candidate, grid: Grid, options: Options) -> Attempt | None:
    """None unless each channel shows a symbol on the same square, and their versions differ."""
    crop = candidate.finer_crop(finest=True)
    colours = crop.sample(*grid.lattice(np.array([0.25, 0.75]), margin=0)).astype(np.float32)
    seen = []
    for row in unmixing(colours):
        if (each := _candidate_in(_plane(crop.pixels, row))) is None:
            return None
        seen.append(each)
    outlines = np.array([each.grids[0].outline() for each in seen])
    diagonal = np.hypot(*(outlines[0, 0] - outlines[0, 2]))
    if (
        len({each.grids[0].size for each in seen}) == 1
        or np.ptp(outlines, axis=0).max() > _SAME_SQUARE * diagonal
    ):
        return None

    grids = [locked(each.crop, aligned(each, each.grids[0])[0]) for each in seen]
    decoders = [LayerDecoder(own.layout, options) for own in grids]
    for each, own, decoder in zip(seen, grids, decoders, strict=True):
        decoder.decode_one(detailed_samples(each, each.crop, own), _GREY, thorough=True)
    layers = [decoder.lone_layer for decoder in decoders]
    for own in sorted(grids, key=lambda own: own.size):
        in_image = own.transformed(crop.to_image)
        samples = detailed_samples(candidate, crop, in_image, negative=(candidate.negative,) * 3)
        alike = [layer if layer.layout is own.layout else options.new_layer(own.layout) for layer in layers]
        evidence = samples.symbol - samples.symbol.mean(axis=(0, 1))
        drop_leaked_blocks(samples, alike, evidence)
    # The last samples are of the highest version, on whose grid the palette lies.
    messages = tuple(layer.message for layer in layers)
    return Attempt(Verdict(samples, layers, messages, evidence), candidate, in_image)


def _plane(rgb: Pixels, row: Floats) -> Pixels:
    """As a grey RGB image, with room for the overshoot that unmixing causes."""
    weights = row / max(row.sum(), 0.3) * 0.7
    return cv2.transform(rgb, np.tile(np.append(weights, 0.15 * 255), (3, 1)))


def _candidate_in(plane: Pixels) -> Candidate | None:
    return next(
        (each for each in islice(Search(plane), _CANDIDATES_TRIED) if each.patterns > _LEAST_PATTERNS), None
    )
