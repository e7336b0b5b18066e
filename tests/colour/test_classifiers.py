import numpy as np
from captures import full_symbol
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

from cqc.colour.clusters import cluster_centres, euclidean, mahalanobis
from cqc.colour.samples import samples_of
from cqc.colour.thresholds import threshold, uncorrected
from cqc.palette import COLOUR_BITS


def noisy_capture(gain=0.6, offset=0.3):
    image = full_symbol(5).to_array(1) / 255 * gain + offset
    image += np.random.default_rng(0).normal(0, 0.12, image.shape)
    return samples_of(image.astype(np.float32))


def test_thresholds_lie_where_the_thesis_puts_them():
    samples = noisy_capture()
    colours = samples.symbol
    assert ((threshold(samples) > 0) == (colours > 0.5)).all()
    assert ((uncorrected(samples) > 0) == (colours > (colours.max((0, 1)) + colours.min((0, 1))) / 2)).all()


def test_euclidean_picks_the_nearest_palette_colour():
    samples = noisy_capture()
    assert abs(samples.palette.references - (COLOUR_BITS * 0.6 + 0.3)).max() < 0.15
    nearest = cdist(samples.points.T, samples.palette.references).argmin(axis=1)
    assert ((euclidean(samples) > 0).reshape(-1, 3) == COLOUR_BITS[nearest]).all()


def test_mahalanobis_agrees_with_scipy():
    samples = noisy_capture()
    roots = np.random.default_rng(1).normal(0, 1, (8, 3, 6))
    covariances = roots @ roots.swapaxes(1, 2)
    distances = [
        cdist(samples.points.T, [mean], "mahalanobis", VI=np.linalg.inv(covariance))[:, 0]
        for mean, covariance in zip(samples.palette.references, covariances, strict=True)
    ]
    assert (
        (mahalanobis(samples, covariances) > 0).reshape(-1, 3) == COLOUR_BITS[np.argmin(distances, axis=0)]
    ).all()


def test_kmeans_agrees_with_scikit_learn():
    samples = noisy_capture()
    points, seeds = samples.points, samples.palette.references
    theirs = KMeans(8, init=seeds, n_init=1, tol=0).fit(points.T).cluster_centers_
    assert abs(cluster_centres(points, seeds) - theirs).max() < 0.005 < abs(seeds - theirs).max()
