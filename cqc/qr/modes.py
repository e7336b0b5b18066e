"""The segment modes, shared by the writer and the parser."""

from enum import IntEnum

ALPHANUMERIC_CHARACTERS = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:"


class Mode(IntEnum):
    TERMINATOR = 0
    NUMERIC = 1
    ALPHANUMERIC = 2
    STRUCTURED_APPEND = 3
    BYTE = 4
    FNC1_FIRST = 5
    ECI = 7
    KANJI = 8
    FNC1_SECOND = 9
    HANZI = 13


_COUNT_BITS = {
    Mode.NUMERIC: (10, 12, 14),
    Mode.ALPHANUMERIC: (9, 11, 13),
    Mode.BYTE: (8, 16, 16),
    Mode.KANJI: (8, 10, 12),
    Mode.HANZI: (8, 10, 12),
}

GROUP_BITS = {Mode.NUMERIC: (0, 4, 7, 10), Mode.ALPHANUMERIC: (0, 6, 11), Mode.BYTE: (0, 8)}
"""Bits that a group of 0, 1, 2 ... characters takes; the last entry is a full group."""

ALPHABETS = {Mode.NUMERIC: ALPHANUMERIC_CHARACTERS[:10], Mode.ALPHANUMERIC: ALPHANUMERIC_CHARACTERS}


def count_bits(mode: Mode, version: int) -> int:
    return _COUNT_BITS[mode][(version > 9) + (version > 26)]


def header_bits(mode: Mode, version: int) -> int:
    """A segment's mode indicator and character count."""
    return 4 + count_bits(mode, version)
