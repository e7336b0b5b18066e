"""Structured append: a message cut into up to 16 parts, each with a header that gives its place."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import xor
from typing import NamedTuple

from cqc.qr.content import Content
from cqc.qr.parsing import Message
from cqc.qr.text import text_of


class Series(NamedTuple):
    """What the layers of one symbol hold of a series."""

    layers: Sequence[Message]
    """With any parts that follow one another put in their order."""
    sequence: tuple[int, int] | None = None
    """The index of the first part and the number of parts, unless the layers hold the whole series."""
    parity: int | None = None
    is_joinable: bool = True
    """False if the layers are not consecutive parts of one series."""
    phone: str | None = None
    """The green layer's text, where red and blue hold a whole series of two without it."""

    @property
    def payload(self) -> Sequence[Message]:
        return self.layers if self.phone is None else self.layers[::2]


def as_series(content: Content, count: int) -> Content:
    """`content` with the header of the first of `count` parts that it is to be cut into."""
    return replace(content, sequence=(0, count, reduce(xor, content.data, 0)))


def as_part(piece: Content, index: int) -> Content:
    assert piece.sequence, "only a piece of a series has a place"
    return replace(piece, sequence=(index, *piece.sequence[1:]))


def series_of(layers: Sequence[Message]) -> Series:
    """Of one message, or of three in the order red, green, blue."""
    headers = sorted(layer.sequence for layer in layers if layer.sequence)
    if not headers:
        return Series(layers)
    first, count, parity = headers[0]
    are_consecutive = headers == [(first + step, count, parity) for step in range(len(headers))]
    is_whole = are_consecutive and len(layers) > 1 and (first, len(headers)) == (0, count)
    sequence = None if is_whole else (first, count)
    in_order = sorted(layers, key=lambda layer: layer.sequence or (count,))
    strays = [index for index, layer in enumerate(layers) if layer.data and not layer.sequence]
    if is_whole and (count, strays) == (2, [1]) and (phone := text_of(layers[1].runs, guess=False)):
        return Series([in_order[0], layers[1], in_order[1]], None, parity, phone=phone)
    if strays or not are_consecutive:
        return Series(layers, sequence, parity, is_joinable=False)
    return Series(in_order, sequence, parity)
