import numpy as np
import pytest

import channel
import cqc
from channel import Channel, ColourNoise, Contrast, GaussianBlur, Ink, UnevenLight
from channel.fitting import fit_with_tone, mixture

MODULES, OTHER_MODULES = np.random.default_rng(0).random((2, 101, 101, 3)) < 0.5
OPTICS = [Ink(), GaussianBlur(0.5), Contrast(0.6), UnevenLight(0.3, 40)]
COVARIANCES = np.linspace(1, 3, 8)[:, None, None] * (np.eye(3) + 0.5) * 2e-4


def fitted_to(noise):
    return channel.fit(MODULES, Channel([*OPTICS, noise]).apply(MODULES, seed=1).image)


def test_a_fit_predicts_the_capture_of_another_symbol(tmp_path):
    fitted = fitted_to(ColourNoise(covariances=COVARIANCES))
    predicted, true = (
        Channel(stages).apply(OTHER_MODULES, 0).unclipped for stages in (fitted.stages[:-1], OPTICS)
    )
    assert np.sqrt(np.mean((predicted - true) ** 2)) < 0.004
    assert fitted.noise_statistics().covariances == pytest.approx(COVARIANCES, rel=0.3)
    assert fitted.parameters()["colour_noise.degrees_of_freedom"] is None
    fitted.save(tmp_path / "mine.toml")
    assert channel.load(tmp_path / "mine.toml") == fitted


def test_a_fit_finds_heavy_tails():
    fitted = fitted_to(ColourNoise(covariances=COVARIANCES, degrees_of_freedom=10))
    assert fitted.parameters()["colour_noise.degrees_of_freedom"] == pytest.approx(10, abs=2)


@pytest.mark.parametrize(
    "samples", [MODULES, MODULES.mean(axis=2), np.zeros((101, 101))], ids=["perfect", "grey", "black"]
)
def test_a_degenerate_capture_is_reproduced(samples):
    again = channel.fit(MODULES, samples).apply(MODULES, seed=0).unclipped
    assert np.abs(again - np.atleast_3d(samples)).max() < 0.005


@pytest.mark.parametrize(
    ("modules", "cause"),
    [
        (MODULES[:50], "same shape"),
        (MODULES * 0.7, "eight pure colours"),
        (MODULES[..., 0], "blue has 0"),
        (OTHER_MODULES, "agree with only 5.% of the red layer"),
        (np.rot90(MODULES), "another symbol"),
        (np.roll(MODULES, 1, axis=0), "another symbol"),
        (np.dstack([MODULES[..., :2], OTHER_MODULES[..., 2]]), "of the blue layer"),
    ],
)
def test_a_symbol_that_cannot_be_fitted_is_refused(modules, cause):
    with pytest.raises(ValueError, match=cause):
        channel.fit(modules, MODULES)


@pytest.mark.parametrize("version", [1, 2, 5])
def test_patterns_that_all_symbols_share_do_not_pass_for_agreement(version):
    rng, link = np.random.default_rng(version), Channel([*OPTICS, ColourNoise(28)])
    for _ in range(5):
        ours, other = (cqc.encode(rng.bytes(cqc.capacity(version))).modules for _ in range(2))
        samples = link.apply(ours, rng).image
        channel.fit(ours, samples)
        with pytest.raises(ValueError, match="another symbol"):
            channel.fit(other, samples)


def test_a_layer_that_the_camera_lost_is_fitted_as_lost():
    samples = Channel([channel.ColourCast(blue=0), ColourNoise(30)]).apply(MODULES).image
    inks = np.array(channel.fit(MODULES, samples).parameters()["ink.colours"])
    assert inks[:, :2].std(axis=0) == pytest.approx(0.5, abs=0.05)


def test_a_mixture_of_many_fits_keeps_their_range_and_fits_in_a_spreadsheets_cell():
    modules = MODULES[:31, :31]
    fits = [
        fit_with_tone(modules, Channel([*OPTICS, ColourNoise(psnr_db)]).apply(modules).image)
        for psnr_db in (40, 33, 26)
    ]
    mixed = mixture([each for each in fits for _ in range(40)], noise_gain=0.5)
    assert 20_000 < len(mixed.to_line()) < 32_767
    levels = mixed.parameters()["colour_noise.psnr_db"].values
    assert np.percentile(levels, [0, 50, 100]) == pytest.approx([32, 39, 46], abs=1)
