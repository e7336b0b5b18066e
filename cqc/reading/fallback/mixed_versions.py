"""Symbols whose layers differ in version, and are scaled to one square (the thesis's Figure 5.3).

They share no grid, so each channel is located and read by itself.
"""

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.colour.samples import samples_of
from cqc.core import stages
from cqc.core.bindings import SINGLE, Candidate, Decoding, Layer, Sampling
from cqc.core.search import Search
from cqc.core.stages import Image
from cqc.qr.blocks import VERSIONS
from cqc.qr.layer import message_of
from cqc.qr.layout import size_of
from cqc.reading.fallback.registration import unmixing
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import decode_samples, on_grid
from cqc.reading.verify.verdict import verdict_on, verdict_on_mixed_versions
from cqc.vision.grid import crop_around, lattice, pitch_of, project

_LEAST_PATTERNS = 0.7
"""How well one channel's fixed patterns must fit its version. Lower takes a wrong one; higher loses blur."""
_SAME_SQUARE = 0.06
"""How far apart the layers' corners may lie, as a share of the diagonal."""


def read_mixed_versions(attempt: Attempt, options: Options) -> Attempt | None:
    """None unless each channel shows a symbol on the same square, and their versions differ."""
    place = attempt.place
    finest = pitch_of(place.grid) * len(place.grid) / size_of(VERSIONS[-1])
    crop = crop_around(place.image.array, place.grid, finest)
    seen = []
    for row in unmixing(crop.sample(*lattice(place.grid, 2)).astype(np.float32)):
        plane = Image(_plane(crop.pixels, row))
        if (candidate := _candidate_in(plane)) is None:
            return None
        seen.append((plane, candidate))
    outlines, versions = np.array([each.outline for _, each in seen]), [each.versions[0] for _, each in seen]
    diagonal = np.hypot(*(outlines[0, 0] - outlines[0, 2]))
    if len(set(versions)) == 1 or np.ptp(outlines, axis=0).max() > _SAME_SQUARE * diagonal:
        return None

    layers, grids = [], {}
    for (plane, candidate), version in zip(seen, versions, strict=True):
        grid = stages.fit_grid(plane, candidate, version, locked=True)
        alone = samples_of(*stages.sample(plane, grid, candidate.negative, Sampling.DETAILS))
        # A palette around one layer would send the decoder looking for two more.
        alone.appearance.palette.sides = 0
        layers.append(decode_samples(alone, options, thorough=True).decoding.layers[SINGLE])
        grids[version] = project(crop.to_image, grid)
    for version, grid in sorted(grids.items()):
        samples = samples_of(*stages.sample(place.image, grid, place.candidate.negative, Sampling.CENTRES))
        llrs = samples.planes[[0, 1, 2, 1]] - samples.planes.mean()
        alike = [layer if own == version else Layer() for layer, own in zip(layers, versions, strict=True)]
        # Two layers of one version may be one that has leaked, which the verdict drops.
        decoding = stages.judge(samples, Decoding(planes=3, layers=tuple(alike)), llrs)
        layers = [decoding.layers[at] if versions[at] == version else layers[at] for at in range(3)]
    # The last samples are of the highest version, on whose grid the palette lies.
    messages = list(map(message_of, layers, versions))
    verdict = verdict_on_mixed_versions(verdict_on(samples, decoding, llrs), messages)
    return Attempt(verdict, on_grid(place, grid), is_final=True) if verdict else None


def _plane(rgb: Pixels, row: Floats) -> Pixels:
    """One row of the unmixing as a grey RGB image, with room for the overshoot that unmixing causes."""
    weights = row / max(row.sum(), 0.3) * 0.7
    return cv2.transform(rgb, np.tile(np.append(weights, 0.15 * 255), (3, 1)))


def _candidate_in(plane: Image) -> Candidate | None:
    for candidates, _ in Search[None](plane, thorough=True).batches():
        deadline.check()
        if clear := [each for each in candidates if each.patterns > _LEAST_PATTERNS]:
            return clear[0]
    return None
