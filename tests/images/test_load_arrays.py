import numpy as np
import pytest
from load_samples import blocks, only_page
from numpy.testing import assert_array_equal

from cqc.errors import ImageError
from cqc.images.pixel_values import array_to_rgb

# Tall enough to be converted in several strips.
RGB = np.random.default_rng(0).integers(0, 256, (700, 400, 3), dtype=np.uint8)
OPAQUE = np.full((*RGB.shape[:2], 1), 255, np.uint8)

FORMS = {
    "uint16": lambda: RGB.astype(np.uint16) * 257,
    "big-endian": lambda: (RGB.astype(np.uint16) * 256 + RGB).astype(">u2"),
    "8 bits in uint16": lambda: RGB.astype(np.uint16),
    "10 bits in uint16": lambda: np.rint(RGB / 255 * 1023).astype(np.uint16),
    "12 bits in uint16": lambda: np.rint(RGB / 255 * 4095).astype(np.uint16),
    "int64": lambda: RGB.astype(np.int64),
    "float16": lambda: (RGB / 255).astype(np.float16),
    "float32": lambda: (RGB / 255).astype(np.float32),
    "float64": lambda: RGB / 255,
    "RGBA": lambda: np.dstack([RGB, OPAQUE]),
    "float RGBA": lambda: np.dstack([RGB, OPAQUE]) / 255,
    "padded with zero": lambda: np.dstack([RGB, OPAQUE * 0]),
    "Fortran order": lambda: np.asfortranarray(RGB),
    "Fortran RGBA": lambda: np.asfortranarray(np.dstack([RGB, OPAQUE])),
    "negative strides": lambda: RGB[::-1, :, ::-1].copy()[::-1, :, ::-1],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_pixels_and_is_not_written_to(form):
    array = FORMS[form]()
    array.flags.writeable = False
    assert_array_equal(only_page(array), RGB)


def test_ready_array_is_not_copied():
    assert only_page(RGB) is RGB


@pytest.mark.parametrize("array", [RGB[..., 0], RGB[..., :1], np.dstack([RGB[..., 0], OPAQUE])])
def test_grey_fills_all_channels(array):
    assert_array_equal(only_page(array), RGB[..., [0, 0, 0]])


def test_true_is_light():
    assert_array_equal(array_to_rgb(blocks() > 0), blocks())


def test_rounding_error_in_floats_is_clipped():
    assert_array_equal(array_to_rgb(blocks() / 255 * 1.002 - 0.001), blocks())


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros(9), "shape"),
        (np.zeros(()), "shape"),
        (np.zeros((2, 9, 9, 3)), "shape"),
        (np.zeros((9, 9, 5)), "shape"),
        (np.zeros((3, 9, 9)), "channels last"),
        (np.zeros((0, 9, 3), np.uint8), "too small"),
        (np.zeros((1, 90, 3), np.uint8), "90 x 1 pixels is too small"),
        (np.array([[0, np.nan], [0, 1]]), "NaN"),
        (np.array([[0, np.inf], [0, 1]]), "infinite"),
        (np.full((9, 9), 255.0), r"\[0, 1\].*255"),
        (np.full((9, 9), -0.5), r"\[0, 1\].*-0.5"),
        (np.full((9, 9), 256), r"\[0, 255\]"),
        (np.full((9, 9), -1, np.int8), r"\[0, 255\]"),
        (np.zeros((9, 9), complex), "complex"),
        (np.full((9, 9), "a"), "bool, integer or float"),
        (np.broadcast_to(0.0, (10**6, 10**6)), "over the limit"),
    ],
)
@pytest.mark.parametrize("load", [array_to_rgb, only_page])
def test_bad_array_is_refused_with_its_cause(load, array, cause):
    with pytest.raises(ImageError, match=cause):
        load(array)
