"""A message as data codewords: one segment, in the densest mode that holds all of it."""

from functools import cache

from cqc.qr.blocks import data_capacity
from cqc.qr.charsets import UTF8_ECI
from cqc.qr.modes import ALPHABETS, GROUP_BITS, Mode, count_bits

_ECI_BITS = 12


@cache
def capacity(mode: Mode, version: int, level: str, declare_utf8: bool = False) -> int:
    """Characters of `mode` that one layer holds."""
    room = 8 * data_capacity(version, level) - 4 - count_bits(mode, version) - _ECI_BITS * declare_utf8
    widths = GROUP_BITS[mode]
    groups, rest = divmod(room, widths[-1])
    return groups * (len(widths) - 1) + sum(width <= rest for width in widths[1:])


def mode_of(message: bytes) -> Mode:
    for mode, alphabet in ALPHABETS.items():
        if message and not message.translate(None, alphabet):
            return mode
    return Mode.BYTE


def longest_prefix(message: bytes, version: int, level: str, declare_utf8: bool = False) -> int:
    """How many leading bytes of `message` fit one layer."""
    longest = 0
    for mode, alphabet in ALPHABETS.items():
        head = message[: capacity(mode, version, level)]
        longest = max(longest, len(head) - len(head.lstrip(alphabet)))
    plain = message[: capacity(Mode.BYTE, version, level)]
    if declare_utf8 and not plain.isascii():
        ascii_head = len(plain) - len(plain.lstrip(bytes(range(128))))
        return max(longest, ascii_head, min(len(plain), capacity(Mode.BYTE, version, level, True)))
    return max(longest, len(plain))


def data_codewords(message: bytes, version: int, level: str, declare_utf8: bool = False) -> bytes:
    """`message`, which must fit, with its header, terminator and padding.

    With `declare_utf8`, a message that is not ASCII starts with an ECI, so no reader has to guess.
    """
    mode = mode_of(message)
    fields = [(Mode.ECI << 8 | UTF8_ECI, _ECI_BITS)] if declare_utf8 and not message.isascii() else []
    fields += [(mode, 4), (len(message), count_bits(mode, version)), *_groups(message, mode)]
    stream = length = 0
    for value, width in fields:
        stream, length = stream << width | value, length + width
    room = data_capacity(version, level)
    used = min(room, (length + 4 + 7) // 8)
    return ((stream << 8 * used - length).to_bytes(used) + b"\xec\x11" * (room // 2))[:room]


def _groups(message: bytes, mode: Mode) -> list[tuple[int, int]]:
    if mode is Mode.BYTE:
        return [(int.from_bytes(message), 8 * len(message))]
    alphabet, widths = ALPHABETS[mode], GROUP_BITS[mode]
    step = len(widths) - 1
    fields = []
    for start in range(0, len(message), step):
        group, value = message[start : start + step], 0
        for character in group:
            value = value * len(alphabet) + alphabet.index(character)
        fields.append((value, widths[len(group)]))
    return fields
