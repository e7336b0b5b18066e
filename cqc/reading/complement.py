"""Codes from generators that mix like inks: black and white stay, and each hue is the complement of ours."""

from collections.abc import Sequence

import numpy as np

from cqc.arrays import Floats
from cqc.qr.layer import Layer, format_scores

_FORMAT_TOLERANCE = 10


def read_complement(layers: Sequence[Layer], evidence: Floats, soft: bool) -> bool:
    """Whether three fresh layers all read that way, and could not be other layers in our own colours."""
    light = evidence > 0
    is_hue = (light[..., 0] != light[..., 1]) | (light[..., 1] != light[..., 2])
    flipped = np.where(is_hue[..., None], -evidence, evidence)
    ours, theirs = (
        sum(format_scores(each[..., index], layers[0].layout).max() for index in range(3))
        for each in (evidence, flipped)
    )
    if theirs < ours - _FORMAT_TOLERANCE:
        return False
    if not all(
        layer.attempt(flipped[..., index], soft) and layer.message for index, layer in enumerate(layers)
    ):
        return False
    kinds = [
        len({(layer.format, layer.corrected.get(block)) for layer in layers}) for block in layers[0].corrected
    ]
    # In a block where just two layers agree, the complement swaps them with the third.
    return 3 in kinds and 2 not in kinds
