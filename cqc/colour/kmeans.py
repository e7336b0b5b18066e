"""k-means, seeded with the reference colours.

Lloyd's steps are written out because scikit-learn's take over a second to import, and change the
process's thread limits while they run. A test holds the two to the same answer.
"""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.capture import Capture
from cqc.colour.euclidean import (
    nearest_evidence,
    points_of,
    references_of,
)

_MOST_STEPS = 30
_SETTLED = 2e-3


def kmeans(capture: Capture) -> Floats:
    points = points_of(capture)
    return nearest_evidence(points, cluster_centres(points, references_of(capture, points)))


def cluster_centres(points: Floats, seeds: Floats) -> Floats:
    # With a row of ones, one product scores every centre, and one gives each cluster's sum and count.
    extended = np.vstack([points, np.ones_like(points[:1])])
    columns, centres = np.ascontiguousarray(extended.T), seeds.astype(np.float32)
    weights = np.empty((len(seeds), 4), np.float32)
    for _ in range(_MOST_STEPS):
        weights[:, :3], weights[:, 3] = centres, (centres * centres).sum(axis=1) / -2
        scores = weights @ extended
        sums = (scores == scores.max(axis=0)).astype(np.float32) @ columns
        previous, centres = (
            centres,
            np.where(sums[:, 3:] > 0, sums[:, :3] / np.maximum(sums[:, 3:], 1), centres),
        )
        if abs(centres - previous).max() < _SETTLED:
            break
    return centres
