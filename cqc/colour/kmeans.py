"""k-means, seeded with the reference colours.

Lloyd's steps are written out because scikit-learn's take over a second to import, and change the
process's thread limits while they run. A test holds the two to the same answer.
"""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.capture import Capture
from cqc.colour.euclidean import (
    class_means,
    distances_to,
    memberships,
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
    centres = seeds
    for _ in range(_MOST_STEPS):
        previous, centres = centres, class_means(points, memberships(distances_to(points, centres)), centres)
        if np.abs(centres - previous).max() < _SETTLED:
            break
    return centres
