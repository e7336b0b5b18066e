"""Inks that a press laid apart, and paper that was creased."""

import cv2
import numpy as np
import pytest
from captures import full_symbol, grid_in, through

import cqc
from cqc.vision.crop import Crop
from cqc.vision.registration import ink_offsets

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
