import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqc.core.stages import correct
from cqc.qr.blocks import data_capacity
from cqc.qr.layer import message_of
from cqc.qr.layout import FORMATS, format_words, layout_of
from cqc.qr.matrix import Matrix
from cqc.qr.parsing import MalformedError, parse
from cqc.qr.segments import data_codewords
from cqc.qr.text import text_of


def codewords(bits):
    bits = bits.replace(" ", "") + "0000"
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


@pytest.mark.parametrize(
    ("bits", "text"),
    [
        ("0001 0000001000 0000001100 0101011001 1000011", "01234567"),
        ("0010 000000101 00111001110 11100111001 000010", "AC-42"),
        ("1000 00000010 0110110011111 1101010101010", "点茗"),
        ("0111 00001001 0100 00000010 11000001 11000010", "ΑΒ"),
        ("0111 10000000 00011010 0100 00000010 11000011 10101001", "é"),
        ("0101 0010 000000011 00111101000 001011", "A\x1dB"),
        ("0101 0010 000000010 11011010100", "%"),
        ("1001 00100101 0001 0000000001 0111", "377"),
        ("0001 0000000001 0001 0100 00000001 01100001", "1a"),
    ],
)
def test_each_mode(bits, text):
    assert text_of(parse(codewords(bits), 1).runs) == text


def test_only_fnc1_in_the_first_position_is_gs1():
    seven = "0001 0000000001 0111"
    marks = ["0101", "1001 00100101", ""]
    assert [parse(codewords(mark + seven), 1).is_gs1 for mark in marks] == [True, False, False]


def test_structured_append():
    message = parse(codewords("0011 0001 0010 01010101 0100 00000001 01100001"), 1)
    assert (message.sequence, message.data) == ((1, 3, 0x55), b"a")


@pytest.mark.parametrize(
    "bits",
    ["0110", "0100 00000101 01100001", "0001 0000000011 1111101000", "0010 000000001 101101", "0111 111"],
)
def test_malformed_segments_are_refused(bits):
    with pytest.raises(MalformedError):
        parse(codewords(bits), 1)


@given(st.binary(max_size=40), st.sampled_from([1, 10, 27]))
def test_any_bytes_parse_or_are_refused(data, version):
    try:
        message = parse(data, version)
    except MalformedError:
        return
    assert len(message.data) <= 2.4 * len(data)
    assert isinstance(text_of(message.runs), str | None)


@given(
    st.binary(max_size=60) | st.from_regex(rb"[0-9]{1,99}|[A-Z $:]{1,80}", fullmatch=True),
    st.sampled_from([5, 12, 30]),
)
def test_what_is_written_parses_back(message, version):
    assert parse(data_codewords(message, version, "M"), version).data == message


def read_layer(dark):
    return message_of(correct(np.where(dark, -5.0, 5.0), soft=True), 1)


def test_a_bare_mask_is_not_an_empty_message():
    layer = read_layer(~Matrix(bytes(data_capacity(1, "M")), 1, "M").light(0))
    assert layer is None


def test_a_misread_level_does_not_append_check_bytes_to_the_message():
    full = b"12345678901234567"
    dark = ~Matrix(data_codewords(full, 1, "H"), 1, "H").light(0)
    weaker = format_words()[FORMATS.index(("L", 0))].copy()
    weaker[0] ^= True
    dark.flat[layout_of(1).format_modules] = weaker
    assert read_layer(dark).data == full
