"""Ordinary QR codes, drawn by the qrcode package so that they owe nothing to our writer."""

import cv2
import numpy as np
import pytest
import qrcode
import zxingcpp
from captures import grey, pasted, through
from ean13.scenes import label, modules, photograph

import cqc

TEXT = "https://example.org/plain?n=0123456789012345678901234"
NUMBER = "4006381333931"
BINARISERS = ["fixed", "otsu", "adaptive-mean", "adaptive-gaussian", "zxing-row", "zxing-block"]
NUMERIC, ALPHANUMERIC, APPEND, BYTE, ECI, KANJI, HANZI = ((mode, 4) for mode in (1, 2, 3, 4, 7, 8, 13))


def drawn(code, scale=5):
    light = ~np.array(code.get_matrix())
    return np.dstack([light.repeat(scale, 0).repeat(scale, 1) * np.uint8(255)] * 3)


def plain(data=TEXT, scale=5, version=None, error="M"):
    code = qrcode.QRCode(version, getattr(qrcode, f"ERROR_CORRECT_{error}"))
    code.add_data(data)
    return drawn(code, scale)


def from_fields(*fields):
    """A version 2-M code whose message is these (value, width in bits), for modes that qrcode lacks."""
    blocks = qrcode.base.rs_blocks(2, qrcode.ERROR_CORRECT_M)
    bits = qrcode.util.BitBuffer()
    for value, width in fields:
        bits.put(value, width)
    bits.put(0, 4 + -(len(bits) + 4) % 8)
    for index in range(blocks[0].data_count - len(bits) // 8):
        bits.put((0xEC, 0x11)[index % 2], 8)
    code = qrcode.QRCode(2, qrcode.ERROR_CORRECT_M)
    code.data_cache = qrcode.util.create_bytes(bits, blocks)
    code.makeImpl(test=False, mask_pattern=3)
    return drawn(code)


def byte_segment(data):
    return [BYTE, (len(data), 8), *((byte, 8) for byte in data)]


def barcode():
    photo, _ = photograph(label(modules(NUMBER)), np.random.default_rng(0), pitch=3, noise=1)
    return np.dstack([photo] * 3)


def painted(image, ink, paper=(255, 255, 255)):
    return np.where(image > 127, paper, ink).astype(np.uint8)


def found(image, **options):
    return sorted((reading.kind, reading.text) for reading in cqc.scan(image, **options))


@pytest.mark.parametrize("sharpen", [None, 3, 5])
@pytest.mark.parametrize("binariser", [None, *BINARISERS])
def test_every_binariser_and_sharpening_reads_both_kinds(binariser, sharpen):
    photo = through("gaussian_blur(sigma_px=0.8)", plain())
    assert found(photo, binariser=binariser, sharpen=sharpen) == [("qr", TEXT)]
    assert found(barcode(), binariser=binariser, sharpen=sharpen) == [("ean13", NUMBER)]


@pytest.mark.parametrize(("make", "expected"), [(plain, ("qr", TEXT)), (barcode, ("ean13", NUMBER))])
def test_a_named_binariser_is_the_only_one_tried(make, expected):
    pale = 150 + make() // 3
    assert found(pale, binariser="fixed") == []
    assert found(pale, binariser="otsu") == found(pale) == [expected]


def test_sharpening_brings_faint_bars_under_a_fixed_threshold():
    bars = np.pad(modules(NUMBER), 15)
    row = np.where(bars, 90, 250).astype(np.uint8).repeat(3)
    soft = cv2.GaussianBlur(np.tile(row, (80, 1)), (0, 0), 1.2)
    assert found(soft, binariser="fixed") == []
    assert found(soft, binariser="fixed", sharpen=5) == [("ean13", NUMBER)]


@pytest.mark.parametrize(("version", "error"), [(1, "L"), (2, "H"), (7, "Q"), (20, "M")])
def test_a_plain_code_reads_once_with_one_layer(version, error):
    (reading,) = cqc.scan(plain("plain", 3, version, error))
    assert (reading.kind, reading.layers, reading.version) == ("qr", (b"plain",), version)
    low, high = 12, 12 + 3 * (17 + 4 * version)
    assert np.allclose(reading.corners, [(low, low), (high, low), (high, high), (low, high)], atol=1)


@pytest.mark.parametrize("preset", ["screen", "print"])
def test_a_cameras_colour_noise_does_not_make_three_layers(preset):
    assert found(through(preset, plain(scale=6))) == [("qr", TEXT)]


@pytest.mark.parametrize("change", [np.rot90, np.fliplr, np.invert, grey])
def test_turned_mirrored_inverted_and_single_channel_codes(change):
    assert found(change(plain())) == [("qr", TEXT)]


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ([NUMERIC, (4, 10), (12, 10), (3, 4), ALPHANUMERIC, (3, 9), (10 * 45 + 11, 11), (44, 6)], "0123AB:"),
        ([KANJI, (2, 8), (0x0D9F, 13), (0x1AAA, 13)], "点茗"),
        ([HANZI, (1, 4), (1, 8), (0x0A * 0x60, 13)], "啊"),
        ([ECI, (7, 8), *byte_segment("мир".encode("iso8859-5"))], "мир"),
        ([ECI, (9, 8), *byte_segment(b"\xe1"), ECI, (26, 8), *byte_segment("€".encode())], "α€"),
        (byte_segment("smörgås".encode()), "smörgås"),
        (byte_segment("smörgås".encode("latin-1")), "smörgås"),
        (byte_segment("こんにちは".encode("shift-jis")), "こんにちは"),
    ],
)
def test_modes_and_character_sets(fields, text):
    assert found(from_fields(*fields)) == [("qr", text)]


