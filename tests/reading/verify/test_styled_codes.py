"""Plain codes as generators dress them up, Micro QR, and colour codes in a browser's dark mode."""

import cv2
import numpy as np
import pytest
import segno
from captures import full_symbol, pasted, through, unreadable

import cqc
from experiments.benchmarks.styles import STYLES, round_finders, styled_code

TEXT = "https://example.org/menu?table=12"


def found(image, **options):
    return [(reading.kind, reading.text) for reading in cqc.scan(image, **options)]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("link", ["clean", "print"])
@pytest.mark.parametrize("seed", range(2))
def test_a_styled_code_is_plain(style, link, seed):
    assert found(through(link, styled_code(TEXT, style, np.random.default_rng(seed)), seed)) == [("qr", TEXT)]


def test_round_finder_patterns_find_their_own_partners_on_a_large_turned_sheet():
    rng = np.random.default_rng(0)
    codes = [(styled_code(f"code {n}", round_finders, rng), 450 * (n // 2), 450 * (n % 2)) for n in range(4)]
    sheet = through("perspective(tilt_deg=20, roll_deg=35)", pasted(900, 900, *codes))
    assert sorted(found(sheet)) == [("qr", f"code {n}") for n in range(4)]


def micro(text, scale):
    light = ~np.pad(np.array(segno.make(text, micro=True).matrix, bool), 2)
    return np.dstack([light.repeat(scale, 0).repeat(scale, 1) * np.uint8(255)] * 3)


@pytest.mark.parametrize("text", ["123", "HELLO", "点茗", "hello, world 1"])
@pytest.mark.parametrize(("scale", "link"), [(1, "clean"), (7, "print"), (40, "screen")])
def test_micro_qr_is_of_kind_qr(text, scale, link):
    assert found(through(link, micro(text, scale))) == [("qr", text)]


@pytest.mark.parametrize("digits", ["1", "12", "1234", "9071", "12345", "99999", "00420"])
def test_a_clean_m1_reads_at_every_length(digits):
    assert segno.make(digits, micro=True).version == "M1"
    assert found(micro(digits, 6)) == [("qr", digits)]


def test_micro_qr_reads_beside_other_codes_in_negative_and_in_video():
    page = pasted(200, 400, (255 - micro("42", 5), 50, 20), (cqc.encode("colour").to_array(5), 20, 200))
    small, _ = cqc.scan(page)
    assert np.allclose(small.corners, [(30, 60), (85, 60), (85, 115), (30, 115)], atol=1)
    assert found(page, kinds=["cqc"]) == [("cqc", "colour")]
    assert sorted(reading.text for reading in cqc.watch([page, page])) == ["42", "colour"]


def css_filter(image):
    inverted = 255.0 - image
    return (2 * (inverted @ (0.213, 0.715, 0.072))[..., None] - inverted).clip(0, 255).astype(np.uint8)


def hsl_lightness(image):
    hls = cv2.cvtColor(image, cv2.COLOR_RGB2HLS_FULL)
    hls[..., 1] = 255 - hls[..., 1]
    return cv2.cvtColor(hls, cv2.COLOR_HLS2RGB_FULL)


def lab_lightness(image):
    lab = cv2.cvtColor(image, cv2.COLOR_RGB2LAB)
    lab[..., 0] = 255 - lab[..., 0]
    return cv2.cvtColor(lab, cv2.COLOR_LAB2RGB)


@pytest.mark.parametrize("dark_mode", [css_filter, hsl_lightness, lab_lightness, np.invert])
@pytest.mark.parametrize("palette", [True, False])
@pytest.mark.parametrize("mask", [None, "shared"])
@pytest.mark.parametrize("link", ["clean", "screen"])
def test_a_dark_mode_is_read(dark_mode, palette, mask, link):
    symbol = full_symbol(4, palette=palette, mask=mask)
    assert cqc.decode(through(link, dark_mode(symbol.to_array(6)))).layers == symbol.layers


def test_what_is_read_of_a_damaged_code_in_a_dark_mode_is_in_its_own_slot():
    symbol = full_symbol(4)
    image = symbol.to_array(1)
    image[13:37, 13:37, 0] = np.random.default_rng(0).integers(0, 2, (24, 24)) * 255
    assert unreadable(css_filter(image.repeat(5, 0).repeat(5, 1))).layers == (None, *symbol.layers[1:])
