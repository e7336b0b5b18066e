"""Printed seals must hold for ever: add to tests/golden/sealed, and never change what is there."""

import hashlib
import json
import re
import zlib
from pathlib import Path

import cv2
import numpy as np
import pytest
import zxingcpp
from hypothesis import given
from hypothesis import strategies as st
from layer_readers import needs_zbar
from PIL import Image

import cqc
from cqc.qr.matrix import Matrix

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "tests/golden/sealed"
SEALED = json.loads((FOLDER / "sealed.json").read_text("utf-8"))
RELEASED = json.loads((ROOT / "tests/golden/unsealed_modules.json").read_text("utf-8"))
LINK = "https://example.org"


def codewords_of(name):
    return [bytes.fromhex(layer) for layer in SEALED[name]["codewords"]]


@pytest.mark.parametrize("name", SEALED)
def test_a_golden_seal_is_as_specified(name):
    layers = codewords_of(name)
    places = {0: 0x20, 2: 0x22} if "phone" in SEALED[name]["settings"] else {0: 0x30, 1: 0x31, 2: 0x32}
    bodies = [layer[:-6] if index in places else layer for index, layer in enumerate(layers)]
    for index, place in places.items():
        layer = layers[index]
        assert int.from_bytes(layer[-6:-4]) == zlib.crc32(b"".join(bodies)) & 0xFFFF
        assert (int.from_bytes(layer[-4:]) ^ zlib.crc32(layer[:-4])).to_bytes(4) == b"CQC" + bytes([place])


@pytest.mark.parametrize("name", SEALED)
def test_a_golden_sealed_code_is_still_drawn_and_read(name):
    text, path = SEALED[name]["text"], FOLDER / f"{name}.png"
    symbol = cqc.encode(text, seal=True, **SEALED[name]["settings"])
    assert np.array_equal(symbol.to_array(3), Image.open(path))
    assert cqc.decode(path).text == text
    for index, (level, mask) in enumerate(zip(symbol.error_levels, symbol.masks, strict=True)):
        matrix = Matrix(codewords_of(name)[index], symbol.version, level)
        assert (symbol.modules[..., index] == matrix.light(mask)).all()


def test_the_worked_example_is_the_golden_code():
    page = (ROOT / "docs/reference/format.md").read_text("utf-8")
    rows = re.findall(r"^\| (?:red|green|blue) \| `[\w ]+` \| (`[0-9A-F ]+`.*)$", page, re.MULTILINE)
    assert [bytes.fromhex(re.sub("[`|]", "", row)) for row in rows] == codewords_of("one-payload")


def test_without_a_seal_the_modules_are_those_of_earlier_releases():
    symbols = [cqc.encode(case["data"], seal=False, **case["settings"]) for case in RELEASED]
    digests = [hashlib.sha256(symbol.modules.tobytes()).hexdigest()[:16] for symbol in symbols]
    assert digests == [case["sha256"] for case in RELEASED]
    assert not any(symbol.sealed for symbol in symbols)


@given(
    st.binary(max_size=90) | st.text(max_size=30) | st.text("0123456789AB", max_size=120),
    st.sampled_from(["L", "M", "H", "HLQ"]),
    st.sampled_from([None, "a"]),
)
def test_a_code_is_sealed_whenever_that_costs_no_version(data, error, phone):
    plain, default, sealed = (cqc.encode(data, error=error, phone=phone, seal=s) for s in (False, None, True))
    assert sealed.sealed
    assert default.version == plain.version
    assert default.sealed == (sealed.version == plain.version)
    assert np.array_equal(default.modules, (sealed if default.sealed else plain).modules)


@pytest.mark.parametrize(("character", "most"), [(b"\xff", 8), (b"7", 18), (b"Q", 11)])
def test_the_whole_terminator_must_fit_before_the_seal(character, most):
    """Version 1 at level M has 128 bits, of which the seal and the terminator leave 76."""
    assert cqc.encode(character * 3 * most).sealed
    longer = character * (3 * most + 1)
    assert not cqc.encode(longer).sealed
    assert cqc.encode(longer, seal=True).version == 2
    with pytest.raises(ValueError, match=r"for the seal.*Version 2 would fit it"):
        cqc.encode(longer, seal=True, version=1)


def test_the_largest_code_is_told_that_only_the_seal_does_not_fit():
    with pytest.raises(ValueError, match="It would fit without a seal"):
        cqc.encode(bytes(cqc.capacity(40, "L")), error="L", seal=True)


def test_headers_alone_can_leave_no_room():
    assert not cqc.encode("", phone="a", error="H").sealed
    assert cqc.encode("", phone="a", error="H", seal=True).version == 2


def test_separate_messages_keep_the_standards_padding():
    three = cqc.encode_layers("a", LINK, "c", version=3, mask=1)
    beside_phone = cqc.encode("ac", phone=LINK, version=3, mask=1)
    assert (three.sealed, beside_phone.sealed) == (False, True)
    assert np.array_equal(three.modules[..., 1], beside_phone.modules[..., 1])


def test_the_switch_takes_only_a_bool_or_none():
    with pytest.raises(ValueError, match=r"seal must be True or False, not 'no'$"):
        cqc.encode("a", seal="no")


def by_zxing(plane):
    return zxingcpp.read_barcode(plane).text


def by_opencv(plane):
    return cv2.QRCodeDetectorAruco().detectAndDecode(plane)[0]


def by_zbar(plane):
    from pyzbar import pyzbar

    return pyzbar.decode(plane, [pyzbar.ZBarSymbol.QRCODE])[0].data.decode()


@pytest.mark.parametrize("read", [by_zxing, by_opencv, pytest.param(by_zbar, marks=needs_zbar)])
def test_standard_readers_read_sealed_layers(read):
    for text in ("abc", "x" * 24, "7" * 54, "Q" * 33, LINK * 9):
        symbol = cqc.encode(text, seal=True, palette=False)
        assert "".join(map(read, symbol.to_array(4).transpose(2, 0, 1).copy())) == text
