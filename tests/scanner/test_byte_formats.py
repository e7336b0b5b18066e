"""The formats that JavaScript repeats give what Python's give, on sound input and on noise."""

import hashlib
import random
import unicodedata

from character_sets import declared_samples

from cqc.qr.charsets import decoded
from cqc.qr.modes import Mode, count_bits
from cqc.qr.parsing import KANJI_MODE, MalformedError, parse
from cqc.qr.text import text_of
from cqc.streams.envelope import unwrap, wrap
from cqc.streams.received import safe_name

WESTERN = [
    "déjà vu",
    "Straße 5 – 20 €",
    "it’s “quoted”…",
    "Šárka žije",
    "ÀÉÎ",
    "naïve café™",
    "• item",
    "½ ±°",
]
JAPANESE = ["日本語のテキスト", "ﾃﾞｻﾞｲﾝQR", "東京 10時〜", "Привет", "αβγ→", "名前: 山田", "髙橋"]


def noisy_segments(rng, version):
    """Headers that are mostly sound, before random bits."""
    bits = ""
    for mode in rng.choices([*Mode, *Mode, 6, 15], k=rng.randrange(5)):
        bits += f"{mode:04b}" + "0001" * (mode == Mode.HANZI)
        count = rng.randrange(7)
        if width := {Mode.NUMERIC: 10 / 3, Mode.ALPHANUMERIC: 5.5, Mode.BYTE: 8, 8: 13, 13: 13}.get(mode):
            bits += f"{count:0{count_bits(mode, version)}b}"
            length = int(-(-count * width // 1))
        else:
            length = {Mode.ECI: 8, Mode.STRUCTURED_APPEND: 16, Mode.FNC1_SECOND: 8}.get(mode, 0)
        bits += "".join(rng.choices("01", k=length))
    return bytes(int(bits[start : start + 8].ljust(8, "0"), 2) for start in range(0, len(bits), 8))


def parsed(codewords, version):
    try:
        message = parse(codewords, version)
    except MalformedError:
        return None
    return {
        "runs": [{"eci": eci, "bytes": content} for eci, content in message.runs],
        "data": message.data,
        "place": message.sequence and dict(zip(("index", "count", "parity"), message.sequence, strict=True)),
        "isGs1": message.is_gs1,
    }


def texts_in_js(js, cases, guess):
    return js("textOf", *[([{"eci": eci, "bytes": part} for eci, part in runs], guess) for runs in cases])


def test_segments_in_every_mode_and_noise(js):
    rng = random.Random(0)
    cases = [
        (noisy_segments(rng, version), version) for version in rng.choices([1, 9, 10, 26, 27, 40], k=3000)
    ]
    cases += [(rng.randbytes(rng.randrange(30)), 5) for _ in range(1000)]
    separators = f"0101 0010 {6:09b} {38 * 45 + 38:011b} {38 * 45 + 10:011b} {38 * 45 + 11:011b} 000000"
    cases.append((int(separators.replace(" ", ""), 2).to_bytes(7), 1))
    expected = [parsed(*case) for case in cases]
    assert expected[-1]["data"] == b"%\x1dA\x1dB"
    assert 1000 < expected.count(None) < 3000
    assert js("messageOf", *cases) == expected


def test_every_character_of_every_declared_set(js):
    cases = [[run] for run in declared_samples()]
    cases += [[(899, b"binary")], [(34, b"\0\0\xd8\0")], [(35, b"abc")], [(26, b"\xef\xbb\xbfa")]]
    assert texts_in_js(js, cases, False) == [text_of(runs, False) for runs in cases]


def test_bytes_that_python_refuses_give_real_characters_or_none(js):
    """Platforms know some vendors' additions, but give other unknown codes as controls or private use."""
    pairs = [code.to_bytes(2) for code in range(0x8000, 0x10000, 37)]
    cases = [[(eci, pair)] for eci in (28, 30, 31) for pair in pairs if text_of([(eci, pair)]) is None]
    cases += [[(30, b"\xa4\xd4" + tail)] for tail in (b"", b"\xa4\xa8\xa4\xc7", b"\xa4\xa8" * 3)]
    texts = texts_in_js(js, cases, False)
    assert texts[-3:] == [None] * 3
    assert not {unicodedata.category(text[0]) for text in texts if text} & {"Cc", "Co"}


def test_undeclared_text_is_guessed_alike(js):
    rng = random.Random(1)
    phrases = [text.encode("cp1252") for text in WESTERN] + [
        text.encode("cp932", "ignore") for text in JAPANESE
    ]
    contents = [b" ".join(rng.choices(phrases, k=rng.randint(1, 2))) for _ in range(300)]
    contents += [bytes(rng.choices(range(32, 256), k=rng.randrange(1, 9))) for _ in range(3000)]
    cases = [[(None, content)] for content in contents]
    kanji, packed = "点茗".encode("shift_jis"), "あい".encode()
    cases += [[(KANJI_MODE, kanji), (None, b"\xb1")], [(KANJI_MODE, packed[:2]), (None, packed[2:])]]
    assert {decoded(content, "cp1252") == text_of([(None, content)]) for content in contents} == {True, False}
    for guess in (True, False):
        assert texts_in_js(js, cases, guess) == [text_of(runs, guess) for runs in cases]


def test_sha256_at_every_length_of_padding(js):
    contents = [random.Random(length).randbytes(length) for length in [*range(130), 100_001]]
    assert js("sha256", *zip(contents)) == [hashlib.sha256(content).digest() for content in contents]


def test_each_language_opens_the_others_envelopes(js):
    files = [(b"", ""), (b"words " * 50_000, "notes é.txt"), (random.Random(2).randbytes(9000), "noise")]
    wrapped = js("wrap", *files, (b"x", "é" * 200 + ".txt"))
    assert [unwrap(envelope) for envelope in wrapped] == [*files, (b"x", "é" * 125 + ".txt")]
    assert len(wrapped[1]) < 2000
    unwrapped = js("unwrap", *[[wrap(*file)] for file in files])
    assert [(file["data"], file["name"]) for file in unwrapped] == files


def test_names_are_made_safe_alike(js):
    rng = random.Random(3)
    parts = [
        "..",
        "/",
        "\\",
        ".",
        " ",
        "-",
        "a",
        "é" * 70,
        "CON",
        "lpt1",
        ".txt",
        "\0",
        "\n",
        "\u202e",
        ":",
        "🙂",
    ]
    names = ["".join(rng.choices(parts, k=rng.randrange(7))) for _ in range(2000)]
    assert js("safeName", *zip(names)) == list(map(safe_name, names))
