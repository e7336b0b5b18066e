import io

import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import RegularGridInterpolator

from channel import (
    Channel,
    ColourCast,
    Contrast,
    Crosstalk,
    Ink,
    Jpeg,
    Shading,
    ToLinear,
    ToSrgb,
    UnevenLight,
)

IMAGE = np.random.default_rng(0).random((30, 40, 3))
WHITE = np.ones((30, 40))


def send(*stages, image=IMAGE):
    return pytest.approx(Channel(stages).apply(image, seed=0).unclipped, abs=1e-5)


def test_ink_follows_the_neugebauer_equations():
    colours = np.random.default_rng(1).random((8, 3))
    printed = RegularGridInterpolator([(0, 1)] * 3, colours.reshape(2, 2, 2, 3))(IMAGE)
    assert send(Ink(colours=colours)) == printed
    assert send(Ink(0.25, colours)) == 0.25 * printed + 0.75 * IMAGE


def test_crosstalk():
    others = (IMAGE.sum(axis=2, keepdims=True) - IMAGE) / 2
    assert send(Crosstalk(0.2)) == 0.8 * IMAGE + 0.2 * others
    assert send(Crosstalk(1, [[0, 1, 0], [0, 0, 1], [1, 0, 0]])) == IMAGE[..., [1, 2, 0]]


def test_colour_cast():
    assert send(ColourCast(1.2, 0.9, 0.5)) == IMAGE * [1.2, 0.9, 0.5]


def test_contrast():
    assert send(Contrast(0.4)) == 0.3 + 0.4 * IMAGE
    assert send(Contrast(0.4, pivot=1)) == 0.6 + 0.4 * IMAGE


def test_the_srgb_curve_and_its_inverse():
    light = np.repeat([[[0], [0.0015480], [0.2140411], [1]]], 3, axis=2)
    assert send(ToLinear(), image=np.array([[0, 0.02, 0.5, 1]])) == light
    assert send(ToLinear(), ToSrgb()) == IMAGE


def test_uneven_light():
    y, x, _ = np.indices(IMAGE.shape) + 0.5
    assert send(UnevenLight(0.6)) == IMAGE * (1 - 0.6 * x / 40)
    assert send(UnevenLight(0.6, 90)) == IMAGE * (1 - 0.6 * (30 - y) / 30)
    assert (
        send(UnevenLight(0, vignette=0.5), image=WHITE) == 1 - 0.5 * ((x - 20) ** 2 + (y - 15) ** 2) / 25**2
    )


def test_shading_stretches_its_grids_from_corner_to_corner():
    gains = np.random.default_rng(2).random((3, 4, 3))
    field = RegularGridInterpolator([np.linspace(0, 29, 3), np.linspace(0, 39, 4)], gains)
    expected = IMAGE * field(np.dstack(np.indices((30, 40)))) + [0.1, 0.2, 0.3]
    assert send(Shading(gains, [[[0.1, 0.2, 0.3]]])) == expected


@pytest.mark.parametrize(("quality", "subsampling"), [(30, "4:2:0"), (90, "4:4:4")])
def test_jpeg_is_a_real_round_trip(quality, subsampling):
    pixels, file = np.uint8(IMAGE * 255), io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, subsampling=subsampling)
    assert send(Jpeg(quality, subsampling), image=pixels) == np.asarray(Image.open(file)) / 255
