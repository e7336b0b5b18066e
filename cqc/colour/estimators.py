"""scikit-learn's estimators, and anything else with `fit` and `predict`, as classifiers.

scikit-learn takes over a second to import, so each function imports what it uses.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.colour.clusters import LEAST_VARIANCE, distances_to, llrs_from, references_of
from cqc.colour.samples import Samples
from cqc.palette import BLACK, COLOUR_BITS, WHITE

_MARGIN_ODDS = 4
"""The LLR for a lead of 1 in a decision function. Lower makes blocks look hopeless; higher, errors sure."""
_TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
"""Four offsets whose mean is zero and whose covariance is the identity."""

_EPSILON = 1e-9
"""The least probability believed, so that a decision or a probability of 0 has finite LLRs."""
_FORMS = (
    "decisions (bits of shape (n, n, 3), or colour numbers 0 to 7 of shape (n, n)) "
    "or probabilities (of shape (n, n, 3) or (n, n, 8))"
)


@dataclass(frozen=True)
class SelfTrained:
    """As `classifier=`, fits an estimator on each symbol's own first decisions, and not on its palette.

    Every data module is labelled with its nearest reference colour. That gives hundreds of samples
    of each colour, some of them wrongly labelled, where the palette has a few that are all right.

    Args:
        estimator: a scikit-learn estimator or pipeline, which is cloned for each capture.
    """

    estimator: Any


def is_estimator(value: object) -> bool:
    return hasattr(value, "predict") or hasattr(value, "fit_predict")


def estimator_classifier(given: Any) -> Callable[[Samples], Floats]:
    """One that is already fitted is used as it is; any other is cloned and fitted on each capture."""
    estimator = given.estimator if isinstance(given, SelfTrained) else given
    if isinstance(estimator, type):
        raise ValueError(f"give an instance of the classifier, as in {estimator.__name__}(), not its class")
    if not is_estimator(estimator):
        raise ValueError(f"an estimator needs the method predict, which {estimator!r} lacks")
    if _role(estimator) in ("clusterer", "density_estimator"):
        is_ready = _is_fitted(estimator) and hasattr(estimator, "predict") and given is estimator
        return lambda samples: _clustered(estimator if is_ready else _copy(estimator), samples, is_ready)
    if given is estimator and _is_fitted(estimator):
        return lambda samples: _predicted(estimator, samples)
    training = known_modules if given is estimator else first_decisions
    return lambda samples: _predicted(_fitted(estimator, *training(samples)), samples)


def _role(estimator: Any) -> str | None:
    from sklearn.utils import get_tags

    try:
        role: str | None = get_tags(estimator).estimator_type
    except AttributeError:
        return None
    return role


def _is_fitted(estimator: Any) -> bool:
    """By scikit-learn's convention, which other estimators follow too: fitted attributes end in _."""
    if hasattr(estimator, "__sklearn_is_fitted__"):
        return bool(estimator.__sklearn_is_fitted__())
    names = getattr(estimator, "__dict__", ())
    has_learned = any(name.endswith("_") and not name.startswith("__") for name in names)
    return has_learned or not hasattr(estimator, "fit")


def _copy(estimator: Any) -> Any:
    """Seeded where it was not, so that a capture gets the same answer on any worker."""
    from sklearn.base import clone

    copy = clone(estimator, safe=False)
    parameters = copy.get_params() if hasattr(copy, "get_params") else {}
    unseeded = [name for name, value in parameters.items() if name.endswith("random_state") and value is None]
    if unseeded:
        copy.set_params(**dict.fromkeys(unseeded, 0))
    return copy


def _fitted(estimator: Any, colours: Floats, numbers: Ints) -> Any:
    copy = _copy(estimator)
    if _role(copy) != "regressor":
        copy.fit(colours, numbers)
        return copy
    from sklearn.multioutput import MultiOutputRegressor
    from sklearn.utils import get_tags

    regressor = copy if get_tags(copy).target_tags.multi_output else MultiOutputRegressor(copy)
    regressor.fit(colours, COLOUR_BITS[numbers] * 1.0)
    return regressor


