"""The classifiers, ours by name and a user's own.

Each gives (size, size, 3) log-likelihood ratios (LLRs), positive where a module's channel is light.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from cqc.arrays import Floats
from cqc.colour.clusters import euclidean, kmeans, mahalanobis, references_of
from cqc.colour.estimators import (
    SelfTrained,
    estimator_classifier,
    gmm,
    is_estimator,
    llrs_of,
    qda,
    rescale_llrs,
    svm,
)
from cqc.colour.samples import Samples
from cqc.colour.thresholds import pilots, threshold, uncorrected
from cqc.core import stages


class Estimator(Protocol):
    def predict(self, colours: Any, /) -> Any: ...


Classifier = Callable[[Samples], Floats]
ClassifierFunction = Callable[[Floats, Floats], object]
ClassifierChoice = str | Estimator | SelfTrained | ClassifierFunction
"""What a user may give as `classifier=`."""


def adaptive(samples: Samples) -> Floats:
    """The core's equaliser on its own, with no help from error correction."""
    return stages.equalise(samples).transpose(1, 2, 0)


CLASSIFIERS: dict[str, Classifier] = {
    "adaptive": adaptive,
    "none": uncorrected,
    "threshold": threshold,
    "euclidean": euclidean,
    "mahalanobis": mahalanobis,
    "kmeans": kmeans,
    "pilots": pilots,
}
BASELINES: dict[str, Classifier] = {"qda": qda, "svm": svm, "gmm": gmm}
"""Those that import scikit-learn."""
CLASSIFIER_NAMES = (*CLASSIFIERS, *BASELINES)


def classifier_for(choice: ClassifierChoice, as_given: bool = False) -> Classifier:
    """`as_given` leaves a user's probabilities as timid as they are, to measure them and not to decode."""
    if isinstance(choice, str) and choice in CLASSIFIER_NAMES:
        return (CLASSIFIERS | BASELINES)[choice]
    if isinstance(choice, SelfTrained) or is_estimator(choice):
        return partial(_by_user, name_of(choice), estimator_classifier(choice), as_given)
    if callable(choice):
        return partial(_by_user, name_of(choice), partial(_by_function, choice), as_given)
    raise ValueError(
        f"classifier must be one of {', '.join(CLASSIFIER_NAMES)}, an estimator or a function, not {choice!r}"
    )


def name_of(choice: ClassifierChoice) -> str:
    """What to call it in a message or a legend. A pipeline goes by its last step."""
    if isinstance(choice, str):
        return choice
    if isinstance(choice, SelfTrained):
        return f"self-trained {name_of(choice.estimator)}"
    if isinstance(choice, partial):
        return name_of(choice.func)
    if isinstance(steps := getattr(choice, "named_steps", None), dict):
        return name_of([*steps.values()][-1])
    return getattr(choice, "__name__", type(choice).__name__)


def _by_user(name: str, classify: Classifier, as_given: bool, samples: Samples) -> Floats:
    """An error in a user's classifier is bad input, and no fault of the decoder's."""
    try:
        return classify(samples) if as_given else rescale_llrs(classify(samples))
    except Exception as error:
        raise ValueError(f"the classifier {name} failed: {type(error).__name__}: {error}") from error


def _by_function(function: ClassifierFunction, samples: Samples) -> Floats:
    """It gets copies, since other classifiers and later attempts use the same samples."""
    references = references_of(samples)
    return llrs_of(function(samples.symbol.astype(float), references.astype(float)), samples.layout.size)
