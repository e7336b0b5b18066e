"""The samples of a symbol that has been located."""

from cqc.colour.samples import MARGIN, Samples, samples_of
from cqc.vision import sampling
from cqc.vision.candidate import SMALL_PITCH, Candidate
from cqc.vision.crop import Crop
from cqc.vision.grid import Grid


def centre_samples(candidate: Candidate, crop: Crop, grid: Grid) -> Samples:
    colours = sampling.centres(crop, grid, MARGIN, candidate.paper)
    return samples_of(colours, grid.layout, is_aliased=candidate.pitch < SMALL_PITCH)


def detailed_samples(
    candidate: Candidate, crop: Crop, grid: Grid, negative: tuple[bool, ...] | None = None
) -> Samples:
    """With several samples a module."""
    colours = sampling.centres(crop, grid, MARGIN, candidate.paper)
    details = sampling.details(crop, grid, MARGIN, candidate.paper)
    return samples_of(colours, grid.layout, details, negative, is_aliased=candidate.pitch < SMALL_PITCH)
