"""Character sets, series and GS1, in codes that other generators made."""

import numpy as np
import pytest
import segno
import zxingcpp
from layer_readers import READERS

import cqc


def picture(*codes):
    """One plain code, or three as red, green and blue."""
    light = np.dstack([np.pad(1 - np.array(code.matrix), 4, constant_values=1) for code in codes])
    return (light * 255).astype(np.uint8).repeat(4, axis=0).repeat(4, axis=1)


@pytest.mark.parametrize("text", ["Kid’s menu", "Gate 4 →", "Ωμεγα", "Вход", "9時〜5時", "−5", "No 7 真 1 ✓"])
def test_segnos_default_character_sets(text):
    assert cqc.decode(picture(segno.make_qr(text))).text == text


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("text", "codec"), [("čaj", "iso-8859-2"), ("aｱ点", "shift_jis"), ("é", "utf-16-be")]
)
def test_every_reader_keeps_declared_bytes_and_their_character_set(text, codec, reader):
    reading = cqc.decode(picture(segno.make_qr(text, encoding=codec, eci=True, mode="byte")), reader=reader)
    assert (reading.data, reading.text) == (text.encode(codec), text)


@pytest.mark.parametrize("reader", READERS)
def test_every_reader_gives_a_parts_place_in_its_series(reader):
    parts = segno.make_sequence("one, two, three", symbol_count=3)
    readings = [cqc.decode(picture(part), reader=reader) for part in parts]
    assert [each.sequence for each in readings] == [(0, 3), (1, 3), (2, 3)]
    assert b"".join(each.data for each in readings) == b"one, two, three"


GS1 = np.array(zxingcpp.create_barcode("(10)AB1(21)77", zxingcpp.QRCode, gs1=True).to_image(scale=4))


@pytest.mark.parametrize("reader", READERS)
def test_every_reader_separates_gs1_fields(reader):
    assert cqc.decode(GS1, reader=reader).data == b"10AB1\x1d2177"
