"""Layers that are nearly alike, in copies that keep little of their colour: the easiest to take for one."""

import cv2
import numpy as np
import pytest
from captures import grey, through, unreadable

import cqc

WORDS = ("red", "green", "blue")
SEPIA = 0.8 * np.array([[0.393, 0.769, 0.189], [0.349, 0.686, 0.168], [0.272, 0.534, 0.131]])


def linear_grey(image):
    return ((image / 255) ** 2.2 @ (0.2126, 0.7152, 0.0722)) ** (1 / 2.2)


def assert_only_green(image):
    error = unreadable(image)
    assert (error.reason, error.layers) == ("colour-lost", (None, b"green", None))


@pytest.mark.parametrize("version", [4, 5])
@pytest.mark.parametrize("mask", range(8))
@pytest.mark.parametrize("palette", [True, False])
def test_shared_padding_in_compatible_colours_is_no_leak(version, mask, palette):
    symbol = cqc.encode("a short link", version=version, mask=mask, palette=palette, colours="compatible")
    assert cqc.decode(symbol.to_array(4)).layers == symbol.layers


@pytest.mark.parametrize("to_grey", [grey, linear_grey])
@pytest.mark.parametrize("pilots", [False, True])
@pytest.mark.parametrize("colours", ["pure", "compatible"])
@pytest.mark.parametrize("version", [2, 4, 7])
def test_a_grey_copy_with_no_palette_is_not_a_plain_code(version, colours, pilots, to_grey):
    symbol = cqc.encode_layers(*WORDS, version=version, mask=2, palette=False, colours=colours, pilots=pilots)
    assert_only_green(to_grey(symbol.to_array(5)))


@pytest.mark.parametrize("version", [3, 5, 7])
@pytest.mark.parametrize("error", "QH")
def test_a_sepia_copy_keeps_each_layer_that_it_gives_in_its_place(version, error):
    symbol = cqc.encode_layers(*WORDS, version=version, error=error, mask=7)
    error = unreadable(cv2.transform(symbol.to_array(5), SEPIA))
    assert error.reason == "colour-lost"
    assert any(error.layers)
    assert all(got in (None, sent) for got, sent in zip(error.layers, symbol.layers, strict=True))


@pytest.mark.parametrize("blue", [0.06, 0.1, 0.15])
@pytest.mark.parametrize("version", [2, 5, 7])
def test_a_dim_blue_layer_is_not_taken_for_a_third_copy(version, blue):
    symbol = cqc.encode_layers("twin", "twin", "other", version=version, mask=1)
    image = through(f"colour_cast(red=1, green=0.7, blue={blue})", symbol.to_array(5))
    try:
        layers = cqc.decode(image).layers
    except cqc.UnreadableError as error:
        layers = error.layers
    assert layers in (symbol.layers, (b"twin", b"twin", None))


@pytest.mark.parametrize("palette", [True, False])
def test_a_negative_with_pilots_reads(palette):
    symbol = cqc.encode_layers(*WORDS, pilots=True, palette=palette)
    assert cqc.decode(255 - symbol.to_array(4)).layers == symbol.layers
