"""Inks that a press laid apart or left out, and paper that was creased or cut."""

from unittest.mock import patch

import cv2
import numpy as np
import pytest
from captures import full_symbol, grid_in, through

import cqc
from cqc.reading.fallback.registration import ink_offsets
from cqc.reading.fallback.table import FALLBACKS
from cqc.vision.crop import Crop

SHIFTS = np.array([(4, -3), (-1, 0), (-4, 4)])
"""Of each ink, in pixels right and down, at eight pixels a module."""
LEAK = np.array([(0.8, 0.15, 0.05), (0.15, 0.7, 0.15), (0.05, 0.35, 0.6)])


def misregistered(symbol):
    inks = [
        np.roll(ink, shift, (1, 0)) for ink, shift in zip(cv2.split(symbol.to_array(8)), SHIFTS, strict=True)
    ]
    return through("gaussian_blur(sigma_px=1.5) | jpeg(quality=85)", cv2.transform(cv2.merge(inks), LEAK))


def test_the_offset_of_each_ink_is_measured():
    photo = misregistered(full_symbol(3))
    offsets = ink_offsets(Crop(photo), grid_in(photo), np.linalg.inv(LEAK).astype(np.float32))
    assert offsets - offsets[1] == pytest.approx((SHIFTS - SHIFTS[1]) / 8, abs=0.08)


@pytest.mark.parametrize(("version", "palette"), [(1, True), (4, False), (12, True)])
def test_inks_a_module_apart_are_read(version, palette):
    symbol = full_symbol(version, error="L", palette=palette)
    assert cqc.decode(misregistered(symbol)).layers == symbol.layers


@pytest.mark.parametrize("odd", range(3))
def test_a_shifted_layer_does_not_pass_for_its_near_twin(odd):
    messages = [b"the same but for its end" + (b"!" if layer == odd else b".") for layer in range(3)]
    symbol = cqc.encode_layers(*messages, mask=(2, 2, 2))
    assert cqc.decode(misregistered(symbol)).layers == symbol.layers


@pytest.mark.parametrize(("version", "seed"), [(5, 0), (10, 1), (20, 2)])
def test_the_grid_follows_sharp_creases(version, seed):
    symbol = full_symbol(version, error="L")
    link = "margin(share=0.1) | creases(strain=0.3) | gaussian_blur(sigma_px=1) | jpeg(quality=85)"
    assert cqc.decode(through(link, symbol.to_array(6), seed)).layers == symbol.layers


@pytest.mark.parametrize("version", [10, 20])
def test_a_label_that_wraps_a_third_of_a_bottle_is_read(version):
    symbol = full_symbol(version)
    photo = through(
        "cylinder(wrap_deg=125, elevation_deg=10) | gaussian_blur(sigma_px=1)", symbol.to_array(8)
    )
    assert cqc.decode(photo).layers == symbol.layers


@pytest.mark.parametrize(
    "fault",
    [
        "white_lines(width_px=2, period_px=19)",
        "white_lines(width_px=3, period_px=37, angle_deg=90)",
        "speckle(share=0.25)",
        *(
            f"cut_edge(depth_px={8 * (4 + modules)}, angle_deg={side})"
            for modules, side in [(1, 90), (2, 180), (3, 90)]
        ),
    ],
)
@pytest.mark.parametrize("is_plain", [False, True])
def test_missing_ink_is_read_through(fault, is_plain):
    symbol = full_symbol(4, error="Q")
    image = symbol.to_array(8)
    image = (
        np.pad(image[32:-32, 32:-32, [1, 1, 1]], [(32,), (32,), (0,)], constant_values=255)
        if is_plain
        else image
    )
    scan = through(
        f"{fault} | margin(share=0.1) | perspective(tilt_deg=0, roll_deg=4) | gaussian_blur(sigma_px=0.8)",
        image,
    )
    assert cqc.decode(scan).layers == (symbol.layers[1:2] if is_plain else symbol.layers)


@pytest.mark.parametrize("is_plain", [False, True])
@pytest.mark.parametrize(("version", "width", "is_upright"), [(3, 3, False), (4, 4, True), (10, 5, False)])
def test_white_lines_through_the_centres_of_modules_are_read_in_the_core(
    version, width, is_upright, is_plain
):
    symbol = full_symbol(version, error="L", palette=not is_plain)
    image = symbol.to_array(8)[..., [1, 1, 1] if is_plain else [0, 1, 2]].copy()
    is_blank = (np.arange(len(image)) - 2) % 40 < width
    (image.swapaxes(0, 1) if is_upright else image)[is_blank] = 255
    scan = through(
        "margin(share=0.1) | perspective(tilt_deg=0, roll_deg=20) | gaussian_blur(sigma_px=0.7)", image
    )
    # With no fallbacks, as in a browser.
    with patch.dict(FALLBACKS, clear=True):
        assert cqc.decode(scan).layers == (symbol.layers[1:2] if is_plain else symbol.layers)
