"""Kinds, effort and timeout."""

import io
from itertools import count

import numpy as np
import pytest
import qrcode
from captures import full_symbol, pasted, through, unreadable
from PIL import Image

import cqc
from cqc import deadline
from cqc.core import stages

BLURRED = "ink() | gaussian_blur(sigma_px=5) | colour_noise(psnr_db=22)"


@pytest.fixture
def mixed_page():
    colour, shape = cqc.encode("colour").to_array(4), cqc.encode_shape("shape").to_array()
    plain = np.array(qrcode.make("plain", box_size=4).convert("RGB"))
    return pasted(len(shape) + 200, len(shape) + 200, (colour, 0, 0), (plain, 0, 200), (shape, 200, 0))


@pytest.fixture
def thorough_attempts(monkeypatch):
    """Whether each call of the core asked for thorough work."""
    asked = []

    def spying(stage, position):
        return lambda *given: asked.append(given[position]) or stage(*given)

    monkeypatch.setattr(stages, "read", spying(stages.read, 2))
    monkeypatch.setattr(stages, "decode", spying(stages.decode, 1))
    return asked


@pytest.fixture
def ticking_clock(monkeypatch):
    """A second passes at each look at the clock, so that a timeout counts checks and not real time."""
    ticks = count()
    monkeypatch.setattr(deadline, "time", type("Clock", (), {"monotonic": lambda: next(ticks)}))


@pytest.mark.parametrize("kinds", [("cqc",), "qr", ["shape"], {"cqc", "shape"}])
def test_only_the_kinds_asked_for_are_returned(mixed_page, kinds):
    expected = {kinds} if isinstance(kinds, str) else set(kinds)
    assert {reading.kind for reading in cqc.scan(mixed_page, kinds=kinds)} == expected
    assert cqc.decode(mixed_page, kinds=kinds).kind in expected


def test_colour_codes_do_not_pay_for_the_other_searches(monkeypatch):
    for search in ("cqc.ean13.reading.find_ean13", "cqc.shapes.reading.find_shapes"):
        monkeypatch.setattr(search, lambda *_, **__: pytest.fail("searched"))
    assert cqc.scan(np.zeros((99, 99), np.uint8), kinds=("cqc", "qr")) == []


def test_a_code_of_another_kind_is_named_in_the_error():
    with pytest.raises(cqc.NotFoundError, match="only of kind cqc"):
        cqc.decode(cqc.encode("colour").to_array(3), kinds="qr")


@pytest.mark.parametrize(
    "bad",
    [{"kinds": ()}, {"kinds": "aztec"}, {"kinds": 3}, {"effort": "hard"}, {"timeout": 0}, {"timeout": "1"}],
)
def test_a_bad_option_is_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        cqc.scan(np.zeros((9, 9), np.uint8), **bad)


def test_quick_effort_reads_a_good_photo_and_takes_no_thorough_step(thorough_attempts):
    symbol = full_symbol(4, error="L")
    assert cqc.decode(through("screen", symbol.to_array(6)), effort="quick").layers == symbol.layers
    with pytest.raises(cqc.DecodeError):
        cqc.decode(through(BLURRED, symbol.to_array(8)), effort="quick")
    assert set(thorough_attempts) == {False}


def test_a_sharp_torn_code_is_given_up_at_once(thorough_attempts):
    top, bottom = (full_symbol(10, seed, mask=(0, 1, 2)).to_array(5) for seed in range(2))
    top[len(top) // 2 :] = bottom[len(top) // 2 :]
    assert unreadable(through("screen", top)).reason == "damaged"
    assert len(thorough_attempts) == 1, "no remedy followed the straight path"


def test_a_small_code_is_found_after_like_pages_without_one():
    page = np.full((900, 900, 3), 255, np.uint8)
    last = pasted(900, 900, (cqc.encode("small", pilots=True).to_array(2), 400, 400))
    file = io.BytesIO()
    Image.fromarray(page).save(
        file, "TIFF", save_all=True, append_images=map(Image.fromarray, [page, page, last])
    )
    assert cqc.decode(file.getvalue()).page == 3


def test_a_scan_that_runs_out_of_time_keeps_what_it_read(ticking_clock):
    sheet = np.hstack([cqc.encode(f"label {index}").to_array(3) for index in range(8)])
    with pytest.warns(cqc.TimeoutWarning, match="time ran out"):
        readings = cqc.scan(sheet, timeout=6)
    assert 0 < len(readings) < 8
    assert len(cqc.scan(sheet)) == 8


def test_a_decode_that_runs_out_of_time_says_so_and_keeps_its_layers(ticking_clock):
    symbol = full_symbol(4)
    image = symbol.to_array(1)
    image[13:37, 13:37, 2] = np.random.default_rng(0).integers(0, 2, (24, 24)) * 255
    image = image.repeat(4, 0).repeat(4, 1)
    error = unreadable(image, timeout=4)
    assert (error.timed_out, error.reason, error.layers) == (True, "timeout", (*symbol.layers[:2], None))
    assert not unreadable(image).timed_out
    with pytest.raises(cqc.NotFoundError, match="time ran out") as caught:
        cqc.decode(image, timeout=0.5)
    assert caught.value.timed_out
