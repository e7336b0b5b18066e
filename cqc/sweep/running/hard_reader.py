"""The standard's decoder from hard decisions, for many symbols at once: format, mask, errors, segments."""

from collections.abc import Sequence

import numpy as np

from cqc.arrays import Bools, Ints
from cqc.qr.blocks import LEVELS, blocks_of
from cqc.qr.layout import MASK_COUNT, Layout, format_words, layout_of
from cqc.qr.parsing import MalformedError, parse
from cqc.sweep.running.many_blocks import correct_blocks

Layers = tuple[bytes, ...]

FORMAT_ERRORS = 3
"""What the format's BCH code corrects."""


def read_hard(symbols: Sequence[Bools | None], version: int) -> list[Layers | None]:
    """The three messages of each (n, n, 3) symbol; None unless it is there and all three read."""
    present = [light for light in symbols if light is not None]
    if not present:
        return [None] * len(symbols)
    dark = ~np.array([light.transpose(2, 0, 1) for light in present]).reshape(3 * len(present), -1)
    messages = iter(_read_layers(dark, layout_of(version)))
    read: list[Layers | None] = []
    for light in symbols:
        layers = [] if light is None else [next(messages) for _ in range(3)]
        found = tuple(layer for layer in layers if layer is not None)
        read.append(found if len(found) == 3 else None)
    return read


def _read_layers(dark: Bools, layout: Layout) -> list[bytes | None]:
    copies = dark.take(layout.format_modules, axis=1)[:, :, None]
    distances = np.count_nonzero(copies != format_words(), axis=3)
    # Where the copies point to different formats equally well, their sum decides.
    formats = (distances.min(axis=1) * 32 + distances.sum(axis=1)).argmin(axis=1)
    has_format = distances.min(axis=(1, 2)) <= FORMAT_ERRORS
    levels, masks = np.divmod(formats, MASK_COUNT)
    streams = np.packbits((dark ^ layout.masks[masks]).take(layout.codeword_modules.ravel(), axis=1), axis=1)

    messages: list[bytes | None] = [None] * len(dark)
    for level in np.unique(levels[has_format]):
        chosen = np.flatnonzero(has_format & (levels == level))
        data, is_corrected = _corrected(streams[chosen].T, layout.version, LEVELS[level])
        for index, codewords in zip(chosen[is_corrected], data.T[is_corrected], strict=True):
            messages[index] = _message(codewords.tobytes(), layout.version)
    return messages


def _corrected(streams: Ints, version: int, level: str) -> tuple[Ints, Bools]:
    """From (codewords, layers), the data codewords, and whether each layer's blocks were all corrected."""
    blocks, layers = blocks_of(version, level), streams.shape[1]
    data, is_corrected = [], np.ones(layers, bool)
    # The shorter blocks come first.
    for length in sorted(set(map(len, blocks.positions))):
        places = np.array([each for each in blocks.positions if len(each) == length])
        words, is_good = correct_blocks(streams[places.T].reshape(length, -1), blocks.check_bytes)
        by_block = words[: -blocks.check_bytes].reshape(-1, len(places), layers).swapaxes(0, 1)
        data.append(by_block.reshape(-1, layers))
        is_corrected &= is_good.reshape(len(places), layers).all(axis=0)
    return np.vstack(data), is_corrected


def _message(codewords: bytes, version: int) -> bytes | None:
    # All zeros is a codeword, so a bare mask pattern would read as an empty message.
    if not any(codewords):
        return None
    try:
        return parse(codewords, version).data
    except MalformedError:
        return None
