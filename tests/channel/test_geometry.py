import math

import numpy as np
import pytest

from channel import Affine, Channel, Margin, Perspective, RadialDistortion, Resample, Rotation

IMAGE = np.random.default_rng(0).integers(0, 256, (60, 80, 3), np.uint8)
CENTRE = np.array([40, 30])
POINTS = np.array([[0, 0], [80, 0], [80, 60], [0, 60], [40, 30], [13.5, 41.25]])


def send(*stages, image=IMAGE):
    return Channel(stages).apply(image, seed=0)


def about_centre(stage):
    capture = send(stage)
    return capture.map_points(POINTS) - capture.map_points(CENTRE)


@pytest.mark.parametrize(
    "stages",
    [
        [Rotation(33, background=0)],
        [Affine(1.4, 0.8, 0.3, 2.25, -1.5, background=0)],
        [Affine(0.4, 0.3, background=0)],
        [Perspective(55, 20, 70, distance=1.5, background=0)],
        [RadialDistortion(0.3, background=0)],
        [RadialDistortion(-0.2, background=0)],
        [Resample(0.45)],
        [Resample(2.3, "cubic")],
        [Resample(3, "nearest")],
        [Margin(0.1, 0), Perspective(30, background=0), RadialDistortion(0.1, 0), Resample(1.5, "linear")],
    ],
    ids=lambda stages: Channel(stages).to_line()[:40],
)
def test_points_go_where_the_image_goes(stages):
    spot = np.array([101.3, 38.6])
    y, x = np.mgrid[:120, :160] + 0.5
    seen = send(*stages, image=np.exp(-((x - spot[0]) ** 2 + (y - spot[1]) ** 2) / 18))
    weights = seen.unclipped[..., 0]
    y, x = np.indices(weights.shape) + 0.5
    centroid = [np.average(x, weights=weights), np.average(y, weights=weights)]
    assert seen.map_points(spot) == pytest.approx(centroid, abs=0.1)


@pytest.mark.parametrize("turns", range(4))
def test_quarter_turns_are_exact_and_anticlockwise(turns):
    assert np.array_equal(send(Rotation(90 * turns)).image, np.rot90(IMAGE, turns))


def test_rotation():
    cos, sin = math.cos(0.4), math.sin(0.4)
    expected = (POINTS - CENTRE) @ np.array([[cos, sin], [-sin, cos]]).T
    assert about_centre(Rotation(math.degrees(0.4))) == pytest.approx(expected)


def test_affine():
    x, y = (POINTS - CENTRE).T
    assert about_centre(Affine(2, 0.5, 0.25)) == pytest.approx(np.c_[2 * x + 0.25 * y, 0.5 * y])
    assert np.array_equal(send(Affine(shift_x_px=3, shift_y_px=2)).image[2:, 3:], IMAGE[:-2, :-3])


def test_perspective_is_a_pinhole_view():
    x, y = (POINTS - CENTRE).T
    tilt, distance = math.radians(40), 1.5 * 100
    depth = distance - y * math.sin(tilt)
    expected = np.c_[x, y * math.cos(tilt)] * (distance / depth)[:, None]
    assert about_centre(Perspective(40, distance=1.5)) == pytest.approx(expected)
    upright_axis = about_centre(Perspective(40, axis_deg=90, distance=1e6))
    assert upright_axis == pytest.approx(np.c_[x * math.cos(tilt), y], abs=1e-3)


@pytest.mark.parametrize("stage", [Rotation(45), Affine(shear=-2), Perspective(80, 30, 10, distance=0.6)])
def test_the_whole_image_stays_in_frame(stage):
    capture = send(stage)
    corners = capture.map_points(POINTS)
    assert corners.min() >= 0
    assert (corners <= capture.image.shape[1::-1]).all()


def test_a_shrunken_view_does_not_alias():
    stripes = np.tile([0.0, 1.0], (200, 100))
    assert send(Affine(0.23, 0.23), image=stripes).unclipped[2:-2, 2:-2] == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("k1", [0.4, 1e-9, 0, -0.1])
def test_radial_distortion(k1):
    distorted = about_centre(RadialDistortion(k1))
    squared_radius = np.sum(distorted**2, axis=1, keepdims=True) / 50**2
    assert distorted * (1 + k1 * squared_radius) == pytest.approx(POINTS - CENTRE)


def test_a_point_past_the_fold_of_a_pincushion_has_no_place():
    assert np.isnan(send(RadialDistortion(-0.3)).map_points([0, 0])).all()


def test_margin():
    expected = np.pad(IMAGE, ((8, 8), (8, 8), (0, 0)), constant_values=51)
    assert np.array_equal(send(Margin(0.1, background=0.2)).image, expected)


def test_resampling_averages_or_repeats():
    blocks = IMAGE.reshape(15, 4, 20, 4, 3).mean(axis=(1, 3)) / 255
    assert send(Resample(0.25)).unclipped == pytest.approx(blocks, abs=1e-6)
    assert np.array_equal(send(Resample(3, "nearest")).image, IMAGE.repeat(3, 0).repeat(3, 1))


@pytest.mark.parametrize("stage", [Resample(100), Margin(20), Affine(20, 20)])
def test_an_output_past_the_limit_is_refused(stage):
    with pytest.raises(ValueError, match="too large to simulate"):
        send(stage, image=np.zeros((500, 500)))


def test_points_keep_their_shape():
    assert send(Rotation(10)).map_points(np.zeros((4, 5, 2))).shape == (4, 5, 2)
    with pytest.raises(ValueError, match=r"\(\.\.\., 2\)"):
        send().map_points([1, 2, 3])
