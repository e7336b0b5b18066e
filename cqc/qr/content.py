"""What a layer is to hold: bytes, with what is known of the characters that they spell."""

import codecs
from dataclasses import dataclass, replace

from cqc.qr.charsets import ECI_CODECS, SHIFT_JIS_ECI, UTF8_ECI, checked_encoding, decoded
from cqc.qr.modes import ALPHABETS, Mode

# Each byte has a kind, written as one character so that regular expressions can find runs of a kind.
DIGIT, ALPHANUMERIC, OTHER = b"9", b"A", b"b"
FOREIGN, KANJI = b"f", b"k"
"""The first byte of a character that is not ASCII."""
CONTINUATION = b"-"
"""A later byte of a character."""


def _kind_of_byte(byte: int) -> bytes:
    if byte in ALPHABETS[Mode.NUMERIC]:
        return DIGIT
    return ALPHANUMERIC if byte in ALPHABETS[Mode.ALPHANUMERIC] else OTHER


_BINARY_KINDS = b"".join(map(_kind_of_byte, range(256)))
_UTF8_KINDS = _BINARY_KINDS[:0x80] + CONTINUATION * 0x40 + FOREIGN * 0x40
_ECI_NUMBERS = {codec: number for number, codec in ECI_CODECS.items() if codec != "ascii"}


@dataclass(frozen=True)
class Content:
    data: bytes
    kinds: bytes
    """One for each byte of `data`."""
    charset: int | None = None
    """The ECI number to declare where the data is not ASCII."""
    sequence: tuple[int, int, int] | None = None
    """A structured-append header: the index, the number of parts and their parity."""
    sealed: bool = False
    """Whether its layer must keep room for a seal."""

    def __getitem__(self, span: slice) -> "Content":
        return Content(self.data[span], self.kinds[span], self.charset, self.sequence, self.sealed)

    @property
    def ascii_length(self) -> int:
        """Bytes before the first that needs a character set."""
        return len(self.kinds) - len(self.kinds.lstrip(DIGIT + ALPHANUMERIC + OTHER))

    @property
    def eci(self) -> int | None:
        return None if self.charset is None or self.ascii_length == len(self.data) else self.charset

    def shortest(self) -> "Content":
        """Without its ECI if that is UTF-8, which readers try first anyway."""
        return replace(self, charset=None) if self.charset == UTF8_ECI else self

    def character_start(self, position: int) -> int:
        """The last place, up to `position`, at which the data can be cut."""
        while self.kinds[position : position + 1] == CONTINUATION:
            position -= 1
        return position


def binary_content(data: bytes) -> Content:
    return Content(data, data.translate(_BINARY_KINDS))


def text_content(text: str, encoding: str = "utf-8") -> Content:
    codec = checked_encoding(encoding)
    if codec not in _ECI_NUMBERS:
        raise ValueError(f"a QR code cannot declare {encoding!r}; choose one of {', '.join(_ECI_NUMBERS)}")
    charset = _ECI_NUMBERS[codec]
    try:
        data = text.encode(codec)
    except UnicodeEncodeError as error:
        raise _unwritable(text, error.start, encoding) from None
    if charset == UTF8_ECI:
        return Content(data, data.translate(_UTF8_KINDS), charset)
    kinds_of = {}
    for character in dict.fromkeys(text):
        code = character.encode(codec)
        # Shift JIS would write a yen sign as the byte that reads back as a backslash.
        if decoded(code, codec) != character:
            raise _unwritable(text, text.index(character), encoding)
        kinds_of[character] = _kinds_of_character(code, charset)
    kinds = b"".join(map(kinds_of.__getitem__, text))
    # Kanji mode implies Shift JIS, but readers take it for packed UTF-8 if it can be that.
    is_plain_kanji = not kinds.replace(KANJI + CONTINUATION, b"") and not _could_start_utf8(data)
    return Content(data, kinds, None if is_plain_kanji else charset)


def _kinds_of_character(code: bytes, charset: int) -> bytes:
    if len(code) == 1 and code.isascii():
        return code.translate(_BINARY_KINDS)
    is_kanji = charset == SHIFT_JIS_ECI and len(code) == 2
    return (KANJI if is_kanji else FOREIGN) + CONTINUATION * (len(code) - 1)


def _could_start_utf8(data: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return False
    return True


def _unwritable(text: str, index: int, encoding: str) -> ValueError:
    if "\ud800" <= text[index] <= "\udfff":
        return ValueError(f"character {index} of the text is a lone surrogate; pass bytes")
    return ValueError(f"character {index} of the text, {text[index]!r}, is not in {encoding}; UTF-8 has it")
