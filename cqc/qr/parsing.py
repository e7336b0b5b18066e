"""Data codewords back to a message, in every mode of the standard."""

from dataclasses import dataclass

from cqc.qr.charsets import GB2312_ECI, SHIFT_JIS_ECI, UTF8_ECI
from cqc.qr.modes import ALPHABETS, GROUP_BITS, Mode, count_bits

Run = tuple[int | None, bytes]
"""Content, after the ECI number of its character set if it has one."""
KANJI_MODE = -1
"""In place of an ECI number: Kanji mode, which is Shift JIS unless a generator packed other bytes in it."""
_GROUP_SEPARATOR = b"\x1d"


class MalformedError(Exception):
    """The codewords are not a valid sequence of segments."""


@dataclass(frozen=True)
class Message:
    runs: tuple[Run, ...]
    sequence: tuple[int, int, int] | None = None
    """Structured append: this symbol's index, the number of symbols, and their parity byte."""
    is_gs1: bool = False
    """Whether FNC1 in the first position marks the content as GS1 element strings."""

    @property
    def data(self) -> bytes:
        return b"".join(content for _, content in self.runs)


class _BitReader:
    def __init__(self, data: bytes) -> None:
        self._stream = int.from_bytes(data)
        self.left = 8 * len(data)

    def take(self, width: int) -> int:
        if width > self.left:
            raise MalformedError("a segment runs past the end of the data")
        self.left -= width
        return self._stream >> self.left & (1 << width) - 1


def parse(data: bytes, version: int) -> Message:
    bits = _BitReader(data)
    runs: list[Run] = []
    eci: int | None = None
    sequence = None
    has_fnc1 = is_gs1 = False
    while bits.left >= 4 and (indicator := bits.take(4)) != Mode.TERMINATOR:
        match indicator:
            case Mode.ECI:
                eci = _eci_number(bits)
            case Mode.STRUCTURED_APPEND:
                sequence = (bits.take(4), bits.take(4) + 1, bits.take(8))
            case Mode.FNC1_FIRST:
                has_fnc1 = is_gs1 = True
            case Mode.FNC1_SECOND:
                has_fnc1 = True
                runs.append((eci, _application_indicator(bits.take(8))))
            case Mode.BYTE:
                count = bits.take(count_bits(Mode.BYTE, version))
                runs.append((eci, bits.take(8 * count).to_bytes(count)))
            case Mode.NUMERIC | Mode.ALPHANUMERIC:
                content = _grouped(bits, Mode(indicator), version)
                if has_fnc1:
                    content = b"%".join(part.replace(b"%", _GROUP_SEPARATOR) for part in content.split(b"%%"))
                runs.append((eci, content))
            case Mode.KANJI:
                charset = KANJI_MODE if eci in (None, UTF8_ECI) else SHIFT_JIS_ECI
                runs.append((charset, _double_bytes(bits, version, 0xC0, 0x1F00, (0x8140, 0xC140))))
            case Mode.HANZI if bits.take(4) == 1:
                runs.append((GB2312_ECI, _double_bytes(bits, version, 0x60, 0x0A00, (0xA1A1, 0xA6A1))))
            case _:
                raise MalformedError(f"unknown segment mode {indicator}")
    return Message(tuple(runs), sequence, is_gs1)


def _eci_number(bits: _BitReader) -> int:
    for width in (7, 14, 21):
        if not bits.take(1):
            return bits.take(width)
    raise MalformedError("invalid ECI designator")


def _application_indicator(value: int) -> bytes:
    if value < 100:
        return b"%02d" % value
    letter = bytes([value - 100])
    if not letter.isalpha():
        raise MalformedError("invalid FNC1 application indicator")
    return letter


def _grouped(bits: _BitReader, mode: Mode, version: int) -> bytes:
    alphabet, widths = ALPHABETS[mode], GROUP_BITS[mode]
    left = bits.take(count_bits(mode, version))
    content, base = bytearray(), len(alphabet)
    while left:
        length = min(left, len(widths) - 1)
        value = bits.take(widths[length])
        if value >= base**length:
            raise MalformedError(f"invalid {mode.name.lower()} group")
        for weight in (base * base, base, 1)[-length:]:
            content.append(alphabet[value // weight % base])
        left -= length
    return bytes(content)


def _double_bytes(bits: _BitReader, version: int, radix: int, gap: int, offsets: tuple[int, int]) -> bytes:
    content = bytearray()
    for _ in range(bits.take(count_bits(Mode.KANJI, version))):
        high, low = divmod(bits.take(13), radix)
        code = high << 8 | low
        content += (code + offsets[code >= gap]).to_bytes(2)
    return bytes(content)
