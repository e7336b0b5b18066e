import numpy as np
import pytest
from scipy.stats import binomtest

from cqc import sweep
from cqc.sweep.storing.intervals import binomial_interval, clustered_interval

FRAMES, BITS = 100, 3000


@pytest.mark.parametrize("events", [0, 1, 17, 40])
def test_binomial_intervals_are_exact(events):
    assert binomial_interval(events, 40) == pytest.approx(tuple(binomtest(events, 40).proportion_ci()))


@pytest.mark.parametrize("share_of_bad_frames", [1, 0.2])
def test_intervals_cover_the_rate_when_errors_cluster(share_of_bad_frames):
    rng, covered, covered_naively = np.random.default_rng(0), 0, 0
    for _ in range(400):
        errors = rng.binomial(BITS, 0.01 / share_of_bad_frames * (rng.random(FRAMES) < share_of_bad_frames))
        low, high = clustered_interval(int(errors.sum()), int(errors @ errors), FRAMES * BITS, FRAMES)
        covered += low <= 0.01 <= high
        low, high = binomial_interval(errors.sum(), FRAMES * BITS)
        covered_naively += low <= 0.01 <= high
    assert 0.92 < covered / 400 < 0.99
    assert (covered_naively / 400 < 0.5) == (share_of_bad_frames < 1)


def test_a_channel_that_varies_between_frames_has_wider_intervals():
    links = ["colour_noise(psnr_db=12)", "colour_noise(psnr_db={uniform=[8, 20]})"]
    steady, varying = (
        row["ber_high"] / row["ber"] - 1 for row in sweep.run(links, classifier="none", frames=50)
    )
    assert varying > 4 * steady
