"""The classifiers by name. Each gives (size, size, 3) log odds that a module's channel is light."""

from collections.abc import Callable

from cqc.arrays import Floats
from cqc.colour.adaptive import Equaliser
from cqc.colour.capture import Capture
from cqc.colour.euclidean import euclidean
from cqc.colour.kmeans import kmeans
from cqc.colour.mahalanobis import mahalanobis
from cqc.colour.pilots import pilots
from cqc.colour.recipes import recipes_for
from cqc.colour.thresholds import threshold, uncorrected

Classifier = Callable[[Capture], Floats]

_ROUNDS = 10


def adaptive(capture: Capture, mix: Floats | None = None) -> Floats:
    """The equaliser on its own, with no help from error correction."""
    equaliser = Equaliser(capture, recipes_for(capture)[0], mix)
    for _ in range(_ROUNDS):
        equaliser.learn()
    return equaliser.evidence


CLASSIFIERS: dict[str, Classifier] = {
    "adaptive": adaptive,
    "none": uncorrected,
    "threshold": threshold,
    "euclidean": euclidean,
    "mahalanobis": mahalanobis,
    "kmeans": kmeans,
    "pilots": pilots,
}
