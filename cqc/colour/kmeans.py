"""k-means, seeded with the reference colours.

Lloyd's steps are written out because scikit-learn's take over a second to import, and change the
process's thread limits while they run. A test holds the two to the same answer.
"""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.euclidean import nearest_llrs, references_of
from cqc.colour.samples import Samples

_MOST_STEPS = 30
"""Fewer stops short in heavy noise; more is slower where the clusters have merged."""
_SETTLED = 2e-3
"""The most that a centre still moves, in colours from 0 to 1. Lower is slower; higher stops short."""
_INERTIA = 1e-6
"""Keeps an empty cluster where it is."""


def kmeans(samples: Samples) -> Floats:
    return nearest_llrs(samples.points, cluster_centres(samples.points, references_of(samples)))


def cluster_centres(points: Floats, seeds: Floats) -> Floats:
    """(8, 3), by Lloyd's algorithm on (3, modules) points from (8, 3) seeds."""
    # With a row of ones, one product scores every centre, and one gives each cluster's sum and count.
    extended, centres = np.ones((4, points.shape[1]), np.float32), np.ones((len(seeds), 4), np.float32)
    extended[:3], centres[:, :3] = points, seeds
    for _ in range(_MOST_STEPS):
        weights = centres.copy()
        weights[:, 3] = np.vecdot(centres, centres) / -2
        members = weights @ extended
        np.equal(members, members.max(axis=0), out=members)
        sums = members @ extended.T + _INERTIA * centres
        previous, centres = centres, sums / sums[:, 3:]
        if abs(centres - previous).max() < _SETTLED:
            break
    return centres[:, :3]
