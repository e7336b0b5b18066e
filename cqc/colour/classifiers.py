"""The classifiers by name. Each gives (size, size, 3) log odds that a module's channel is light."""

from collections.abc import Callable

from cqc.arrays import Floats
from cqc.colour.adaptive import Equaliser
from cqc.colour.equaliser_settings import settings_for
from cqc.colour.euclidean import euclidean
from cqc.colour.kmeans import kmeans
from cqc.colour.mahalanobis import mahalanobis
from cqc.colour.pilots import pilots
from cqc.colour.samples import Samples
from cqc.colour.thresholds import threshold, uncorrected

Classifier = Callable[[Samples], Floats]


def adaptive(samples: Samples, mix: Floats | None = None) -> Floats:
    """The equaliser on its own, with no help from error correction."""
    equaliser = Equaliser(samples, settings_for(samples)[0], mix)
    equaliser.learn_until_settled()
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
