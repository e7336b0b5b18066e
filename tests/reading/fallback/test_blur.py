"""Blurs of over two modules, which hide the finder patterns until they are measured and undone."""

from contextlib import suppress

import cv2
import numpy as np
import pytest
from captures import full_symbol, grey, pasted, through, unreadable

import cqc
from cqc.core.search import build_pyramid
from cqc.reading.fallback.deblur import measure_blur

DEFOCUS, SHAKE = "defocus(radius_px=7.2)", "motion_blur(length_px=17, angle_deg=25)"


def blur_of(image):
    return measure_blur(image, build_pyramid(image))


def blurred(image, blur, seed=0):
    """Turned, so that neither the blur nor the modules lie along the pixels."""
    optics = f"perspective(tilt_deg=10, roll_deg={20 + 40 * seed}) | to_linear() | {blur} | to_srgb()"
    photo = through(f"margin(share=0.2, background=0.4) | {optics}", image // 4 * 3 + 30, seed)
    noise = np.random.default_rng(seed).normal(0, 1.5, photo.shape)
    return through("jpeg(quality=88)", (photo + noise).clip(0, 255).astype(np.uint8))


@pytest.mark.parametrize("scale", [4, 7, 15])
def test_a_disc_is_measured_at_any_scale(scale):
    blur = blur_of(blurred(full_symbol(4).to_array(scale), f"defocus(radius_px={1.1 * scale})"))
    assert blur.angle is None
    assert blur.width == pytest.approx(2.2 * scale, rel=0.05)


@pytest.mark.parametrize("angle", [10, 65, 90, 140])
def test_a_line_is_measured_in_any_direction(angle):
    blur = blur_of(blurred(full_symbol(4).to_array(6), f"motion_blur(length_px=16, angle_deg={angle})"))
    assert blur.width == pytest.approx(16, rel=0.06)
    assert 180 - np.degrees(blur.angle) == pytest.approx(angle, abs=4)


def test_nothing_is_measured_in_stripes_or_noise():
    stripes = np.broadcast_to((np.arange(400) // 9 % 2 * 200).astype(np.uint8)[:, None, None], (400, 400, 3))
    noise = np.random.default_rng(0).integers(0, 256, (400, 400, 3), np.uint8)
    images = [blurred(stripes, SHAKE), noise, noise[:3], noise[:70, :70]]
    assert [blur_of(image) for image in images] == [None] * len(images)


@pytest.mark.parametrize("blur", [DEFOCUS, SHAKE])
def test_a_blurred_code_is_read_and_placed_in_the_whole_image(blur):
    symbol = full_symbol(5)
    sharp, photo = (blurred(symbol.to_array(6), each) for each in ("defocus(radius_px=0)", blur))
    sharp, photo = (pasted(900, 1200, (each, 250, 500)) for each in (sharp, photo))
    with pytest.raises(cqc.DecodeError):
        cqc.decode(photo, effort="quick")
    seen = cqc.inspect(photo)
    assert seen.reading.layers == symbol.layers
    assert abs(np.subtract(seen.corners, cqc.decode(sharp).corners)).max() < 3
    assert np.mean(seen.modules != cqc.inspect(sharp).modules) < 0.03


def test_no_time_is_spent_on_blur_beside_a_sharp_code(monkeypatch):
    measured = []
    monkeypatch.setattr(
        "cqc.reading.fallback.deblur.measure_blur", lambda image, *_: measured.append(image.shape)
    )
    torn = full_symbol(5).to_array(5)
    torn[110:] = full_symbol(5, seed=1).to_array(5)[110:]
    unreadable(torn)
    assert cqc.scan(np.zeros((80, 90, 3), np.uint8)) == []
    assert measured == [(80, 90, 3)]


def test_codes_at_different_depths_are_each_read_once():
    near, far = full_symbol(2), full_symbol(3)
    first, second = blurred(near.to_array(10), "defocus(radius_px=12)"), blurred(far.to_array(6), DEFOCUS)
    readings = cqc.scan(pasted(650, 1200, (first, 0, 0), (second, 0, 750)), kinds=("cqc",))
    assert sorted(reading.layers for reading in readings) == sorted([near.layers, far.layers])


def test_a_blurred_plain_code_is_read():
    symbol = full_symbol(3, palette=False)
    green = np.dstack([symbol.to_array(6)[..., 1]] * 3)
    reading = cqc.decode(blurred(green, SHAKE))
    assert (reading.kind, reading.layers) == ("qr", symbol.layers[1:2])


# The last three read as one layer before any deblurring.
@pytest.mark.parametrize("seed", [*range(8), 22, 102, 166])
def test_a_shaken_grey_copy_is_never_vouched_for(seed):
    messages = [np.random.default_rng([seed, layer]).bytes(4) for layer in range(3)]
    symbol = cqc.encode_layers(*messages, version=3, error="M", mask=(2, 2, 2), palette=False)
    copy = cv2.cvtColor(grey(symbol.to_array(6)), cv2.COLOR_GRAY2RGB)
    with suppress(cqc.DecodeError):
        assert not cqc.decode(blurred(copy, SHAKE, seed % 8), kinds=("cqc", "qr")).vouched
