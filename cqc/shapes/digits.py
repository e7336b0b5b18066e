"""Text to the digits that the glyphs show, and back."""

import string
from collections.abc import Sequence
from math import comb

import numpy as np

from cqc.arrays import Floats
from cqc.core.stages import correct_block, parity

START = 4
LENGTHS = range(48, 253, 12)
"""Glyphs in a code: each count can be shared equally among three sides or four."""
FALSE_ACCEPT = 2.0**-32
"""The most that one attempt at correction may risk of accepting a random word."""

_SCHEMES = (b"", b"http://", b"https://")
_LETTERS = "01234567.89" + string.ascii_lowercase + string.ascii_uppercase + "/"
# Digits a character, and each character's number: the paper's two tables, then plain bytes.
_TABLES = (
    (2, {byte: number for number, byte in enumerate(string.digits.encode(), 1)}),
    (3, {byte: number for number, byte in enumerate(_LETTERS.encode())}),
    (4, {byte: byte for byte in range(256)}),
)
_HEADER = 3
_END, _FILL = 0, 2
# Reed-Solomon alone would accept a ring of dashes, and some codes read from the wrong start.
_MASK = bytes.fromhex("9e3779b97f4a7c15f39cc060")


def to_digits(text: str) -> tuple[int, ...]:
    """The start glyph, metadata, text, padding and check digits of the shortest code that holds `text`."""
    try:
        data = text.encode()
    except UnicodeEncodeError as error:
        raise ValueError(f"the text is not valid Unicode at character {error.start}") from None
    if not data:
        raise ValueError("the text is empty")
    scheme = max(index for index, prefix in enumerate(_SCHEMES) if data.startswith(prefix))
    body = data.removeprefix(_SCHEMES[scheme])
    mode = next(index for index, (_, table) in enumerate(_TABLES) if set(body) <= table.keys())
    width, table = _TABLES[mode]
    length = next((length for length in LENGTHS if len(body) * width <= _room(length)), None)
    if length is None:
        numbers, letters, others = (_room(LENGTHS[-1]) // width for width, _ in _TABLES)
        raise ValueError(
            f"the text is too long for a shape code: {len(body)} bytes, where {others} fit "
            f"({letters} of letters, digits, '.' and '/', or {numbers} of digits alone)"
        )
    digits = [0, scheme, mode, *_split([table[byte] for byte in body], width), _END]
    digits += [_FILL] * (_room(length) - len(body) * width)
    message = bytes(_join(digits, 4))
    count = _check_bytes(length)
    return (START, *_split(_masked(message + parity(message, count), count), 4)[1:])


def from_digits(digits: Sequence[int], sureness: Floats) -> bytes | None:
    """The UTF-8 text in a ring's digits (0 to 3, start first), erasing the least sure bytes if need be."""
    count = _check_bytes(len(digits))
    word = _masked(bytes(_join([0, *digits[1:]], 4)), count)
    doubtful = np.argsort(np.append(np.inf, sureness[1:]).reshape(-1, 4).min(1), kind="stable").tolist()
    for erased in range(0, count - 3, 2):
        corrected = correct_block(word, count, doubtful[:erased])
        if corrected is None:
            continue
        errors = sum(word[index] != corrected[index] for index in doubtful[erased:])
        near_words = sum(comb(len(word) - erased, wrong) * 255**wrong for wrong in range(errors + 1))
        if near_words <= FALSE_ACCEPT * 256 ** (count - erased):
            return _parse(_split(corrected[:-count], 4))
    return None


def _parse(digits: list[int]) -> bytes | None:
    start, scheme, mode = digits[:_HEADER]
    if start or scheme >= len(_SCHEMES) or mode >= len(_TABLES):
        return None
    width, table = _TABLES[mode]
    body = bytes(digits[_HEADER:]).rstrip(bytes([_FILL]))
    if len(body) % width != 1 or body[-1] != _END:
        return None
    characters = {number: byte for byte, number in table.items()}
    try:
        data = _SCHEMES[scheme] + bytes(characters[number] for number in _join(body[:-1], width))
        data.decode()
    except (KeyError, UnicodeDecodeError):
        return None
    return data or None


def _check_bytes(length: int) -> int:
    return max(8, length // 20)


def _room(length: int) -> int:
    """Digits left for the text beside the header, the end digit and the check digits."""
    return length - _HEADER - 1 - 4 * _check_bytes(length)


def _masked(word: bytes, count: int) -> bytes:
    return word[:-count] + bytes(byte ^ mask for byte, mask in zip(word[-count:], _MASK, strict=False))


def _split(numbers: Sequence[int], width: int) -> list[int]:
    return [number >> 2 * place & 3 for number in numbers for place in reversed(range(width))]


def _join(digits: Sequence[int], width: int) -> list[int]:
    return [int("".join(map(str, digits[at : at + width])), 4) for at in range(0, len(digits), width)]
