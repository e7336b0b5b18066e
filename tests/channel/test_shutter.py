import itertools

import numpy as np
import pytest

import channel
from channel.colour import linear_of

BLACK, WHITE = np.zeros((161, 2, 3), np.uint8), np.full((161, 2, 3), 255, np.uint8)


def light_of_rows(shutter, rate, count, seed=0):
    frames = itertools.islice(shutter.film(itertools.cycle([BLACK, WHITE]), rate, seed=seed), count)
    return linear_of(np.array([frame[:, 0, 0] for frame in frames]) / 255)


@pytest.mark.parametrize(("response_ms", "rate"), [(0, 15), (4, 24), (30, 60)])
def test_each_row_holds_the_mean_light_of_its_exposure(response_ms, rate):
    shutter = channel.RollingShutter(response_ms=response_ms, tremor_px=0)
    start = np.random.default_rng(5).uniform(0, 1000 / rate)
    times = start + np.add.outer(np.arange(8) * 1000 / 30, np.linspace(0, 16, 161))[..., None]
    times = times + (np.arange(400) + 0.5) / 50
    changes = np.ceil(np.arange(1, 24) * 60 / rate) * 1000 / 60
    fades = ((times[..., None] - changes) / max(response_ms, 1e-9)).clip(0, 1)
    expected = (fades @ (-1) ** np.arange(23)).mean(axis=-1)
    assert light_of_rows(shutter, rate, 8, seed=5) == pytest.approx(expected, abs=0.01)


def test_the_share_of_torn_frames_is_that_of_the_time_at_risk():
    light = light_of_rows(channel.RollingShutter(fps=29.3, tremor_px=0), 15, 400)
    is_clean = (light.max(axis=1) == 0) | (light.min(axis=1) == 1)
    assert 1 - is_clean.mean() == pytest.approx((16 + 8 + 4) * 15 / 1000, abs=0.03)


def test_a_film_keeps_its_light_and_renews_its_noise():
    link = channel.Channel([channel.ColourCast(red=channel.Uniform(0.2, 0.8)), channel.ColourNoise(40)])
    first, *_, last = channel.RollingShutter().film([WHITE] * 3, 15, link)
    assert first[..., 0].mean() == pytest.approx(last[..., 0].mean(), abs=1)
    assert first[..., 0].mean() < 210
    assert not np.array_equal(first, last)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="exposure_ms must be from"):
        channel.RollingShutter(exposure_ms=0)
    with pytest.raises(ValueError, match="picture_rate must be from"):
        channel.RollingShutter().film([WHITE], 61)
    with pytest.raises(ValueError, match="of one size"):
        list(channel.RollingShutter().film([WHITE, WHITE[1:]], 15))
