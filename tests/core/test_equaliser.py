"""The equaliser alone, against what is known to be possible."""

import cv2
import numpy as np
import pytest
from captures import full_symbol

from cqc.core.stages import appraised, equalise
from cqc.qr.layout import layout_of

SYMBOL, IS_DATA = full_symbol(20), layout_of(20).is_data
CLEAN = SYMBOL.to_array(1) / 255


def noisy(image, sigma):
    return image + np.random.default_rng(0).normal(0, sigma, image.shape)


def error_rate(light):
    return (light != SYMBOL.modules)[IS_DATA].mean()


def equalised(image):
    return equalise(appraised(image)).transpose(1, 2, 0)


def test_in_white_noise_it_loses_little_to_the_best_threshold_and_knows_its_errors():
    image = noisy(CLEAN, 0.25)
    llrs = equalised(image)
    assert error_rate(llrs > 0) < 1.1 * error_rate(image[4:-4, 4:-4] > 0.5)
    assert np.mean(1 / (1 + np.exp(abs(llrs[IS_DATA])))) == pytest.approx(error_rate(llrs > 0), rel=0.25)


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda image: cv2.GaussianBlur(image, (5, 5), 0.7), id="blur"),
        pytest.param(lambda image: image @ (np.eye(3) * 0.25 + 0.25), id="crosstalk"),
        pytest.param(lambda image: image * np.linspace(0.4, 1, len(image))[:, None], id="shadow"),
    ],
)
def test_it_undoes_what_defeats_a_threshold(spoil):
    image = noisy(spoil(CLEAN), 0.03)
    assert error_rate(equalised(image) > 0) < 0.002 < 0.02 < error_rate(image[4:-4, 4:-4] > 0.5)


def test_one_plane_reads_a_plain_code():
    image = noisy(cv2.GaussianBlur(CLEAN[..., [1, 1, 1]], (5, 5), 0.7), 0.05)
    assert ((equalise(appraised(image), planes=1)[0] > 0) == SYMBOL.modules[..., 1])[IS_DATA].mean() > 0.998
