import pytest

from cqc.qr.charsets import checked_encoding
from cqc.qr.parsing import KANJI_MODE
from cqc.qr.text import text_of

UNDECLARED = {
    "utf-8": ["Grüße, 世界 🙂"],
    "latin-1": ["Français: déjà élève", "Größe", "ÀÉÎ São João £5"],
    "shift_jis": [
        *(
            "こんにちは、世界",
            "ﾃﾞｻﾞｲﾝQR",
            "東京都",
            "日本",
            "通知",
            "3本",
            "10階",
            "B館",
            "A棟",
            "5名",
            "10分",
            "9時〜5時",
        ),
        *("Driver’s seat", "“Quoted”", "Exit →", "Wait…", "Привет, мир", "Дом 5", "я", "αβγ", "10 kΩ", "ΔT"),
    ],
    "cp1252": [
        *("5 €", "€5", "Preis: 3,20 € (ermäßigt)", "it’s", "don’t—it’s late", "l’été", "“Hi” there", "‘a’ b"),
        *("„Guten Tag“", "9–17 h", "A – B", "Wait…", "Acme™", "• one\n• two", "Škoda", "cœur", "the ’90s"),
    ],
}


@pytest.mark.parametrize("codec", UNDECLARED)
def test_undeclared_text_is_told_apart(codec):
    assert [text_of([(None, text.encode(codec))]) for text in UNDECLARED[codec]] == UNDECLARED[codec]


@pytest.mark.parametrize("content", [b"\x89PNG\r\n\x1a\n\0\0", b"\x9c\x83\x20\xfe\x88"])
def test_binary_data_is_not_text(content):
    assert text_of([(None, content)]) is None


def test_kanji_mode_is_jis_x_0208_with_windows_additions():
    text = "〜‖−¢£¬"
    assert text_of([(KANJI_MODE, text.encode("shift_jis") + "①".encode("cp932"))]) == text + "①"


@pytest.mark.parametrize("eci", [None, 26])
def test_utf8_may_be_packed_in_kanji_mode(eci):
    content = "No 7 真 1".encode()
    assert text_of([(eci, content[:5]), (KANJI_MODE, content[5:7]), (eci, content[7:])]) == "No 7 真 1"


@pytest.mark.parametrize(
    ("eci", "codec", "text"), [(None, "utf-8", "é"), (26, "utf-8", "é"), (None, "cp932", "ｱ")]
)
def test_bytes_beside_real_kanji(eci, codec, text):
    assert text_of([(eci, text.encode(codec)), (KANJI_MODE, "点".encode("shift_jis"))]) == text + "点"


def test_the_callers_encoding_is_for_undeclared_bytes_only():
    runs = [(None, "一号".encode("gbk")), (26, "é".encode())]
    assert text_of(runs, encoding="gbk") == "一号é"
    assert text_of([(KANJI_MODE, "дада".encode("cp1251"))], encoding="cp1251") == "дада"
    assert text_of([(None, b"caf\xe9")], encoding="utf-8") is None


@pytest.mark.parametrize("encoding", ["klingon", "base64", "", "a\0", 5])
def test_an_unknown_encoding_is_named(encoding):
    with pytest.raises(ValueError, match="must name a character set"):
        checked_encoding(encoding)
