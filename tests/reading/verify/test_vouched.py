"""A reading says when it rests on a guess."""

import numpy as np
import pytest
import qrcode
from captures import full_symbol, through, unreadable

import cqc

LINK = "https://example.org/scan"


def plain(text, version=5):
    code = qrcode.QRCode(version=version)
    code.add_data(text)
    return 1.0 - np.array(code.get_matrix())


def as_image(modules, scale=5):
    rgb = modules if modules.ndim == 3 else np.dstack([modules] * 3)
    return np.rint(255 * rgb).astype(np.uint8).repeat(scale, 0).repeat(scale, 1)


def cropped(symbol, scale=5):
    margin = 4 * scale
    inner = symbol.to_array(scale)[margin:-margin, margin:-margin]
    return np.pad(inner, [(margin, margin), (margin, margin), (0, 0)], constant_values=255)


@pytest.mark.parametrize(
    ("settings", "is_vouched"),
    [
        ({}, True),
        ({"palette": False}, True),
        ({"seal": False}, True),
        ({"seal": False, "palette": False}, False),
    ],
)
@pytest.mark.parametrize("classifier", ["adaptive", "euclidean"])
def test_three_layers_need_a_seal_or_a_palette(settings, is_vouched, classifier):
    reading = cqc.decode(cqc.encode("Lot 2041", **settings).to_array(4), classifier=classifier)
    assert (reading.text, reading.vouched) == ("Lot 2041", is_vouched)


def test_swapped_channels_with_neither_are_not_vouched_for():
    symbol = full_symbol(3)
    reading = cqc.decode(cropped(symbol)[..., ::-1])
    assert (reading.layers, reading.vouched) == (symbol.layers[::-1], False)


def test_series_headers_vouch_for_the_order():
    symbol = cqc.encode("headers in red and blue", phone=LINK, seal=False, palette=False)
    reading = cqc.decode(symbol.to_array(4)[..., ::-1])
    assert (reading.text, reading.sealed, reading.vouched) == ("headers in red and blue", False, True)


@pytest.mark.parametrize("link", ["clean", "screen", "print"])
def test_an_ordinary_plain_code_is_vouched_for(link):
    assert cqc.decode(through(link, as_image(plain(LINK)))).vouched


@pytest.mark.parametrize("link", ["clean", "jpeg(quality=80)"])
@pytest.mark.parametrize("gain", [2, 3])
@pytest.mark.parametrize("data", ["a", "x" * 40, bytes(range(150))])
def test_a_brightened_code_does_not_pass_for_its_link_alone(data, gain, link):
    bright = (cropped(cqc.encode(data, phone=LINK)) * float(gain)).clip(0, 255).astype(np.uint8)
    assert not any(reading.vouched and reading.kind == "qr" for reading in cqc.scan(through(link, bright)))


@pytest.mark.parametrize("link", ["clean", "screen"])
@pytest.mark.parametrize("share", [0.1, 0.15])
@pytest.mark.parametrize("is_even", [True, False])
def test_a_plain_code_with_a_ghost_reads(is_even, share, link):
    now, later = plain("frame 41 " + "abcdefg" * 9), plain("frame 42 " + "hijklmnop" * 7)
    weights = share * (1 if is_even else np.linspace(0, 1, len(now))[:, None])
    reading = cqc.decode(through(link, as_image(now + weights * (later - now))))
    assert reading.text == "frame 41 " + "abcdefg" * 9


def test_a_ghost_is_not_vouched_for_since_a_grey_copy_with_two_equal_layers_looks_the_same():
    symbol = cqc.encode_layers("same", "same", "other", palette=False, version=3, mask=2)
    reading = cqc.decode(as_image(symbol.to_array(1) @ (0.299, 0.587, 0.114) / 255))
    assert (reading.text, reading.vouched) == ("same", False)


def test_half_of_each_of_two_pictures_is_no_ghost():
    assert unreadable(as_image(0.65 * plain("one" * 20) + 0.35 * plain("two" * 20))).reason == "colour-lost"


@pytest.mark.parametrize("seed", range(6))
def test_inks_out_of_register_are_no_picture_behind_a_plain_code(seed, without):
    without("cv2")
    symbol, shifts = full_symbol(4, seed, "L", palette=False), [(4, -3), (0, 0), (-4, 4)]
    inks = [np.roll(ink, shift, (1, 0)) for ink, shift in zip(symbol.to_array(8).T, shifts, strict=True)]
    leak = np.array([(0.8, 0.15, 0.05), (0.15, 0.7, 0.15), (0.05, 0.35, 0.6)])
    readings = cqc.scan((np.array(inks).T @ leak.T).astype(np.uint8), kinds=("cqc", "qr"))
    assert all(reading.layers == symbol.layers for reading in readings)
