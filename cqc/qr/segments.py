"""Content as a layer's data codewords: headers, segments, a terminator, padding and the seal."""

from collections.abc import Iterator, Sequence
from functools import cache
from zlib import crc32

from cqc.qr.blocks import data_capacity
from cqc.qr.content import CONTINUATION, KANJI, Content, binary_content
from cqc.qr.modes import ALPHABETS, GROUP_BITS, Mode, count_bits, header_bits
from cqc.qr.segmentation import Segment, best_segments, longest_within

Field = tuple[int, int]
"""A value, and its width in bits."""
_TERMINATOR_BITS = 4
SEAL_BYTES = 6
PLACES_OF_THREE = (0x30, 0x31, 0x32)
"""Of red, green and blue: the number of sealed layers in the upper four bits, and the channel below."""
PLACES_BESIDE_PHONE = (0x20, None, 0x22)
"""The phone's message in green keeps the standard's padding."""


@cache
def capacity(mode: Mode, version: int, level: str) -> int:
    """Characters that one layer holds in a single segment of `mode`."""
    widths = GROUP_BITS[mode]
    groups, rest = divmod(8 * data_capacity(version, level) - header_bits(mode, version), widths[-1])
    return groups * (len(widths) - 1) + sum(width <= rest for width in widths[1:])


def mode_of(message: bytes) -> Mode:
    """The densest of numeric, alphanumeric and byte that holds all of `message`."""
    for mode, alphabet in ALPHABETS.items():
        if message and not message.translate(None, alphabet):
            return mode
    return Mode.BYTE


def fits_as_bytes(content: Content, version: int, level: str) -> bool:
    """Whether one byte segment would do, which is quick to tell."""
    bits = header_bits(Mode.BYTE, version) + 8 * len(content.data)
    return bits <= _room(content, version, level) and KANJI not in content.kinds


def longest_prefix(content: Content, version: int, level: str) -> int:
    """How many leading bytes of `content`, in whole characters, fit one layer."""
    if fits_as_bytes(content, version, level):
        return len(content.data)
    longest = longest_within(content, version, _room(content, version, level))
    if content.eci is not None and longest <= content.ascii_length:
        return longest_prefix(content[: content.ascii_length], version, level)  # This needs no ECI.
    return longest


def data_codewords(content: Content | bytes, version: int, level: str) -> bytes:
    """Of content that is to be sealed, these are the codewords before the seal."""
    content = binary_content(content) if isinstance(content, bytes) else content
    room = data_capacity(version, level) - (SEAL_BYTES if content.sealed else 0)
    for fields in _spellings(content, version):
        if (length := _width(fields)) <= _usable_bits(content, version, level):
            stream = 0
            for value, width in fields:
                stream = stream << width | value
            used = min(room, (length + _TERMINATOR_BITS + 7) // 8)
            return ((stream << 8 * used - length).to_bytes(used) + b"\xec\x11" * (room // 2))[:room]
    raise ValueError(f"the content does not fit version {version} at level {level}")


def _usable_bits(content: Content, version: int, level: str) -> int:
    """A full layer may cut its terminator short, but before a seal, readers need all of it to stop."""
    kept = _TERMINATOR_BITS + 8 * SEAL_BYTES if content.sealed else 0
    return 8 * data_capacity(version, level) - kept


def _room(content: Content, version: int, level: str) -> int:
    """The bits that a layer has left for segments."""
    return _usable_bits(content, version, level) - _width(_headers(content))


def _spellings(content: Content, version: int) -> Iterator[list[Field]]:
    """Ways to write `content`, from the one that is easiest on other readers to the shortest."""
    for each in (content, content.shortest()):
        yield _headers(each) + _fields(Segment(_single_mode(each), each.data), version)
        segments = best_segments(each, version)
        yield _headers(each) + [field for segment in segments for field in _fields(segment, version)]


def _single_mode(content: Content) -> Mode:
    if content.ascii_length == len(content.data):
        return mode_of(content.data)
    return Mode.BYTE if content.kinds.replace(KANJI + CONTINUATION, b"") else Mode.KANJI


def _headers(content: Content) -> list[Field]:
    fields: list[Field] = []
    if content.sequence:
        index, count, parity = content.sequence
        fields += [(Mode.STRUCTURED_APPEND, 4), (index, 4), (count - 1, 4), (parity, 8)]
    if content.eci is not None:
        fields += [(Mode.ECI, 4), (content.eci, 8)]
    return fields


def _fields(segment: Segment, version: int) -> list[Field]:
    mode, data = segment
    if mode is Mode.BYTE:
        count, body = len(data), [(int.from_bytes(data), 8 * len(data))]
    elif mode is Mode.KANJI:
        count, body = len(data) // 2, [_kanji(data[start : start + 2]) for start in range(0, len(data), 2)]
    else:
        count, body = len(data), _groups(data, mode)
    return [(mode, 4), (count, count_bits(mode, version)), *body]


def _groups(data: bytes, mode: Mode) -> list[Field]:
    alphabet, widths = ALPHABETS[mode], GROUP_BITS[mode]
    step = len(widths) - 1
    fields = []
    for start in range(0, len(data), step):
        group, value = data[start : start + step], 0
        for character in group:
            value = value * len(alphabet) + alphabet.index(character)
        fields.append((value, widths[len(group)]))
    return fields


def _kanji(character: bytes) -> Field:
    code = int.from_bytes(character)
    high, low = divmod(code - (0x8140 if code < 0xE040 else 0xC140), 0x100)
    return high * 0xC0 + low, 13


def _width(fields: list[Field]) -> int:
    return sum(width for _, width in fields)


def sealed_layers(bodies: Sequence[bytes], places: Sequence[int | None]) -> list[bytes]:
    """The data codewords of red, green and blue, from those before the seal (docs/reference/format.md).

    A layer without a place is its body alone.
    """
    payload_check = crc32(b"".join(bodies)).to_bytes(4)[2:]
    return [
        body if place is None else _with_place(body + payload_check, place)
        for body, place in zip(bodies, places, strict=True)
    ]


def _with_place(codewords: bytes, place: int) -> bytes:
    return codewords + (crc32(codewords) ^ int.from_bytes(b"CQC" + bytes([place]))).to_bytes(4)
