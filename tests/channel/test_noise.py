import math

import numpy as np
import pytest
from scipy import stats

import channel
from channel import Channel, ColourNoise, Contrast, Rotation, SaltAndPepper, Uniform

PURE = np.array(list(np.ndindex(2, 2, 2)), bool)
STRIPES = np.repeat(PURE[:, None], 40_000 // 200, axis=1).repeat(200, axis=0)


def clusters(capture):
    return capture.unclipped.reshape(8, -1, 3).astype(float)


@pytest.mark.parametrize("psnr_db", [10, 12, 14])
def test_threshold_errors_follow_the_q_function(psnr_db):
    sent = np.random.default_rng(0).random((700, 700, 3)) < 0.5
    capture = channel.load("gaussian").with_value("colour_noise.psnr_db", psnr_db).apply(sent, seed=1)
    expected = stats.norm.sf(0.5 / 10 ** (-psnr_db / 20))
    assert np.mean((capture.image > 127) != sent) == pytest.approx(expected, rel=0.03)
    assert np.array_equal(capture.image > 127, capture.unclipped > 0.5)


def test_a_large_image_has_independent_gaussian_noise_far_into_the_tails():
    rng = np.random.Generator(np.random.MT19937(0))  # Its raw numbers have only 32 bits.
    noise = Channel([ColourNoise(0)]).apply(np.zeros((1001, 1001)), rng).unclipped.ravel()
    edges = np.array([-np.inf, *np.arange(-4.5, 4.6, 0.5), np.inf])
    counts = np.histogram(noise, edges)[0]
    assert stats.chisquare(counts, np.diff(stats.norm.cdf(edges)) * noise.size).pvalue > 0.01
    for values in (noise, noise**2 - 1):
        correlations = np.fft.irfft(abs(np.fft.rfft(values, 2**22)) ** 2)
        assert abs(correlations[1:]).max() < 0.005 * correlations[0]


def test_psnr_is_that_of_the_noise_before_clipping():
    capture = Channel([ColourNoise(12)]).apply(STRIPES, seed=0)
    assert capture.psnr_db == pytest.approx(12, abs=0.03)
    assert capture.noise_power == pytest.approx(np.mean((capture.unclipped - STRIPES) ** 2), rel=1e-4)
    clipped_db = -10 * np.log10(np.mean((capture.image / 255 - STRIPES) ** 2))
    assert clipped_db == pytest.approx(15, abs=0.1)
    assert Channel().apply(STRIPES, seed=0).psnr_db == math.inf


@pytest.mark.parametrize("degrees_of_freedom", [None, 10])
def test_each_colour_has_the_stated_mean_and_covariance(degrees_of_freedom):
    noisy = channel.load("covariance").with_value("colour_noise.psnr_db", 11)
    noisy = noisy.with_value("colour_noise.degrees_of_freedom", degrees_of_freedom)
    means, covariances = noisy.noise_statistics()
    for pure, cluster, mean, covariance in zip(
        PURE, clusters(noisy.apply(STRIPES, seed=2)), means, covariances, strict=True
    ):
        assert cluster.mean(axis=0) == pytest.approx(mean, abs=0.005)
        assert np.cov(cluster.T) == pytest.approx(covariance, abs=0.0025)
        assert np.mean((mean - pure) ** 2 + np.diag(covariance)) == pytest.approx(10**-1.1, rel=0.002)


def test_heavy_tails_are_students_t():
    values = Channel([ColourNoise(0, degrees_of_freedom=5)]).apply(np.zeros((200, 200)), seed=0).unclipped
    assert stats.kstest(values[..., 1].ravel(), stats.t(5, scale=math.sqrt(3 / 5)).cdf).pvalue > 0.01


def test_without_a_psnr_the_tables_are_used_as_given():
    brightness_only = np.full((3, 3), 0.01)
    noise = ColourNoise(shifts=[0.1, 0, -0.2], covariances=brightness_only)
    added = (Channel([noise]).apply(STRIPES, seed=0).unclipped - STRIPES).reshape(-1, 3)
    assert added.mean(axis=0) == pytest.approx([0.1, 0, -0.2], abs=0.001)
    assert np.cov(added.T) == pytest.approx(brightness_only, abs=1e-4)


def test_noise_follows_the_sent_colour_through_other_stages():
    shifts = np.arange(24).reshape(8, 3) / 100
    stages = [Contrast(0, pivot=0), Rotation(90), ColourNoise(shifts=shifts, covariances=np.zeros((3, 3)))]
    assert Channel(stages).apply(PURE[:, None], seed=0).unclipped[0] == pytest.approx(shifts)


def test_statistics_need_one_noise_stage_at_one_psnr():
    with pytest.raises(ValueError, match="has 0"):
        Channel().noise_statistics()
    with pytest.raises(ValueError, match="is a range"):
        Channel([ColourNoise(Uniform(10, 20))]).noise_statistics()


def test_a_bad_covariance_is_refused_by_its_colour():
    covariances = np.tile(np.eye(3), (8, 1, 1))
    covariances[5, 0, 1] = 2
    with pytest.raises(ValueError, match="magenta is not symmetric"):
        ColourNoise(12, covariances=covariances)
    covariances[5, 1, 0] = 2
    with pytest.raises(ValueError, match="magenta is not positive semi-definite"):
        ColourNoise(12, covariances=covariances)


def test_salt_and_pepper_hits_whole_pixels_at_even_odds():
    capture = Channel([SaltAndPepper(0.2)]).apply(np.full((400, 400), 0.5), seed=0)
    shares = [np.mean((capture.unclipped == level).all(axis=2)) for level in (0, 0.5, 1)]
    assert shares == pytest.approx([0.1, 0.8, 0.1], abs=0.003)
    assert capture.noise_power == pytest.approx(0.2 * 0.5**2, rel=0.02)
