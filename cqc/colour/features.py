"""What the equaliser sees of each module: its own colour and its neighbours', in even light."""

import cv2
import numpy as np

from cqc.arrays import Floats
from cqc.colour.equaliser_settings import EqualiserSettings
from cqc.colour.fields import neighbours, standardisation
from cqc.colour.samples import Samples

_LIGHT_SIGMA = 5.5
"""Modules over which light is taken as even. Fewer follows the data itself; more misses a shadow."""


def observed_features(samples: Samples, mix: Floats, settings: EqualiserSettings, weights: Floats) -> Floats:
    """(features, planes, side, side), each module's own colour first. `mix` makes planes of channels."""
    if samples.details is None:
        points = _planes(samples.colours, mix)[None]
    else:
        light = cv2.pow(samples.details, settings.gamma) if settings.gamma != 1 else samples.details
        points = _centre_and_sides(_planes(light, mix * np.where(samples.negative, -1, 1)))
    mean, deviation = standardisation(points[0], weights, _LIGHT_SIGMA)
    centre, *sides = (points - mean) / deviation
    features = [centre, *around(centre, settings.directional)]
    if sides:
        facing = [neighbours(sides[index ^ 1])[index] for index in range(4)]
        features += [*_combined(sides, settings.directional), *_combined(facing, settings.directional)]
    return np.array(features)


def around(values: Floats, directional: bool) -> list[Floats]:
    """Sums of the four nearest neighbours and of the four diagonal ones, each (..., side, side) as given."""
    nearest = neighbours(values)
    *_, above, below = neighbours(nearest[0] + nearest[1])
    return [*_combined(list(nearest), directional), above + below]


def _combined(sides: list[Floats], directional: bool) -> list[Floats]:
    left, right, above, below = sides
    if directional:
        return [left + right, above + below, left - right, above - below]
    return [left + right + above + below]


def _planes(colours: Floats, mix: Floats) -> Floats:
    """(planes, rows, columns), from (rows, columns, 3) colours and (planes, 3) weights."""
    return np.asarray(mix.astype(np.float32) @ colours.reshape(-1, 3).T).reshape(-1, *colours.shape[:2])


def _centre_and_sides(details: Floats) -> Floats:
    """(5, planes, side, side): of a module's 4×4 samples, the middle, left, right, top and bottom means."""
    rows, columns = details[:, 1::4] + details[:, 2::4], details[:, :, 1::4] + details[:, :, 2::4]
    centre = (rows[:, :, 1::4] + rows[:, :, 2::4]) / 2
    return np.asarray(
        np.array([centre, rows[:, :, ::4], rows[:, :, 3::4], columns[:, ::4], columns[:, 3::4]]) / 2
    )