def _predicted(estimator: Any, samples: Samples) -> Floats:
    """From the most telling answer that it has: probabilities, then scores, then decisions."""
    colours, size = samples.points.T.astype(float), samples.layout.size
    if _role(estimator) == "regressor":
        shares = np.clip(estimator.predict(colours), 0, 1)
        if shares.size == len(colours):
            raise ValueError("a fitted regressor must predict three bits: fit it in a MultiOutputRegressor")
        return llrs_of(shares, size)
    classes = getattr(estimator, "classes_", range(8))
    knows_each_colour = len(classes) == 8 and np.array_equal(classes, range(8))
    if knows_each_colour and hasattr(estimator, "predict_proba"):
        return llrs_of(estimator.predict_proba(colours), size)
    if knows_each_colour and hasattr(estimator, "decision_function"):
        scores = np.asarray(estimator.decision_function(colours), np.float32)
        # Scores for each pair of classes are of no use here.
        if scores.shape == (len(colours), 8):
            return llrs_from(-2 * _MARGIN_ODDS * scores.T)
    return llrs_of(estimator.predict(colours), size)


def _clustered(estimator: Any, samples: Samples, is_fitted: bool) -> Floats:
    """Clusters have no names, so each is taken for the reference colour that is nearest its centre."""
    points = samples.points
    colours = points.T.astype(float)
    labels = estimator.predict(colours) if is_fitted else estimator.fit_predict(colours)
    found, members = np.unique(labels, return_inverse=True)
    centres = np.array([points[:, members == index].mean(axis=1) for index in range(len(found))])
    numbers = distances_to(centres.T, references_of(samples)).argmin(axis=0)
    if hasattr(estimator, "predict_proba"):
        shares = estimator.predict_proba(colours)[:, found]
        return llrs_of(shares @ np.eye(8)[numbers], samples.layout.size)
    return llrs_of(numbers[members], samples.layout.size)


# The labelled samples that one capture offers for training: (modules, 3) colours, and their numbers.


def known_modules(samples: Samples) -> tuple[Floats, Ints]:
    """The palette, with black and white from the patterns; or the first decisions, if no palette shows."""
    if not samples.palette:
        return first_decisions(samples)
    strings = len(samples.palette.samples)
    colours, numbers = [samples.palette.samples.reshape(-1, 3)], [np.tile(np.arange(8), strings)]
    # The finder patterns are left out, since pilots colour them.
    known, is_dark = samples.layout.fixed.copy(), samples.layout.fixed_dark
    known[:8, :8] = known[:8, -8:] = known[-8:, :8] = False
    for number, places in (
        (BLACK, np.flatnonzero(known & is_dark)),
        (WHITE, np.flatnonzero(known & ~is_dark)),
    ):
        # No more than the palette has, or the estimator would learn that black and white are the rule.
        chosen = places[np.linspace(0, len(places) - 1, min(strings, len(places))).astype(int)]
        colours.append(samples.points.T[chosen])
        numbers.append(np.full(len(chosen), number))
    return _with_spread(np.vstack(colours), np.concatenate(numbers))


def first_decisions(samples: Samples) -> tuple[Floats, Ints]:
    """Each data module as its nearest reference colour, and the references, so that no colour is missing."""
    points, references = samples.points, references_of(samples)
    data = points[:, samples.layout.is_data.ravel()]
    nearest = distances_to(data, references).argmin(axis=0)
    return _with_spread(np.vstack([data.T, references]), np.concatenate([nearest, np.arange(8)]))


def _with_spread(colours: Floats, numbers: Ints) -> tuple[Floats, Ints]:
    """Many estimators fail on a class that is flat in some direction, as in a clean or clipped image.

    Then each sample becomes four, a few grey levels apart, which leaves every mean where it was.
    """
    covariances = [np.cov(colours[numbers == number].T, bias=True) for number in range(8)]
    if np.linalg.eigvalsh(covariances).min() > LEAST_VARIANCE:
        return colours.astype(float), numbers
    spread = colours[:, None] + np.sqrt(2 * LEAST_VARIANCE) * _TETRAHEDRON
    return spread.reshape(-1, 3), numbers.repeat(len(_TETRAHEDRON))


