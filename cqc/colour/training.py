"""Labelled samples that one capture offers to an estimator: (modules, 3) colours and their numbers."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.colour.euclidean import LEAST_VARIANCE, distances_to, points_of, references_of
from cqc.colour.samples import Samples
from cqc.palette import BLACK, WHITE
from cqc.qr.layout import layout_of

_TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
"""Four offsets whose mean is zero and whose covariance is the identity."""


class TrainingSet(NamedTuple):
    colours: Floats
    numbers: Ints


def known_modules(samples: Samples) -> TrainingSet:
    """The palette, with black and white from the patterns; or the first decisions, if no palette shows."""
    if not samples.palette:
        return first_decisions(samples)
    strings = len(samples.palette.samples)
    colours, numbers = [samples.palette.samples.reshape(-1, 3)], [np.tile(np.arange(8), strings)]
    for number, places in zip((BLACK, WHITE), _pattern_places(samples.layout.version), strict=True):
        # No more than the palette has, or the estimator would learn that black and white are the rule.
        chosen = places[np.linspace(0, len(places) - 1, min(strings, len(places))).astype(int)]
        colours.append(points_of(samples).T[chosen])
        numbers.append(np.full(len(chosen), number))
    return _with_spread(np.vstack(colours), np.concatenate(numbers))


def first_decisions(samples: Samples) -> TrainingSet:
    """Each data module as its nearest reference colour, and the references, so that no colour is missing."""
    points = points_of(samples)
    references = references_of(samples, points)
    data = points[:, samples.layout.is_data.ravel()]
    nearest = distances_to(data, references).argmin(axis=0)
    return _with_spread(np.vstack([data.T, references]), np.concatenate([nearest, np.arange(8)]))


def _with_spread(colours: Floats, numbers: Ints) -> TrainingSet:
    """Many estimators fail on a class that is flat in some direction, as in a clean or clipped image.

    Then each sample becomes four, a few grey levels apart, which leaves every mean where it was.
    """
    covariances = [np.cov(colours[numbers == number].T, bias=True) for number in range(8)]
    if np.linalg.eigvalsh(covariances).min() > LEAST_VARIANCE:
        return TrainingSet(colours.astype(float), numbers)
    spread = colours[:, None] + np.sqrt(2 * LEAST_VARIANCE) * _TETRAHEDRON
    return TrainingSet(spread.reshape(-1, 3), numbers.repeat(len(_TETRAHEDRON)))


@cache
def _pattern_places(version: int) -> tuple[Ints, Ints]:
    """The dark and the light fixed modules, apart from the finder patterns, which pilots colour."""
    layout = layout_of(version)
    known = layout.fixed.copy()
    known[:8, :8] = known[:8, -8:] = known[-8:, :8] = False
    return np.flatnonzero(known & layout.fixed_dark), np.flatnonzero(known & ~layout.fixed_dark)
