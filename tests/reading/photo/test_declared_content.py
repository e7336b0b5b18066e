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


def test_only_a_marked_code_is_gs1():
    assert cqc.decode(GS1).gs1
    assert not cqc.decode(picture(segno.make_qr("10AB1"))).gs1


@pytest.mark.parametrize(
    ("text", "encoding"), [("仓库三号", "gbk"), ("Пример", "cp1251"), ("Ωμεγα", "cp1253")]
)
def test_an_undeclared_set_is_the_one_named(text, encoding):
    image = picture(segno.make_qr(text.encode(encoding)))
    assert cqc.decode(image, encoding=encoding).text == cqc.scan(image, encoding=encoding)[0].text == text
    assert cqc.inspect(image, encoding=encoding).reading.data == text.encode(encoding)
    assert cqc.decode_grid(cqc.encode(text.encode(encoding)).modules, encoding=encoding).text == text


def test_a_declared_set_overrules_the_one_named():
    assert cqc.decode(cqc.encode("Пример"), encoding="gbk").text == "Пример"


@pytest.mark.parametrize("encoding", ["klingon", "base64", "", 8])
def test_an_unknown_set_is_refused_before_any_search(encoding):
    with pytest.raises(ValueError, match="must name a character set"):
        cqc.scan(np.zeros((9, 9), np.uint8), encoding=encoding)


def test_each_message_has_its_own_text():
    symbol = cqc.encode_layers("茗荷", b"\xff", "ｱ1", encoding="shift_jis")
    assert cqc.decode(symbol).layer_texts == ("茗荷", None, "ｱ1")


SIX = segno.make_sequence("aaabbbcccdddeeefff", symbol_count=6)


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_layers_of_a_series_are_joined_by_their_index(order, reader):
    parts = segno.make_sequence("one, two, three", symbol_count=3)
    reading = cqc.decode(picture(*(parts[index] for index in order)), reader=reader)
    assert (reading.text, reading.sequence) == ("one, two, three", None)


def test_half_a_series_says_so_and_joins_the_other_half():
    first, second = (cqc.decode(picture(*SIX[start : start + 3][::-1])) for start in (0, 3))
    assert (first.sequence, second.sequence, first.separate) == ((0, 6), (3, 6), False)
    assert first.text + second.text == "aaabbbcccdddeeefff"
    assert first.parity == second.parity == np.bitwise_xor.reduce(list(first.data + second.data))


@pytest.mark.parametrize("stray", [SIX[4], segno.make_sequence("xxxyyyzzz!!!???...", symbol_count=6)[2]])
def test_parts_that_do_not_follow_one_another_stay_apart(stray):
    reading = cqc.decode(picture(SIX[1], SIX[0], stray))
    assert (reading.layers[:2], reading.separate, reading.sequence) == ((b"bbb", b"aaa"), True, (0, 6))
