"""The classifiers by name. Each gives (size, size, 3) log odds that a module's channel is light."""

from collections.abc import Callable

from cqc.arrays import Floats
from cqc.colour.adaptive import Equaliser
from cqc.colour.capture import Capture
from cqc.colour.euclidean import euclidean
from cqc.colour.features import Recipe
from cqc.colour.kmeans import kmeans
from cqc.colour.mahalanobis import mahalanobis
from cqc.colour.pilots import pilots
from cqc.colour.thresholds import threshold, uncorrected

Classifier = Callable[[Capture], Floats]

_ROUNDS = 10
_LEAST_DIRECTIONAL_SIZE = 53


def recipes_for(capture: Capture, hard: bool = True) -> list[Recipe]:
    """The ways to run the equaliser, the most often successful first."""
    if not hard:
        return [Recipe()]
    directional = capture.layout.size >= _LEAST_DIRECTIONAL_SIZE
    if capture.details is None:
        return [Recipe(1, directional), Recipe(1, not directional, from_palette=True)]
    return [
        Recipe(1.3, directional),
        Recipe(2.2, directional, from_palette=True),
        Recipe(0.8, not directional),
    ]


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
