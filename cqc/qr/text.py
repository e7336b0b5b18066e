"""Message bytes to text: by the declared character set, else by what the bytes can be."""

import re
from collections.abc import Iterable
from itertools import groupby

_ECI_CODECS = {
    0: "cp437",
    1: "latin-1",
    2: "cp437",
    **{part + 2: f"iso8859-{part}" for part in range(1, 17) if part != 12},
    20: "cp932",
    21: "cp1250",
    22: "cp1251",
    23: "cp1252",
    24: "cp1256",
    25: "utf-16-be",
    26: "utf-8",
    27: "ascii",
    28: "big5",
    29: "gb18030",
    30: "euc-kr",
    31: "gbk",
    32: "gb18030",
    33: "utf-16-le",
    34: "utf-32-be",
    35: "utf-32-le",
    170: "ascii",
}
_NOT_IN_TEXT = "[\0-\x08\x0b\x0c\x0e-\x1c\x1f\x7f-\x9f\ue000-\uf8ff]"
_FULL_WIDTH = "[\u3000-\u9fff\uff01-\uff5e]"
_JAPANESE_RUN = "[\u3000-\u9fff\uff01-\uff5e]{2}|[\uff66-\uff9f]{3}"
_IN_A_WORD = b"[A-Za-z][\xe0-\xff][a-z]"


def text_of(runs: Iterable[tuple[int | None, bytes]], guess: bool = True) -> str | None:
    """The runs as one string, or None if they are not text.

    Undeclared bytes are UTF-8 when they can be; with `guess`, then Shift-JIS or Latin-1.
    """
    pieces = []
    # Neighbours are joined first: other generators cut a character between segments or layers.
    for eci, group in groupby(runs, key=lambda run: run[0]):
        content = b"".join(part for _, part in group)
        if eci is None:
            piece = _decoded(content, "utf-8")
            if piece is None and guess:
                piece = _legacy_text(content)
        else:
            piece = _decoded(content, _ECI_CODECS[eci]) if eci in _ECI_CODECS else None
        if piece is None:
            return None
        pieces.append(piece)
    return "".join(pieces)


def _legacy_text(content: bytes) -> str | None:
    latin, japanese = content.decode("latin-1"), _decoded(content, "cp932")
    could_be_latin = not re.search(_NOT_IN_TEXT, latin)
    if japanese is not None and not re.search(_NOT_IN_TEXT, japanese):
        # An accented letter before a plain one is a valid but rare kanji, so kanji alone prove nothing.
        accents_in_words = could_be_latin and (
            not re.search(b"[\x80-\xff]{3}", content) or re.search(_IN_A_WORD, content)
        )
        if re.search(_JAPANESE_RUN, japanese) and not accents_in_words:
            return japanese
        if not could_be_latin and re.search(_FULL_WIDTH, japanese):
            return japanese
    return latin if could_be_latin else None


def _decoded(content: bytes, codec: str) -> str | None:
    try:
        return content.decode(codec)
    except UnicodeDecodeError:
        return None
