"""Codes from generators that mix like inks: black and white stay, and each hue is the complement of ours."""

from collections.abc import Sequence

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.qr.layer import Layer, format_scores
from cqc.reading.residuals import decided_signs

_FORMAT_TOLERANCE = 10
"""How much worse the formats may fit than in our colours, in log likelihood. Less loses noisy codes; more
slows every failure."""
_LEAST_LIKENESS = 0.6
"""Each channel's correlation with the symbol as redrawn. Lower accepts chance; higher loses blurred codes."""


def read_complement(samples: Samples, layers: Sequence[Layer], evidence: Floats, soft: bool) -> bool:
    """Whether three fresh layers all read that way, and could not be other layers in our own colours."""
    flipped = complemented(evidence)
    ours, theirs = (
        sum(format_scores(each[..., index], samples.layout).max() for index in range(3))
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
    if 3 not in kinds or 2 in kinds:
        return False
    drawn = complemented(decided_signs(layers, flipped).transpose(1, 2, 0))[samples.layout.is_data]
    seen = samples.symbol[samples.layout.is_data]
    return bool(np.corrcoef(drawn.T, seen.T).diagonal(3).min() > _LEAST_LIKENESS)


def complemented(evidence: Floats) -> Floats:
    """With each hue turned into its complement."""
    light = evidence > 0
    is_hue = (light[..., 0] != light[..., 1]) | (light[..., 1] != light[..., 2])
    return np.where(is_hue[..., None], -evidence, evidence)
