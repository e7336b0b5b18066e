import pytest
import qrcode
import segno
import zxingcpp
from hypothesis import given
from hypothesis import strategies as st

import cqc

RUNS = st.one_of(st.text(letters, max_size=45) for letters in ("0189", "AZ $:9", "az;\n", "é€a"))
MIXED_TEXTS = st.lists(RUNS, max_size=8).map("".join)


def qrcode_version(layer):
    code = qrcode.QRCode(error_correction=qrcode.ERROR_CORRECT_M)
    code.add_data(layer, optimize=4)
    return code.best_fit()


def zxing_reads(symbol):
    planes = symbol.to_array(2).transpose(2, 0, 1).copy()
    return [code for plane in planes for code in zxingcpp.read_barcodes(plane, zxingcpp.BarcodeFormat.QRCode)]


@given(MIXED_TEXTS)
def test_qrcode_needs_no_smaller_version_for_the_same_layers(text):
    symbol = cqc.encode(text, palette=False)
    assert symbol.version <= max(map(qrcode_version, symbol.layers))
    assert cqc.encode_layers(text, "", "").version <= qrcode_version(text)
    assert b"".join(code.bytes for code in zxing_reads(symbol)) == text.encode()


def test_a_list_of_long_numbers():
    text = "".join(f"item;{7**line % 10**40:040}\n" for line in range(50, 80))
    symbol = cqc.encode(text)
    assert symbol.version <= 12
    assert cqc.decode_grid(symbol.modules).text == text


def test_cuts_follow_the_modes():
    symbol = cqc.encode("7" * 34 + "a" * 14 + "Q" * 20)
    assert (symbol.version, list(map(len, symbol.layers))) == (1, [34, 14, 20])


def test_japanese_is_as_small_as_segno_makes_it():
    third = "吾輩は猫である。名前はまだ無い。" * 6 + "どこで生れたか見当がつかぬ。"
    symbol = cqc.encode(third * 3, encoding="shift_jis")
    assert symbol.version == segno.make_qr(third, error="M").version == 9
    assert cqc.encode(third * 3).version == 13
    assert [code.text for code in zxing_reads(symbol)] == [third] * 3


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("10時〜12時 ｱｲｳ ROOM 0123456789012 茗荷", "shift_jis"),
        ("茗荷茗", "Shift-JIS"),
        ("\u7e3a\u30e3\u2200", "sjis"),  # In Kanji mode, these bytes are valid UTF-8 too.
        ("Привет 12345678901234567890", "cp1251"),
        ("仓库𠀀", "gb18030"),
        ("café", "latin-1"),
        ("AB12", "utf-16-be"),
        ("〰〰〰", "utf-16-be"),  # These bytes are ASCII digits.
    ],
)
def test_text_comes_back_from_any_declared_set(text, encoding):
    symbol = cqc.encode(text, encoding=encoding, palette=False)
    reading = cqc.decode_grid(symbol.modules)
    assert (reading.text, reading.data) == (text, text.encode(encoding))
    assert "".join(code.text for code in zxing_reads(symbol)) == text


@pytest.mark.parametrize(
    ("text", "encoding", "cause"),
    [
        ("a€", "shift_jis", "character 1 of the text, '€', is not in shift_jis"),
        ("a¥", "shift_jis", "character 1 of the text, '¥', is not in shift_jis"),
        ("a", "koi8-r", "cannot declare 'koi8-r'; choose one of .*cp1251"),
        (b"a", "klingon", "must name a character set"),
    ],
)
def test_text_that_cannot_be_stored_is_named(text, encoding, cause):
    with pytest.raises(ValueError, match=cause):
        cqc.encode(text, encoding=encoding)


def test_too_much_for_any_code_points_to_streams():
    with pytest.raises(ValueError, match="cqc send"):
        cqc.encode(bytes(9000))
