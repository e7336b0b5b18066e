"""What can be told of a layer once the core has corrected some of its blocks.

Evidence is a log-likelihood ratio for each module: positive for light, negative for dark.
"""

from collections.abc import Sequence

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.core import stages
from cqc.core.bindings import Layer
from cqc.qr.blocks import LEVELS, Blocks, blocks_of
from cqc.qr.layout import Layout
from cqc.qr.parsing import MalformedError, Message, parse


def message_of(layer: Layer, version: int) -> Message | None:
    try:
        return parse(layer.data, version) if layer.is_read else None
    except MalformedError:
        return None


def blocks_in(layer: Layer, layout: Layout) -> Blocks:
    return blocks_of(layout.version, LEVELS[layer.level])


def decided_signs(layers: Sequence[Layer], evidence: Floats, layout: Layout) -> Floats:
    """(layers, size, size): 1 for light and -1 for dark, corrected wherever that is possible."""
    known = np.array([stages.known_modules(layer, layout.version) for layer in layers])
    return np.where(known, known, np.copysign(np.float32(1), evidence))


def spare_capacity(layer: Layer, evidence: Floats, layout: Layout) -> tuple[float | None, ...]:
    """For each block, the share of its correction capacity that hard decisions leave unused.

    It is negative where only soft decoding could read the block, and None where nothing could.
    """
    is_wrong = (evidence > 0) != (stages.known_modules(layer, layout.version) > 0)
    wrong_codewords = is_wrong.take(codeword_modules(layer, layout)).any(axis=1)
    blocks = blocks_in(layer, layout)
    shares = (1 - blocks.errors(wrong_codewords) / blocks.correctable).tolist()
    return tuple(
        share if is_read else None for share, is_read in zip(shares, layer.is_corrected, strict=False)
    )


def codeword_modules(layer: Layer, layout: Layout) -> Ints:
    """As the layout's, in the image's own orientation."""
    rows, columns = np.divmod(layout.codeword_modules, layout.size)
    return np.asarray(columns * layout.size + rows) if layer.mirrored else layout.codeword_modules