# The usual baselines of the literature on colour barcodes.


def qda(samples: Samples) -> Floats:
    """Quadratic discriminant analysis. A palette has too few modules for its covariances."""
    from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

    estimator = QuadraticDiscriminantAnalysis(priors=np.full(8, 1 / 8), reg_param=LEAST_VARIANCE)
    return estimator_classifier(SelfTrained(estimator))(samples)


def svm(samples: Samples) -> Floats:
    """A support vector machine with a Gaussian kernel, fitted on the palette and the known patterns."""
    from sklearn.svm import SVC

    return estimator_classifier(SVC())(samples)


def gmm(samples: Samples) -> Floats:
    """Eight Gaussians, fitted to the data modules by expectation-maximisation from the reference colours."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    points, references = samples.points, references_of(samples)
    variance = distances_to(points, references).min(axis=0).clip(0).mean() / 3 + LEAST_VARIANCE
    mixture = GaussianMixture(
        8,
        means_init=references,
        weights_init=np.full(8, 1 / 8),
        precisions_init=np.tile(np.eye(3) / variance, (8, 1, 1)),
        reg_covar=LEAST_VARIANCE,
        # Of the starts that the three above replace, this one is the cheapest to draw.
        init_params="random_from_data",
        random_state=0,
    )
    colours = points.T.astype(float)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        mixture.fit(colours[samples.layout.is_data.ravel()])
    return llrs_of(mixture.predict_proba(colours), samples.layout.size)


# From what someone else's classifier answers to the LLRs that the decoder takes.


def llrs_of(answer: object, size: int) -> Floats:
    """(size, size, 3) LLRs. The answer's modules may be a square or one list."""
    values = np.asarray(answer)
    rows = values.reshape(size * size, *values.shape[2:]) if values.shape[:2] == (size, size) else values
    if values.dtype.kind not in "biuf" or rows.shape not in [(size * size, *end) for end in ((), (3,), (8,))]:
        given = f"{values.dtype} of shape {values.shape}" if values.ndim else repr(answer)
        raise ValueError(f"a classifier must return {_FORMS}: for n = {size}, it returned {given}")
    if rows.ndim == 1:
        if not np.isin(rows, range(8)).all():
            raise ValueError("a classifier's colour numbers must be whole, from 0 to 7: 4 R + 2 G + B")
        rows = COLOUR_BITS[rows.astype(int)]
    # A sum of probabilities can pass 1 by its rounding.
    if not ((rows >= 0) & (rows <= 1 + 1e-5)).all():
        span = f"from {rows.min():g} to {rows.max():g}"
        raise ValueError(f"a classifier's bits and probabilities must lie from 0 to 1, not {span}")
    chances = rows.astype(float).clip(_EPSILON, 1 - _EPSILON)
    is_by_colour = chances.shape[1] == 8
    light, dark = (chances @ COLOUR_BITS, chances @ ~COLOUR_BITS) if is_by_colour else (chances, 1 - chances)
    return np.asarray(np.log(light / dark).reshape(size, size, 3), np.float32)


def rescale_llrs(llrs: Floats) -> Floats:
    """(size, size, 3) LLRs, with each layer scaled up if its magnitudes are too small for their spread.

    The soft decoder passes over a block whose LLRs look hopeless, and a regularised model's timid
    probabilities would make every block look so. True LLRs in Gaussian noise have a variance of twice
    their mean, which gives the scale. No decision changes.
    """
    magnitudes = np.abs(llrs)
    mean, variance = magnitudes.mean(axis=(0, 1)), magnitudes.var(axis=(0, 1))
    scale = np.minimum(2 * mean / (variance + _EPSILON), -np.log(_EPSILON) / (mean + _EPSILON))
    return np.asarray(llrs * np.maximum(scale, 1), np.float32)
