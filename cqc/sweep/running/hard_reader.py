"""The standard's decoder from hard decisions: format, mask, errors, segments."""

from collections.abc import Sequence

import numpy as np

from cqc.arrays import Bools
from cqc.core import stages
from cqc.qr.layer import message_of
from cqc.qr.layout import format_words, layout_of

Layers = tuple[bytes, ...]

FORMAT_ERRORS = 3
"""What the format's BCH code corrects."""


def read_hard(symbols: Sequence[Bools | None], version: int) -> list[Layers | None]:
    """The three messages of each (n, n, 3) symbol; None unless it is there and all three read."""
    return [None if light is None else _read(light, version) for light in symbols]


def _read(light: Bools, version: int) -> Layers | None:
    copies = light.reshape(-1, 3)[layout_of(version).format_modules].transpose(2, 0, 1)[:, :, None]
    if np.count_nonzero(copies == format_words(), axis=3).min(axis=(1, 2)).max() > FORMAT_ERRORS:
        return None
    messages = []
    for plane in light.transpose(2, 0, 1).astype(np.float32, order="C") - np.float32(0.5):
        if (message := message_of(stages.correct(plane, soft=False), version)) is None:
            return None
        messages.append(message.data)
    return tuple(messages)
