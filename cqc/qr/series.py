"""Structured append: a message cut into up to 16 parts, each with a header that gives its place."""

from collections.abc import Sequence
from typing import NamedTuple

from cqc.qr.parsing import Message


class Series(NamedTuple):
    """What the layers of one symbol hold of a series."""

    messages: Sequence[Message]
    """In the order in which to join them."""
    sequence: tuple[int, int] | None = None
    """The index of the first part and the number of parts, unless three layers hold the whole series."""
    parity: int | None = None
    is_joinable: bool = True
    """False if the layers are not consecutive parts of one series."""


def series_of(messages: Sequence[Message]) -> Series:
    """One message, or three in the order of their channels."""
    headers = sorted(message.sequence for message in messages if message.sequence)
    if not headers:
        return Series(messages)
    first, count, parity = headers[0]
    are_consecutive = headers == [(first + step, count, parity) for step in range(len(headers))]
    has_strays = any(message.data and not message.sequence for message in messages)
    if has_strays or not are_consecutive:
        return Series(messages, (first, count), parity, is_joinable=False)
    in_order = sorted(messages, key=lambda message: message.sequence or (count,))
    is_whole = len(messages) > 1 and (first, len(headers)) == (0, count)
    return Series(in_order, None if is_whole else (first, count), parity)
