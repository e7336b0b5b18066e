"""Estimators and functions as classifiers."""

import numpy as np
import pytest
from captures import full_symbol
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.tree import ExtraTreeClassifier

import channel
import cqc
from cqc.colour.classifiers import classifier_for
from cqc.colour.clusters import euclidean
from cqc.colour.estimators import SelfTrained, estimator_classifier, known_modules
from cqc.colour.samples import samples_of
from cqc.colour.thresholds import threshold
from cqc.palette import COLOUR_BITS, colour_numbers

SYMBOL = full_symbol(5)


def capture(noise=0.05, symbol=SYMBOL):
    """So pale that a threshold of a half fails."""
    image = symbol.to_array(1) / 255 * 0.4 + 0.5
    image += np.random.default_rng(0).normal(0, noise, image.shape)
    return samples_of(image.astype(np.float32))


def error_rate(llrs, symbol=SYMBOL):
    return ((llrs > 0) != symbol.modules).mean()


class NearestMean:
    """Owes nothing to scikit-learn."""

    def fit(self, colours, numbers):
        self.means_ = [colours[numbers == number].mean(axis=0) for number in range(8)]

    def predict(self, colours):
        return cdist(colours, self.means_).argmin(axis=1)


CHOICES = [
    *("qda", "svm", "gmm"),
    LinearDiscriminantAnalysis(),
    SelfTrained(QuadraticDiscriminantAnalysis()),
    make_pipeline(StandardScaler(), LogisticRegression()),
    KNeighborsClassifier(),
    SVC(decision_function_shape="ovo"),
    LinearRegression(),
    SVR(),
    make_pipeline(StandardScaler(), SVR()),
    KMeans(8, n_init=3),
    GaussianMixture(8, n_init=3),
    NearestMean(),
]


@pytest.mark.parametrize("choice", CHOICES, ids=lambda choice: str(choice)[:16])
@pytest.mark.parametrize(("noise", "palette"), [(0.05, True), (0.05, False), (0, True)])
def test_every_kind_of_estimator_learns_the_capture(choice, noise, palette):
    samples = capture(noise, full_symbol(5, palette=palette))
    assert error_rate(classifier_for(choice)(samples)) < 0.003
    assert not noise or error_rate(threshold(samples)) > 0.2


def test_probabilities_become_log_odds_and_the_estimator_is_left_unfitted():
    samples, estimator = capture(0.15), LinearDiscriminantAnalysis()
    llrs = estimator_classifier(estimator)(samples)
    assert not hasattr(estimator, "classes_")
    light = estimator.fit(*known_modules(samples)).predict_proba(samples.symbol.reshape(-1, 3)) @ COLOUR_BITS
    assert 1 / (1 + np.exp(-llrs.reshape(-1, 3))) == pytest.approx(light, abs=1e-4)


def test_training_has_the_palette_and_patterns_that_pilots_leave_alone():
    colours, numbers = known_modules(capture(0.03, full_symbol(5, pilots=True)))
    assert np.bincount(numbers).tolist() == [16, 8, 8, 8, 8, 8, 8, 16]
    assert abs(colours - (COLOUR_BITS[numbers] * 0.4 + 0.5)).max() < 0.15


def test_a_fitted_estimator_is_not_fitted_again():
    samples = capture()
    colours, numbers = samples.symbol.reshape(-1, 3), colour_numbers(SYMBOL.modules).ravel()
    inverting = LinearDiscriminantAnalysis().fit(colours, 7 - numbers)
    assert error_rate(classifier_for(inverting)(samples)) > 0.99
    assert error_rate(classifier_for(SelfTrained(inverting))(samples)) < 0.01


def test_a_regressor_that_was_fitted_to_one_output_is_refused():
    with pytest.raises(ValueError, match="must predict three bits"):
        classifier_for(SVR().fit(*known_modules(capture())))(capture())


def test_a_random_estimator_answers_the_same_each_time():
    classify, samples = classifier_for(make_pipeline(ExtraTreeClassifier())), capture(0.15)
    assert np.array_equal(classify(samples), classify(samples))


@pytest.mark.parametrize(
    "form",
    [
        lambda numbers: numbers,
        lambda numbers: numbers.reshape(37, 37),
        lambda numbers: COLOUR_BITS[numbers].reshape(37, 37, 3),
        lambda numbers: COLOUR_BITS[numbers] * 0.8 + 0.1,
        lambda numbers: np.eye(8)[numbers].reshape(37, 37, 8),
    ],
)
def test_a_function_may_answer_in_any_form(form):
    def nearest(colours, references):
        numbers = cdist(colours.reshape(-1, 3), references).argmin(axis=1)
        colours[:] = references[:] = 0
        return form(numbers)

    samples = capture(0.15)
    llrs = classifier_for(nearest)(samples)
    assert np.isfinite(llrs).all()
    assert np.array_equal(llrs > 0, euclidean(samples) > 0)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ("os:system", "must be one of adaptive, .* gmm, an estimator or a function"),
        (SVC, r"an instance of the classifier, as in SVC\(\)"),
        (StandardScaler(), "an estimator or a function"),
        (SelfTrained(StandardScaler()), "needs the method predict"),
        (lambda colours: colours, "the classifier <lambda> failed: TypeError: .* takes 1 positional"),
        (lambda colours, references: None, "it returned None"),
        (lambda colours, references: colours[1:], r"for n = 37, it returned float64 of shape \(36, 37, 3\)"),
        (lambda colours, references: colours - 2, "from 0 to 1"),
        (lambda colours, references: colours * np.nan, "from 0 to 1"),
        (lambda colours, references: colours[..., 0], "colour numbers must be whole"),
    ],
)
def test_a_mistake_is_named(choice, cause):
    with pytest.raises(ValueError, match=cause):
        classifier_for(choice)(capture())


@pytest.mark.parametrize("believed_noise", [0.3, 1], ids=["calibrated", "timid"])
def test_probabilities_feed_the_soft_decoder(believed_noise):
    def decisions(colours, references):
        return colours > 0.5

    def probabilities(colours, references):
        return 1 / (1 + np.exp(-(colours - 0.5) / believed_noise**2))

    noisy = SYMBOL.modules + np.random.default_rng(0).normal(0, 0.29, SYMBOL.modules.shape)
    assert cqc.decode_grid(noisy, classifier=probabilities).layers == SYMBOL.layers
    with pytest.raises(cqc.UnreadableError):
        cqc.decode_grid(noisy, classifier=decisions)


def test_an_estimator_reads_a_photo_whose_inspection_shows_in_a_notebook():
    photo = channel.load("print").apply(SYMBOL.to_array(6), seed=1).image
    inspection = cqc.inspect(photo, classifier=cqc.SelfTrained(LinearDiscriminantAnalysis()))
    assert inspection.reading.layers == SYMBOL.layers
    assert inspection._repr_png_().startswith(b"\x89PNG")