def test_bytes_that_are_not_text_are_kept():
    reading = cqc.decode(from_fields(*byte_segment(b"\x00\xff\x81\x01")))
    assert (reading.data, reading.text) == (b"\x00\xff\x81\x01", None)


def test_one_of_a_series_says_which():
    reading = cqc.decode(from_fields(APPEND, (1, 4), (2, 4), (0x5A, 8), *byte_segment(b"middle")))
    assert (reading.text, reading.sequence) == ("middle", (1, 3))


@pytest.mark.parametrize("link", ["clean", "screen"])
@pytest.mark.parametrize(
    ("ink", "paper"),
    [
        ((255, 0, 0), (255, 255, 255)),
        ((0, 0, 255), (255, 255, 0)),
        ((0, 110, 40), (255, 225, 235)),
        ((170, 0, 0), (120, 255, 255)),
        ((255, 255, 255), (20, 40, 140)),
    ],
)
def test_a_code_in_two_colours_is_plain(ink, paper, link):
    assert found(through(link, painted(plain(scale=6), ink, paper))) == [("qr", TEXT)]


@pytest.mark.parametrize("link", ["clean", "screen"])
@pytest.mark.parametrize("ends", [((220, 0, 0), (0, 0, 220)), ((0, 140, 0), (200, 0, 200))])
def test_a_code_in_a_gradient_is_plain(ends, link):
    image = plain(scale=6)
    assert found(through(link, painted(image, np.linspace(*ends, len(image))))) == [("qr", TEXT)]


@pytest.mark.parametrize("link", ["clean", "screen"])
@pytest.mark.parametrize("colours", [[(255, 255, 255)], [(230, 30, 30)], [(0, 90, 255), (255, 210, 0)]])
def test_a_code_with_a_logo_is_plain(colours, link):
    image = plain(scale=6, error="H")
    middle = len(image) // 2
    for ring, colour in enumerate(colours):
        cv2.circle(image, (middle, middle), 39 - 18 * ring, colour, -1)
    assert found(through(link, image)) == [("qr", TEXT)]


@pytest.mark.parametrize("version", [4, 7, 12])
def test_blur_that_defeats_zxing_is_read(version):
    link = "perspective(tilt_deg=10, roll_deg=15) | gaussian_blur(sigma_px=3.25) | colour_noise(psnr_db=35)"
    photo = through(link, plain(version=version))
    assert zxingcpp.read_barcodes(grey(photo)) == []
    assert found(photo) == [("qr", TEXT)]


def test_four_kinds_side_by_side():
    places = {
        ("qr", TEXT): (plain(), 20, 20),
        ("ean13", NUMBER): (barcode(), 20, 480),
        ("shape", "shape"): (cqc.encode_shape("shape").to_array(), 320, 20),
        ("cqc", "in colour"): (cqc.encode("in colour").to_array(6), 320, 680),
    }
    readings = cqc.scan(pasted(1000, 1000, *places.values()))
    assert sorted((reading.kind, reading.text) for reading in readings) == sorted(places)
    for reading in readings:
        image, top, left = places[reading.kind, reading.text]
        middle = np.add((left, top), np.divide(image.shape[1::-1], 2))
        assert np.allclose(np.mean(reading.corners, 0), middle, atol=15)


@pytest.mark.parametrize("centre", [(50, 100), (70, 90), (110, 110)])
@pytest.mark.parametrize("opacity", [0.4, 0.6, 0.75])
def test_a_stain_that_shows_the_modules_is_not_taken_for_lost_colour(centre, opacity):
    image = plain()
    stain = cv2.circle(image.copy(), centre, 38, (120, 120, 120), cv2.FILLED)
    assert found(cv2.addWeighted(stain, opacity, image, 1 - opacity, 0)) == [("qr", TEXT)]


def test_a_positive_and_a_negative_code_are_found_side_by_side():
    page = pasted(220, 440, (plain(), 5, 5), (255 - plain("negative"), 5, 240))
    assert found(page) == [("qr", TEXT), ("qr", "negative")]


@pytest.mark.parametrize("interpolation", [cv2.INTER_NEAREST, cv2.INTER_LINEAR, cv2.INTER_AREA])
@pytest.mark.parametrize("pitch", [1.7, 1.9, 2.1, 2.3, 2.6, 2.9, 3.2])
def test_aliasing_is_not_taken_for_lost_colour(pitch, interpolation):
    for text in ("a", "aliased", TEXT):
        image = cv2.resize(plain(text), None, fx=pitch / 5, fy=pitch / 5, interpolation=interpolation)
        assert found(image) == [("qr", text)]


@pytest.mark.parametrize("neighbours", [1, 2])
def test_a_plain_code_does_not_borrow_its_neighbours_palette(neighbours):
    colour, middle = cqc.encode("colour").to_array(5), plain("plain")[:, 15:-15]
    page = np.hstack([colour, middle, colour][: neighbours + 1])
    assert found(page) == [("cqc", "colour")] * neighbours + [("qr", "plain")]
