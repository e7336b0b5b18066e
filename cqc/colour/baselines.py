"""The usual baselines of the literature on colour barcodes, from scikit-learn."""

import warnings

import numpy as np

from cqc.arrays import Floats
from cqc.colour.answers import llrs_of
from cqc.colour.estimators import SelfTrained, estimator_classifier
from cqc.colour.euclidean import LEAST_VARIANCE, distances_to, references_of
from cqc.colour.samples import Samples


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
