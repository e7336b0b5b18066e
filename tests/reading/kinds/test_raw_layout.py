"""Carlström's raw version 6 layout, drawn here a module at a time."""

from itertools import product

import numpy as np
import pytest
import qrcode
from captures import pasted, through

import cqc

SIZE, CAPACITY = 41, 183
FULL = np.random.default_rng(0).integers(1, 256, CAPACITY, np.uint8).tobytes()
MESSAGES = {"short": "Smörgåsbord på ön".encode("latin-1"), "inner zeros": b"a\0\0b", "full": FULL}


def raw_code(data, scale=6, light_alignment=True):
    """The bits after the message are 0, so most of a short one's symbol is dark."""
    bits = iter(np.unpackbits(np.frombuffer(data, np.uint8)))
    light = np.zeros((SIZE, SIZE), bool)
    for x, y in product(range(SIZE), repeat=2):
        finder = min(max(abs(x - left), abs(y - top)) for left, top in [(3, 3), (37, 3), (3, 37)])
        alignment = max(abs(x - 34), abs(y - 34))
        if finder <= 4:
            light[y, x] = finder in (2, 4)
        elif alignment <= 2:
            light[y, x] = (alignment != 1) == light_alignment
        else:
            light[y, x] = next(bits, 0)
    image = np.pad(light, 4, constant_values=True).repeat(scale, 0).repeat(scale, 1)
    return np.dstack([image * np.uint8(255)] * 3)


def standard_code(version):
    return np.array(qrcode.make("standard", version=version, box_size=5).get_image().convert("RGB"))


@pytest.mark.parametrize("light_alignment", [True, False])
@pytest.mark.parametrize("name", MESSAGES)
def test_round_trip(name, light_alignment):
    data = MESSAGES[name]
    reading = cqc.decode(raw_code(data, light_alignment=light_alignment), layout="raw-v6")
    assert (reading.kind, reading.layers, reading.version) == ("raw", (data,), 6)
    assert reading.text == data.decode("latin-1")


@pytest.mark.parametrize("roll", [0, 100, 215])
@pytest.mark.parametrize("name", ["short", "full"])
def test_a_tilted_photo_reads_without_a_wrong_bit(name, roll):
    link = f"perspective(tilt_deg=25, roll_deg={roll}) | gaussian_blur(sigma_px=1) | colour_noise(psnr_db=30)"
    assert cqc.decode(through(link, raw_code(MESSAGES[name])), layout="raw-v6").data == MESSAGES[name]


def test_a_wrong_module_is_a_wrong_letter_since_nothing_checks_it():
    image = raw_code(b"abc", scale=1)
    image[4 + 8 + 7, 4] ^= 255  # The first letter's last bit, under the top left corner.
    assert cqc.decode(image.repeat(6, 0).repeat(6, 1), layout="raw-v6").text == "`bc"


@pytest.mark.parametrize("name", ["short", "full"])
def test_it_is_never_guessed(name):
    image = raw_code(MESSAGES[name])
    assert cqc.scan(image) == []
    with pytest.raises(cqc.DecodeError):
        cqc.decode(image)


@pytest.mark.parametrize(
    "make",
    [
        lambda: standard_code(6),
        lambda: standard_code(5),
        lambda: cqc.encode("colour", version=6).to_array(5),
        lambda: pasted(100, 100),
    ],
    ids=["version 6", "version 5", "colour", "blank"],
)
def test_other_images_are_not_read_as_raw(make):
    with pytest.raises(cqc.NotFoundError, match="raw version 6"):
        cqc.decode(make(), layout="raw-v6")


def test_the_option_chooses_between_a_raw_code_and_a_standard_one_beside_it():
    page = pasted(320, 600, (standard_code(6), 10, 10), (raw_code(FULL), 10, 290))
    assert cqc.decode(page, layout="raw-v6").data == FULL
    assert [reading.text for reading in cqc.scan(page)] == ["standard"]


def test_an_unknown_layout_is_named():
    with pytest.raises(ValueError, match="layout must be one of standard, raw-v6, not 'raw'"):
        cqc.decode(raw_code(FULL), layout="raw")
