import numpy as np
import pytest

from cqc.vision.crop import values_at


@pytest.mark.parametrize("channels", [(), (3,)])
@pytest.mark.parametrize("points", [(1, 1), (5, 7), (2, 16_383), (7, 4_681), (200, 200)])
def test_any_number_of_points_keep_their_places(points, channels):
    rng = np.random.default_rng(0)
    image = rng.integers(0, 256, (30, 40, *channels), np.uint8)
    x, y = rng.integers(0, 40, points), rng.integers(0, 30, points)
    assert np.array_equal(values_at(image, x.astype(np.float32), y.astype(np.float32)), image[y, x])


@pytest.mark.parametrize(
    ("outside", "expected"), [(None, [10, 20, 30]), (0, [0, 20, 0]), (255, [255, 20, 255])]
)
def test_between_and_beyond_the_pixels(outside, expected):
    x = np.array([[-5, 0.5, 5]], np.float32)
    assert values_at(np.array([[10, 30]], np.uint8), x, 0 * x, outside=outside).tolist() == [expected]
