"""Captures of a symbol that has been located."""

from cqc.colour.capture import MARGIN, Capture, capture_of
from cqc.vision import sampling
from cqc.vision.grid import Grid
from cqc.vision.sighting import SMALL_PITCH, Sighting
from cqc.vision.view import View


def quick_capture(sighting: Sighting, view: View, grid: Grid) -> Capture:
    colours = sampling.centres(view, grid, MARGIN, sighting.paper)
    return capture_of(colours, grid.layout, is_aliased=sighting.pitch < SMALL_PITCH)


def close_capture(
    sighting: Sighting, view: View, grid: Grid, negative: tuple[bool, ...] | None = None
) -> Capture:
    """With several samples a module."""
    colours = sampling.centres(view, grid, MARGIN, sighting.paper)
    details = sampling.details(view, grid, MARGIN, sighting.paper)
    return capture_of(colours, grid.layout, details, negative, is_aliased=sighting.pitch < SMALL_PITCH)
