"""Message bytes to text: by the declared character set, else by the caller's, else by what they can be."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from cqc.qr.charsets import ECI_CODECS, UTF8_ECI, decoded
from cqc.qr.legacy_text import legacy_text
from cqc.qr.parsing import KANJI_MODE, Run


def text_of(runs: Iterable[Run], guess: bool = True, encoding: str | None = None) -> str | None:
    """The runs as one string, or None if they are not text.

    Bytes with no ECI are in `encoding` if that is given. Otherwise they are UTF-8 where they can be,
    and then, with `guess`, Shift JIS, Latin-1 or Windows-1252.
    """
    # Neighbours are joined first: other generators cut a character between segments or layers.
    joined = [(eci, b"".join(part for _, part in group)) for eci, group in groupby(runs, lambda run: run[0])]
    has_kanji = any(eci == KANJI_MODE for eci, _ in joined)
    if has_kanji and (text := _packed_text(joined, encoding)) is not None:
        return text
    pieces = []
    for eci, content in joined:
        if eci is None:
            piece = decoded(content, encoding) if encoding else _undeclared(content, guess, has_kanji)
        else:
            codec = "shift_jis" if eci == KANJI_MODE else ECI_CODECS.get(eci)
            piece = decoded(content, codec) if codec else None
        if piece is None:
            return None
        pieces.append(piece)
    return "".join(pieces)


def _packed_text(runs: Sequence[Run], encoding: str | None) -> str | None:
    """Some generators use Kanji mode for any two bytes in its range, even from the middle of a character."""
    declared = {eci for eci, _ in runs} - {None, KANJI_MODE}
    if declared - {UTF8_ECI}:
        return None
    return decoded(
        b"".join(content for _, content in runs), encoding if encoding and not declared else "utf-8"
    )


def _undeclared(content: bytes, guess: bool, is_beside_kanji: bool) -> str | None:
    text = decoded(content, "utf-8")
    if text is None and is_beside_kanji:
        text = decoded(content, "shift_jis")
    return legacy_text(content) if text is None and guess else text
