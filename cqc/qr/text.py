"""Message bytes to text: by the declared character set, else by the caller's, else by what they can be."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from cqc.qr.charsets import ECI_CODECS, UTF8_ECI, decoded
from cqc.qr.parsing import KANJI_MODE, Run

_NOT_IN_TEXT = "[\0-\x08\x0b\x0c\x0e-\x1c\x1f\x7f-\x9f\ue000-\uf8ff]"
_JAPANESE_RUN = "[\u3000-\u9fff\uff01-\uff5e]{2}|[\uff66-\uff9f]{3}"
_ACCENT_IN_A_WORD = b"[A-Za-z][\xe0-\xff][a-z]"
_BEYOND_LATIN_1 = "[^\0-\xff]"
_LEAST_ASCII_SHARE = 0.75
"""Of the bytes of Western text. Random bytes are half ASCII: less passes them, more loses phrases."""

# Where Western text has each sign that Windows-1252 adds to Latin-1. In Shift JIS the same bytes
# begin kanji, Greek and Cyrillic, which land anywhere.
_TYPOGRAPHY = r"""
      €
    | (?<=[\w.,!?…]) ’ | (?<!\S) ’ (?=\d)                                    # apostrophes
    | (?<!\w) ( “(?=.+”) | ‘(?=.+’) | „(?=.+[“”]) | ‚(?=.+[‘’]) | ‹(?=.+›) )  # opening quotes
    | (?<!\w) ( ”(?=[!-~].*”) | ’(?=[!-~].*’) )                              # as in Swedish
    | (?<=\S) [”’“‘›] (?![\w@\[\\^`{|}~\xa1-\xff])                           # closing quotes
    | (?<=[\w ,.’”]) [–—] (?=[\sA-Za-z0-9“‘€£$]|$)                           # dashes
    | [–—•†‡] (?=\s) | ^ [•…] (?=[A-Za-z]{2})                                # bullets
    | […™†‡‰] (?=[\s.,;:!?)”’]|$) | (?<=[a-z]) … (?=[A-Za-z])                # marks after a word
    | (?<!\d) [ŠŽŒ] (?=[A-Za-zà-ÿ]\w) | (?<=[A-Z]{2}) [ŠŽŸ] (?![\xa1-\xff])  # letters, in words
    | (?<=[A-Za-zà-ÿ]) [šžœ] | [šžœ] (?=[a-zà-ÿ]\w)
"""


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
    return _legacy_text(content) if text is None and guess else text


def _legacy_text(content: bytes) -> str | None:
    """The likeliest reading of undeclared bytes that are not UTF-8; None if they look like binary data.

    Generators write Latin-1, Windows-1252 or Shift JIS without saying so, and many strings are valid in
    more than one. Shift JIS also has Greek, Cyrillic, arrows and curly quotes, so it need not be Japanese.
    """
    western, japanese = _as_text(content, "cp1252"), _as_text(content, "shift_jis")
    if western is None:
        return japanese
    if re.search(_BEYOND_LATIN_1, western):
        is_western = _is_typographic(western) or (japanese is None and _is_mostly_ascii(content))
        return western if is_western else japanese
    # An accented letter before a plain one is a valid but rare kanji, so kanji alone prove nothing.
    has_accents = not re.search(b"[\x80-\xff]{3}", content) or re.search(_ACCENT_IN_A_WORD, content)
    is_japanese = japanese and re.search(_JAPANESE_RUN, japanese) and not has_accents
    return japanese if is_japanese else western


def _is_typographic(text: str) -> bool:
    return not re.search(_BEYOND_LATIN_1, re.sub(_TYPOGRAPHY, "", text, flags=re.VERBOSE | re.DOTALL))


def _is_mostly_ascii(content: bytes) -> bool:
    return sum(byte < 0x80 for byte in content) > _LEAST_ASCII_SHARE * len(content)


def _as_text(content: bytes, codec: str) -> str | None:
    text = decoded(content, codec)
    return None if text is None or re.search(_NOT_IN_TEXT, text) else text
