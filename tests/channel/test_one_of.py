"""Values of which each frame takes one."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import channel
from channel import Channel, ColourCast, ColourNoise, Contrast, Crosstalk, OneOf, Uniform

STORED = Path(__file__).parents[1] / "golden" / "channel_format_1_one_of.toml"
WHITE = np.ones((1, 1))
LINK = Channel(
    [
        Crosstalk(1, OneOf([np.diag([1, 1, level]) for level in (0.2, 0.4, 0.6)])),
        ColourCast(red=OneOf([0.2, 0.4, Uniform(0.6, 0.6001)])),
    ]
)


def test_a_frame_takes_the_same_place_in_each_and_all_places_alike():
    seen = Counter(tuple(LINK.apply(WHITE, seed).image[0, 0]) for seed in range(300))
    assert seen.keys() == {(level, 255, level) for level in (51, 102, 153)}
    assert min(seen.values()) > 75


def test_it_survives_a_file_and_a_line():
    assert Channel.from_toml(LINK.to_toml()) == Channel.from_line(LINK.to_line()) == LINK


def test_a_stored_fit_opens_and_its_noise_can_be_set():
    link = channel.load(STORED)
    assert link.to_toml() == STORED.read_text()
    fixed = link.with_value("colour_noise.psnr_db", 20)
    assert fixed.apply(np.random.default_rng(0).random((90, 90, 3)) < 0.5).psnr_db == pytest.approx(
        20, abs=0.3
    )


def test_the_noises_statistics_are_those_of_all_frames():
    noise = ColourNoise(
        OneOf([20, 20]), OneOf([(0, 0, 0), (1, 0, 0)]), OneOf([np.eye(3), np.diag([0, 1, 1])])
    )
    means, covariances = Channel([noise]).noise_statistics()
    assert means[0] == pytest.approx([0.05, 0, 0])
    assert covariances[0] == pytest.approx(np.diag([0.0075, 0.01, 0.01]))


def test_an_own_stage_gets_the_value_that_was_taken():
    dimmed = channel.as_stage(lambda image, rng, gain: image * gain)(OneOf([0.2, 0.4]))
    assert {Channel([dimmed]).apply(WHITE, seed).image.max() for seed in range(9)} == {51, 102}


def test_a_film_keeps_one_place():
    frames = channel.RollingShutter(tremor_px=0).film([WHITE] * 20, 10, LINK)
    assert len({frame.tobytes() for frame in frames}) == 1


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        (lambda: [Contrast(OneOf([]))], "contrast.factor: one_of must be a list"),
        (lambda: [Contrast(OneOf([1, 99]))], "from 0 to 10, not 99"),
        (lambda: [Contrast(OneOf([1, 2])), *LINK.stages], r"as many values, and these have \[2, 3\]"),
        (lambda: [ColourNoise(covariances=OneOf([np.eye(3), -np.eye(3)]))], "not positive semi-definite"),
    ],
)
def test_a_bad_one_is_named(stages, cause):
    with pytest.raises(ValueError, match=cause):
        Channel(stages())
