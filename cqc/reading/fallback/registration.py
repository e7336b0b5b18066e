"""Inks that a press printed out of register. Each ink's own finder patterns show where it lies."""

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.colour.clusters import zca_matrix
from cqc.colour.samples import samples_of
from cqc.core import stages
from cqc.core.bindings import MARGIN, Sampling
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import decode_again
from cqc.vision.crop import Crop
from cqc.vision.grid import SAME_PLACE, crop_around, moved

_PER_MODULE = 4
_REACH = 6
"""Samples searched each way: a module and a half. Further, the rings of a pattern match each other."""
_FINDER = np.array([0, 0, 1, 0, 1], np.float32)[np.maximum(*abs(np.indices((9, 9)) - 4))]
_TEMPLATE = cv2.GaussianBlur(_FINDER.repeat(_PER_MODULE, 0).repeat(_PER_MODULE, 1), (0, 0), 1)
"""A finder pattern and its separator, a little blurred."""
_LEAST_MATCH = 0.6
"""Each ink's correlation with the patterns. Lower follows noise in a blank channel; higher loses blur."""
_UNMIXING_FLOOR = 0.01
"""The least variance, as a share of the most. Lower amplifies noise; higher leaves crosstalk in."""


def read_misregistered(attempt: Attempt, options: Options) -> Attempt | None:
    """With each ink sampled where it lies, if they lie apart, and then mixed into channels again."""
    place, inks = attempt.place, unmixing(attempt.verdict.samples.symbol)
    offsets = ink_offsets(crop_around(place.image.array, place.grid), place.grid, inks)
    if offsets is None or np.ptp(offsets, axis=0).max() < SAME_PLACE:
        return None
    colours, edges = [], []
    for ink, offset in zip(inks, offsets, strict=True):
        grid, negative = moved(place.grid, offset), place.candidate.negative
        own, own_edges, is_aliased = stages.sample(place.image, grid, negative, Sampling.DETAILS)
        colours.append(own @ ink)
        edges.append(own_edges @ ink)
    mixing = np.linalg.inv(inks).T
    samples = samples_of(np.stack(colours, -1) @ mixing, np.stack(edges, -1) @ mixing, is_aliased)
    return decode_again(attempt, place, options, samples)


def unmixing(colours: Floats) -> Floats:
    """(3, 3): for each channel, the weights that leave least of the other two in it, by ZCA whitening.

    It whitens the differences between nearby modules, in which uneven light cancels.
    """
    steps = (colours[8:-1, 9:] - colours[9:, 7:-2]).reshape(-1, 3)
    rows = zca_matrix(np.asarray(steps.T @ steps, float), _UNMIXING_FLOOR)
    return np.asarray(rows / rows.diagonal()[:, None], np.float32)


def ink_offsets(crop: Crop, grid: Floats, inks: Floats) -> Floats | None:
    """(3, 2): each channel's ink from the grid, in modules right and down, by normalised correlation.

    `inks` (3, 3) turns channels into inks. None unless every ink shows the patterns.
    """
    side = len(_TEMPLATE) + 2 * _REACH
    axis = (np.arange(side) - (side - 1) / 2) / _PER_MODULE
    near, far = MARGIN + 3, -MARGIN - 4
    # The data beside the three patterns differs, and averages out.
    colours = np.zeros((side, side, 3), np.float32)
    for row, column in ((near, near), (near, far), (far, near)):
        centre, right, below = grid[row, column], grid[row, column + 1], grid[row + 1, column]
        pixels = centre + axis[:, None] * (right - centre) + axis[:, None, None] * (below - centre)
        colours += crop.sample(pixels[..., 0], pixels[..., 1])
    offsets = []
    for ink in cv2.split(colours @ inks.T):
        # Either shade may be the dark one.
        matches = abs(cv2.matchTemplate(ink, _TEMPLATE, cv2.TM_CCOEFF_NORMED))
        _, match, _, (column, row) = cv2.minMaxLoc(matches[1:-1, 1:-1])
        if match < _LEAST_MATCH:
            return None
        peak = matches[row : row + 3, column : column + 3]
        offsets.append((column + 1 + _parabolic_peak(peak[1]), row + 1 + _parabolic_peak(peak[:, 1])))
    return np.asarray((np.array(offsets) - _REACH) / _PER_MODULE)


def _parabolic_peak(values: Floats) -> float:
    """How far from the middle of three values the parabola through them peaks."""
    before, at, after = values.tolist()
    return float(min(max((after - before) / (2 * max(2 * at - before - after, 1e-6)), -1), 1))
