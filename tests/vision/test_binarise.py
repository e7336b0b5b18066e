import numpy as np
import pytest

from cqc.vision.binarise import BINARISERS, sharpened

LIGHT = np.kron(np.random.default_rng(0).random((31, 41)) < 0.5, np.ones((3, 5), bool))


@pytest.mark.parametrize("name", BINARISERS)
def test_evenly_lit_pattern_is_recovered(name):
    binary = BINARISERS[name](np.where(LIGHT, 200, 40).astype(np.uint8))
    assert binary.dtype == np.uint8
    assert np.array_equal(binary, LIGHT * 255)


@pytest.mark.parametrize("name", ["fixed", "otsu", "adaptive-mean", "adaptive-gaussian", "zxing-block"])
def test_only_local_methods_follow_a_shadow(name):
    shaded = (np.where(LIGHT, 250, 110) * np.linspace(0.25, 1, LIGHT.shape[1])).astype(np.uint8)
    recovered = np.array_equal(BINARISERS[name](shaded), LIGHT * 255)
    assert recovered == (name not in ("fixed", "otsu"))


def test_row_method_thresholds_each_row_alone():
    stripes = np.arange(60) // 6 % 2
    grey = np.array([10 + 60 * stripes, 150 + 100 * stripes, 90 + 8 * stripes, 200 + 0 * stripes], np.uint8)
    assert np.array_equal(
        BINARISERS["zxing-row"](grey), 255 * np.array([stripes, stripes, [1] * 60, [1] * 60])
    )


def test_block_method_fills_a_dark_area_wider_than_its_window():
    grey = np.full((160, 160), 200, np.uint8)
    grey[28:132, 28:132] = 50
    assert np.array_equal(BINARISERS["zxing-block"](grey) == 0, grey == 50)


@pytest.mark.parametrize("name", BINARISERS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (9, 17)])
def test_any_shape_is_kept(name, shape):
    binary = BINARISERS[name](np.random.default_rng(1).integers(0, 256, shape, np.uint8))
    assert binary.shape == shape
    assert set(np.unique(binary)) <= {0, 255}


@pytest.mark.parametrize(("size", "middle_row"), [(3, [100, 92, 140, 92, 100]), (5, [99, 102, 108, 102, 99])])
def test_sharpening_has_the_papers_impulse_response(size, middle_row):
    grey = np.full((11, 11), 100, np.uint8)
    grey[5, 5] = 108
    assert sharpened(grey, size)[5, 3:8].tolist() == middle_row
