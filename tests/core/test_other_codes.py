"""The core's stages of the EAN-13 and shape-code searches, each against an answer that is known."""

import cv2
import numpy as np
import pytest

from cqc.core import other_codes
from cqc.ean13.model import CHOICES, OFFSETS, templates


@pytest.mark.parametrize("degrees", [0, 20, 90, 125])
def test_a_region_has_the_place_and_direction_of_its_bars(degrees):
    heading = np.exp(1j * np.radians(degrees))
    y, x = np.indices((400, 900)) + 0.5
    place = (x + 1j * y - (520 + 200j)) / heading
    is_inside = (abs(place.real) < 150) & (abs(place.imag) < 50)
    plane = (128 + 90 * is_inside * np.sin(place.real)).astype(np.uint8)
    ((centre, across, along),) = other_codes.bar_regions(plane) @ (1, 1j)
    assert centre == pytest.approx(520 + 200j, abs=4)
    assert abs((across / heading).real) == pytest.approx(300, abs=16)
    assert abs((along / heading).imag) == pytest.approx(100, abs=16)


def test_lines_are_sampled_as_opencv_would():
    plane = np.random.default_rng(0).integers(60, 200, (90, 120), np.uint8)
    centre, right, down = frame = np.array([[60, 45], [0.7, 0.2], [-0.6, 3]])
    matrix = np.array([right, down / 3, centre - 0.5 - right * 63 / 2 - down / 3 * 29 / 2]).T
    rows = cv2.warpAffine(plane, matrix, (64, 30), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    lines = other_codes.bar_lines(plane, frame, (64, 10), 3)
    assert lines == pytest.approx(rows.reshape(10, 3, 64).mean(1), abs=2.5)


def test_edges_are_found_between_samples_and_a_ragged_one_counts_once():
    lines = np.full((2, 100), 200.0)
    lines[0, 30:60], lines[0, 60] = 40, 120
    lines[1, 20:], lines[1, 26:] = 150, 40
    expected = np.array([(0, 29.5, -1), (0, 60, 1), (1, 25.5, -1)])
    assert other_codes.bar_edges(lines, weakest=0.2) == pytest.approx(expected)


def test_the_patterns_of_blurred_noisy_lines_are_found_with_their_error():
    rng, bank = np.random.default_rng(1), templates(np.array([0.4, 0.5, 0]))
    patterns = rng.integers(0, CHOICES, (13, 12))
    noise = rng.normal(0, 0.03, (13, bank.shape[1]))
    errors, found = other_codes.bar_digits(bank, bank[OFFSETS[:-1] + patterns].sum(1) + bank[-1] + noise)
    assert found.tolist() == patterns.tolist()
    assert errors == pytest.approx((noise**2).sum(1), abs=0.02)


@pytest.mark.parametrize("is_negative", [False, True])
def test_a_thin_band_gives_its_outer_and_inner_hull_and_a_disc_gives_none(is_negative):
    plane = np.full((101, 203), 220, np.uint8)
    cv2.circle(plane, (50, 50), 40, 30, 2)
    cv2.circle(plane, (150, 50), 40, 30, -1)
    outer, inner = (np.hypot(*(hull - 50).T) for hull in other_codes.rings(~plane if is_negative else plane))
    assert outer == pytest.approx(42.5, abs=1)
    assert inner == pytest.approx(38, abs=1)


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (500, 3), (8, 8), (16, 17)])
def test_tiny_planes_hold_nothing(shape):
    plane = np.random.default_rng(2).integers(0, 256, shape, np.uint8)
    assert not len(other_codes.bar_regions(plane))
    assert not other_codes.rings(plane)
    assert not other_codes.bar_probe(plane, [np.nan] * 6, 2, 28)
