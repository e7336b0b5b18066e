import math

import numpy as np
import pytest

from channel import Channel, Defocus, GaussianBlur, MotionBlur, NeighbourLeak

Y, X = np.mgrid[-20:21, -20:21]
RADIUS = np.hypot(X, Y)


def point_spread(stage):
    return Channel([stage]).apply(RADIUS == 0, seed=0).unclipped[..., 0]


@pytest.mark.parametrize("radius", [1.3, 4, 9.5])
def test_defocus_is_a_uniform_disc(radius):
    spread = point_spread(Defocus(radius))
    assert spread[radius > RADIUS + 0.71] == pytest.approx(1 / (math.pi * radius**2), rel=1e-3)
    assert spread[radius < RADIUS - 0.71] == pytest.approx(0, abs=1e-7)
    assert spread == pytest.approx(spread.T, abs=1e-4)


def test_motion_blur_is_a_uniform_line():
    expected = np.where(Y == 0, np.clip(3.5 - np.abs(X), 0, 1) / 6, 0)
    assert point_spread(MotionBlur(6)) == pytest.approx(expected, abs=1e-6)
    assert point_spread(MotionBlur(6, 90)) == pytest.approx(expected.T, abs=1e-6)


def test_motion_blur_turns_anticlockwise():
    spread, angle = point_spread(MotionBlur(30, 30)), math.radians(30)
    along, across = X * math.cos(angle) - Y * math.sin(angle), X * math.sin(angle) + Y * math.cos(angle)
    assert np.sum(spread * along**2) == pytest.approx(30**2 / 12, rel=0.02)
    assert np.sum(spread * across**2) < 0.1


def test_gaussian_blur():
    expected = np.exp(-(RADIUS**2) / (2 * 2.5**2)) / (2 * math.pi * 2.5**2)
    assert point_spread(GaussianBlur(2.5)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("stage", [Defocus(0), Defocus(0.5), MotionBlur(0), GaussianBlur(0)])
def test_no_blur_changes_nothing(stage):
    assert np.array_equal(point_spread(stage), RADIUS == 0)


@pytest.mark.parametrize("stage", [Defocus(30), MotionBlur(50, 20), GaussianBlur(9)])
def test_a_flat_image_stays_flat_to_its_edges(stage):
    assert (Channel([stage]).apply(np.full((7, 12), 200, np.uint8), seed=0).image == 200).all()


def test_neighbour_leak_takes_from_the_named_neighbour_and_channel():
    weights = np.zeros((8, 3, 3))
    weights[1, 0, 2] = 0.25  # Red takes from the blue of the pixel above.
    image = np.random.default_rng(0).random((5, 6, 3))
    expected = image.copy()
    expected[1:, :, 0] += 0.25 * (image[:-1, :, 2] - image[1:, :, 2])
    assert Channel([NeighbourLeak(weights)]).apply(image, seed=0).unclipped == pytest.approx(
        expected, abs=1e-6
    )
