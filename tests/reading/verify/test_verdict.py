"""What vouches for a symbol's layers: the seal, the palette, or with neither the channels themselves."""

from itertools import permutations

import cv2
import numpy as np
import pytest
from captures import full_symbol, grey, through, unreadable

import cqc
from cqc.colour.samples import samples_of
from cqc.core import stages
from cqc.reading.options import options_for
from cqc.reading.photo.candidate import decode_given_samples

SYMBOL = full_symbol(4, palette=False)
RED, GREEN, BLUE = SYMBOL.layers
COLOUR = SYMBOL.to_array(1) / 255
PLAIN = COLOUR[..., [1, 1, 1]]
GREY = np.dstack([COLOUR @ (0.299, 0.587, 0.114)] * 3)
DATA = bytes(range(100))


def noise(sigma, channels=3):
    return np.random.default_rng(0).normal(0, sigma, (len(COLOUR), len(COLOUR), channels))


def scrambled(image, channels):
    image = image.copy()
    image[13:37, 13:37, channels] = noise(1, len(channels))[13:37, 13:37] > 0
    return image


def verdict_on(image):
    return decode_given_samples(samples_of(image), options_for())


def hue_turned(image, degrees):
    hsv = cv2.cvtColor(image / np.float32(255), cv2.COLOR_RGB2HSV)
    hsv[..., 0] = (hsv[..., 0] + degrees) % 360
    return cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB).clip(0, 1)


UNVOUCHED = {
    "plain": (PLAIN, [GREEN]),
    "plain in colour noise": (PLAIN + noise(0.15), [GREEN]),
    "plain in two inks": (np.maximum(PLAIN, (noise(1, 1) > 0) * (1, 0, 0)), [GREEN]),
    "plain and damaged": (scrambled(PLAIN, [1])[..., [1, 1, 1]] + noise(0.03), [None, None, None]),
    "grey": (GREY, [None, GREEN, None]),
    "nearly grey": (GREY + noise(0.02), [None, GREEN, None]),
    "grey in colour noise": (GREY + noise(0.1), [None, GREEN, None]),
    "colour": (COLOUR, [RED, GREEN, BLUE]),
    "mixed as inks": (
        np.where(np.ptp(COLOUR, axis=2, keepdims=True), 1 - COLOUR, COLOUR),
        [RED, GREEN, BLUE],
    ),
    "colour and damaged": (scrambled(COLOUR, [2]), [RED, GREEN, None]),
}


@pytest.mark.parametrize("case", UNVOUCHED)
def test_a_symbol_with_no_seal_or_palette_is_judged_by_its_channels(case):
    image, layers = UNVOUCHED[case]
    assert [message and message.data for message in verdict_on(image).messages] == layers


@pytest.mark.parametrize("degrees", range(0, 360, 30))
@pytest.mark.parametrize("voucher", [{"seal": False}, {"palette": False}])
def test_either_the_palette_or_the_seal_orders_the_layers_under_any_hue(voucher, degrees):
    reading = cqc.decode(hue_turned(cqc.encode(DATA, **voucher).to_array(3), degrees))
    assert (reading.data, reading.separate, reading.sealed) == (DATA, False, "seal" not in voucher)


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("link", ["clean", "screen"])
def test_the_palette_names_the_layers_in_a_dark_mode_with_its_channels_in_any_order(link, order):
    symbol = full_symbol(3)
    hls = cv2.cvtColor(symbol.to_array(6), cv2.COLOR_RGB2HLS)
    hls[..., 1] = 255 - hls[..., 1]
    reading = cqc.decode(through(link, cv2.cvtColor(hls, cv2.COLOR_HLS2RGB)[..., order].copy()))
    assert (reading.layers, reading.separate) == (symbol.layers, True)


@pytest.mark.parametrize("link", ["clean", "gaussian_blur(sigma_px=1) | jpeg(quality=85)"])
@pytest.mark.parametrize("version", [1, 7, 20])
def test_a_grey_copy_with_its_palette_reads_whole(version, link):
    symbol = full_symbol(version)
    assert cqc.decode(through(link, np.dstack([grey(symbol.to_array(5))] * 3))).layers == symbol.layers


def test_a_palette_that_cannot_be_explained_is_a_refusal():
    image = cqc.encode(DATA, version=3, error="L", seal=False).to_array(1)
    string = np.s_[len(image) // 2 - 4 : len(image) // 2 + 4]
    for side in (image[1], image[-2], image[:, 1], image[:, -2]):
        side[string] = side[string][[0, 4, 6, 1, 3, 5, 2, 7]]
    assert unreadable(image.repeat(4, 0).repeat(4, 1)).layers == (None, None, None)


@pytest.mark.parametrize("layer", range(3))
def test_one_sealed_layer_alone_is_known_for_a_part(layer):
    symbol = cqc.encode(DATA, palette=False)
    error = unreadable(symbol.to_array(4)[..., layer])
    assert error.layers == tuple(data if index == layer else None for index, data in enumerate(symbol.layers))


@pytest.mark.parametrize("palette", [True, False])
@pytest.mark.parametrize("other", [{}, {"seal": False}])
@pytest.mark.parametrize("layer", range(3))
def test_a_layer_of_another_code_is_caught_by_the_seal(layer, other, palette):
    symbol = cqc.encode(DATA, palette=palette)
    image = symbol.to_array(3)
    image[..., layer] = cqc.encode(DATA[::-1], palette=palette, **other).to_array(3)[..., layer]
    assert unreadable(image).layers == tuple(
        None if at == layer else data for at, data in enumerate(symbol.layers)
    )


def test_the_seal_covers_a_phones_message_too():
    ours, theirs = (
        cqc.encode(DATA, phone=link, colours="compatible", version=5) for link in ("ours", "theirs")
    )
    reading = cqc.decode_grid(ours.modules[..., ::-1])
    assert (reading.data, reading.phone, reading.sealed) == (DATA, "ours", True)
    joined = np.dstack([ours.modules[..., 0], theirs.modules[..., 1], ours.modules[..., 2]])
    assert unreadable(joined, cqc.decode_grid).layers == (ours.layers[0], None, ours.layers[2])


def test_the_sum_of_three_layers_under_one_mask_is_not_taken_for_a_layer():
    image = full_symbol(4, palette=False, mask=3).to_array(1) / 255
    summed = image.copy()
    summed[..., 1] = image.sum(axis=2) % 2
    misread = verdict_on(summed)
    assert misread.is_complete, "the sum passes error correction"
    judged = stages.judge(samples_of(0.8 * image + 0.2 * summed), misread.decoding, misread.llrs)
    assert list(judged.layer_of) == [0, -1, 2]


def test_two_equal_layers_without_a_palette_read_when_the_image_shows_them_equal():
    symbol = cqc.encode_layers("same", "same", "other", palette=False)
    assert cqc.decode(symbol.to_array(4)).layers == symbol.layers
