"""The samples of a symbol that has been located."""

from collections.abc import Callable

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import MARGIN, Samples, samples_of
from cqc.vision import sampling
from cqc.vision.candidate import SMALL_PITCH, Candidate
from cqc.vision.crop import Crop
from cqc.vision.grid import Grid

_LARGE_PITCH, _NOISELESS_PATTERNS = 7, 0.98
"""The `Candidate.pitch` and `.patterns` above which one point of a module does as well as four.
Lower sends noisy photos on to the thorough steps; higher is slower."""


def centre_samples(candidate: Candidate, crop: Crop, grid: Grid) -> Samples:
    is_clear = candidate.pitch > _LARGE_PITCH and candidate.patterns > _NOISELESS_PATTERNS
    colours = (sampling.points if is_clear else sampling.centres)(crop, grid, MARGIN, candidate.paper)
    return samples_of(colours, grid.layout, is_aliased=candidate.pitch < SMALL_PITCH)


def detailed_samples(
    candidate: Candidate, crop: Crop, grid: Grid, negative: tuple[bool, ...] | None = None
) -> Samples:
    """With several samples a module."""
    colours = sampling.centres(crop, grid, MARGIN, candidate.paper)
    details = sampling.details(crop, grid, MARGIN, candidate.paper)
    return samples_of(colours, grid.layout, details, negative, is_aliased=candidate.pitch < SMALL_PITCH)


def dot_samples(candidate: Candidate, crop: Crop, grid: Grid) -> Samples:
    """Detailed too, with each module's colour from its very middle."""
    colours = sampling.points(candidate.finer_crop(finest=True), grid, MARGIN, candidate.paper)
    details = sampling.details(crop, grid, MARGIN, candidate.paper)
    return samples_of(colours, grid.layout, details, is_aliased=candidate.pitch < SMALL_PITCH)


def registered_samples(
    candidate: Candidate, crop: Crop, grid: Grid, inks: Floats, offsets: Floats
) -> Samples:
    """The same, with each ink taken where it lies and the three then mixed as before.

    `inks` (3, 3) turns channels into inks, and `offsets` (3, 2) are theirs from the grid, in modules.
    """
    grids, mixing = [grid.shifted(offset) for offset in offsets], np.linalg.inv(inks)

    def registered(take: Callable[[Crop, Grid, int, int], Floats]) -> Floats:
        planes = [
            take(crop, own, MARGIN, candidate.paper) @ ink for own, ink in zip(grids, inks, strict=True)
        ]
        return np.asarray((np.dstack(planes) @ mixing.T).clip(0, 1))

    colours, details = registered(sampling.centres), registered(sampling.details)
    return samples_of(colours, grid.layout, details, is_aliased=candidate.pitch < SMALL_PITCH)
