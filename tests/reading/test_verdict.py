"""One symbol for each rule of the verdict, and the guards that the rules rest on."""

import numpy as np
import pytest
from captures import full_symbol

import cqc
from cqc.colour.samples import samples_of
from cqc.qr.layout import layout_of
from cqc.reading.layer_decoder import LayerDecoder
from cqc.reading.leaks import misplaced_layers
from cqc.reading.options import options_for
from cqc.reading.verdict import RULES, judge

VERSION = 4
LUMA = np.array([0.299, 0.587, 0.114])
SYMBOL = full_symbol(VERSION, palette=False)
RED, GREEN, BLUE = SYMBOL.layers
COLOUR = SYMBOL.to_array(1) / 255
PLAIN = COLOUR[..., [1, 1, 1]]
GREY = np.dstack([COLOUR @ LUMA] * 3)
SIDE = len(COLOUR)


def noise(sigma, channels=3):
    return np.random.default_rng(0).normal(0, sigma, (SIDE, SIDE, channels))


def scrambled(image, channels):
    image = image.copy()
    image[13:37, 13:37, channels] = noise(1, len(channels))[13:37, 13:37] > 0
    return image


def complemented(image):
    return np.where(np.ptp(image, axis=2, keepdims=True) > 0, 1 - image, image)


def verdict_on(image, thorough=True):
    layout = layout_of(VERSION)
    return judge(LayerDecoder(layout, options_for()), samples_of(image.astype(np.float32), layout), thorough)


CASES = {
    "one_layer_in_two_colours": (PLAIN, [GREEN]),
    "no_colour_at_all": (GREY, [None, GREEN, None]),
    "one_damaged_layer": (scrambled(PLAIN, [1])[..., [1, 1, 1]] + noise(0.03), [None, None, None]),
    "three_identical_layers": (PLAIN + noise(0.15), [GREEN]),
    "three_layers": (COLOUR, [RED, GREEN, BLUE]),
    "complement_hues": (complemented(COLOUR), [RED, GREEN, BLUE]),
    "one_layer_in_several_colours": (np.maximum(PLAIN, (noise(1, 1) > 0) * (1, 0, 0)), [GREEN]),
    "too_little_colour": (GREY + noise(0.02), [None, GREEN, None]),
    "one_layer_in_the_wrong_channels": (GREY + noise(0.1), [None, GREEN, None]),
    "some_layers": (scrambled(COLOUR, [2]), [RED, GREEN, None]),
}


@pytest.mark.parametrize("rule", [rule.__name__ for rule in RULES])
def test_each_rule_decides_its_own_case(rule):
    image, layers = CASES[rule]
    verdict = verdict_on(image)
    assert verdict.rule == rule
    assert [message and message.data for message in verdict.messages] == layers


def test_the_sum_of_three_layers_under_one_mask_is_not_taken_for_a_layer():
    image = full_symbol(VERSION, palette=False, mask=3).to_array(1) / 255
    summed = image.copy()
    summed[..., 1] = image.sum(axis=2) % 2
    misread = verdict_on(summed)
    assert misread.is_complete, "the sum passes error correction"
    seen = samples_of((0.8 * image + 0.2 * summed).astype(np.float32), layout_of(VERSION))
    assert misplaced_layers(seen, misread.layers, misread.evidence) == {1}


def test_two_equal_layers_without_a_palette_read_when_the_image_shows_them_equal():
    symbol = cqc.encode_layers("same", "same", "other", palette=False)
    assert cqc.decode(symbol.to_array(4)).layers == symbol.layers
