"""The colours of a symbol's modules, and of a margin around it."""

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.vision.crop import Crop
from cqc.vision.grid import Grid

_NEAR_CENTRE = np.array([0.37, 0.63])
_ACROSS_MODULE = (np.arange(4) + 0.5) / 4


def centres(crop: Crop, grid: Grid, margin: int, outside: int) -> Floats:
    """(modules, modules, 3), from 0 to 1."""
    samples = crop.sample(*grid.lattice(_NEAR_CENTRE, margin), outside).astype(np.float32)
    side = grid.size + 2 * margin
    return np.asarray(cv2.resize(samples, (side, side), interpolation=cv2.INTER_AREA) / np.float32(255))


def points(crop: Crop, grid: Grid, margin: int, outside: int) -> Floats:
    """The same from the very middle of each module."""
    return np.asarray(crop.sample(*grid.lattice(np.array([0.5]), margin), outside) / np.float32(255))


def details(crop: Crop, grid: Grid, margin: int, outside: int) -> Floats:
    """(4 modules, 4 modules, 3), from 0 to 1: the symbol seen square on."""
    return np.asarray(
        crop.sample(*grid.lattice(_ACROSS_MODULE, margin), outside, smooth=True) / np.float32(255)
    )
