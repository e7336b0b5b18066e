"""How far each ink lies from its place. Every layer has the same finder patterns, so they show it."""

from functools import cache

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.vision.alignment import peak_near
from cqc.vision.crop import Crop
from cqc.vision.grid import Grid

_PER_MODULE = 4
_REACH = 6
"""Samples searched each way: a module and a half. Further, the rings of a pattern match each other."""
_LEAST_MATCH = 0.6
"""Each ink's correlation with the patterns. Lower follows noise in a blank channel; higher loses blur."""


def ink_offsets(crop: Crop, grid: Grid, unmixing: Floats) -> Floats | None:
    """(3, 2): each channel's ink from the grid, in modules right and down, by normalised correlation.

    `unmixing` (3, 3) turns channels into inks. None unless every ink shows the patterns.
    """
    template = _template()
    side = len(template) + 2 * _REACH
    axis = (np.arange(side) - (side - 1) / 2) / _PER_MODULE
    around = np.stack(np.meshgrid(axis, axis), axis=-1)
    centres = 3.5 + (grid.size - 7) * np.array([(0, 0), (1, 0), (0, 1)])
    x, y = grid.to_pixels((centres[:, None, None] + around).reshape(-1, 2)).T.reshape(2, -1, side)
    # The data beside the three patterns differs, and averages out.
    inks = crop.sample(x, y).reshape(3, side, side, 3).mean(axis=0, dtype=np.float32) @ unmixing.T
    offsets = []
    for ink in cv2.split(inks):
        # Either shade may be the dark one.
        matches = abs(cv2.matchTemplate(ink, template, cv2.TM_CCOEFF_NORMED))
        _, match, _, (column, row) = cv2.minMaxLoc(matches[1:-1, 1:-1])
        if match < _LEAST_MATCH:
            return None
        offsets.append(peak_near(matches, row + 1, column + 1))
    return np.asarray((np.array(offsets) - _REACH) / _PER_MODULE)


@cache
def _template() -> Floats:
    """A finder pattern and its separator, a little blurred."""
    ring = np.maximum(*abs(np.indices((9, 9)) - 4))
    modules = np.array([0, 0, 1, 0, 1], np.float32)[ring].repeat(_PER_MODULE, 0).repeat(_PER_MODULE, 1)
    return cv2.GaussianBlur(modules, (0, 0), 1)
