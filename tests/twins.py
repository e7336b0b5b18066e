"""Tickets that differ only at both ends, and frames that show two of them at once."""

import functools
from string import ascii_letters

import numpy as np

import cqc
from cqc.core import stages
from cqc.qr.layer import message_of
from cqc.qr.layout import layout_of, version_of

MARGIN = (len(cqc.encode("", version=1).to_array(1)) - 21) // 2


def ticket(number):
    body = "main hall, row 12, seat 7, at eight " * 7
    text = f"{ascii_letters[number]} {body} {ascii_letters[number * 7 % 52]}"
    return cqc.encode(text, error="H", mask=(0, 1, 2), seal=False)


def by_error_correction(picture):
    """What each channel of a sharp picture, at four pixels a module, decodes to by itself."""
    modules = picture[MARGIN * 4 : -MARGIN * 4 : 4, MARGIN * 4 : -MARGIN * 4 : 4]
    layers = (stages.correct((modules[..., channel] - 127.5) / 16, soft=False) for channel in range(3))
    messages = (message_of(layer, version_of(len(modules))) for layer in layers)
    return tuple(message and message.data for message in messages)


@functools.cache
def false_tears(count=4):
    """Two tickets and a frame torn between them, in which error correction alone finds a third."""
    found = []
    for number in range(51):
        first, second = ticket(number), ticket(number + 1)
        top, bottom = first.to_array(4), second.to_array(4)
        for row in range(len(top) // 8 * 4 - 16, len(top) // 2 + 17, 4):
            frame = np.vstack([top[:row], bottom[row:]])
            layers = by_error_correction(frame)
            if all(layers) and layers not in (first.layers, second.layers):
                found.append((first, frame, second))
        if len(found) >= count:
            return found[:count]
    raise AssertionError("no tear joined two tickets")


def stained_like_a_tear():
    """A sound code, with two stains that each spoil another layer's check bytes."""
    symbol = cqc.encode_layers("a", "b", "c", version=2, error="M", mask=(0, 1, 2))
    picture = symbol.to_array(1).copy()
    checks = layout_of(2).codeword_modules[-16:]
    for channel, stain in ((0, checks[:4]), (2, checks[-4:])):
        rows, columns = np.divmod(stain, 25)
        picture[MARGIN + rows, MARGIN + columns, channel] ^= 255
    return symbol, picture.repeat(4, 0).repeat(4, 1)
