"""Checks that a layer which error correction accepted is the layer it is taken for.

Reed-Solomon proves that bits form a QR code, not whose: a layer that leaks into another's channel
passes it perfectly. What gives it away is the signal left unexplained.
Levels here are in halves of the contrast between light and dark.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.qr.layer import Layer
from cqc.reading.further_layers import has_grey_levels
from cqc.reading.residuals import ABOVE_NOISE, Residuals, decided_signs

_FAINT_LAYER, _FAINT_SPECKLE, _PLAIN_LAYER = 0.03, 0.024, 0.15
_LEAST_SEPARATION = 0.04


def drop_leaked_blocks(samples: Samples, layers: Sequence[Layer], evidence: Floats) -> set[int]:
    """Forget blocks that two layers share while one's channel holds something else; return those layers."""
    leaked: dict[int, set[int]] = {}
    residuals = None
    for pair in combinations(range(3), 2):
        first, second = (layers[index] for index in pair)
        shared = [index for index, word in first.corrected.items() if second.corrected.get(index) == word]
        if not shared or first.format != second.format:
            continue
        residuals = residuals or Residuals(samples, layers, evidence)
        apart = residuals.misses[pair[0]] - residuals.misses[pair[1]]
        noise = residuals.noise(apart)
        # A layer that lies under the whole symbol also makes its channel paler, so fainter ones count.
        is_paler = abs(residuals.in_patterns(apart)[0]) > max(_FAINT_LAYER, 0.8 * noise)
        # One that the palette does not doubt is far from faint.
        faint = residuals.speckle(apart) if is_paler and not samples.palette else None
        # A palette shows directly whether a channel follows its own layer; a pale channel follows two.
        impostors = [
            index
            for index in pair
            if _is_doubted(samples, index, pair) or has_grey_levels(residuals, residuals.misses[index], index)
        ]
        for block in shared:
            # Two blocks that differ at all differ in nearly every check byte.
            places = first.check_modules(block)
            strays = {index: residuals.spread(residuals.misses[index], places) for index in pair}
            differs = residuals.spread(apart, places) > max(ABOVE_NOISE * noise, _PLAIN_LAYER) or (
                faint is not None and residuals.spread(faint, places) > _FAINT_SPECKLE
            )
            differing = [max(pair, key=strays.__getitem__)] if differs else []
            for index in (*impostors, *differing):
                leaked.setdefault(index, set()).add(block)
    for index, blocks in leaked.items():
        layers[index].forget(blocks)
    return set(leaked)


def misplaced_layers(samples: Samples, layers: Sequence[Layer], evidence: Floats) -> set[int]:
    """Those that show no more in their own channel than in another."""
    read = [index for index, layer in enumerate(layers) if layer.message]
    if not read:
        return set()
    places = samples.layout.codeword_modules.ravel()
    signs = decided_signs(layers, evidence).reshape(3, -1).take(places, axis=1)
    colours = samples.planes.reshape(3, -1).take(places, axis=1)
    colours -= colours.mean(axis=1, keepdims=True)
    colours /= np.sqrt((colours * colours).mean(axis=1, keepdims=True)) + 1e-6
    misplaced = set()
    for first, second in combinations(read, 2):
        if layers[first].has_same_blocks(layers[second]):
            continue
        side, gaps = (signs[first] - signs[second]) / 2, (colours[first] - colours[second]) / 2
        differing, along = max(float(side @ side), 1), float(gaps @ side)
        error = np.sqrt(max(gaps**2 @ side**2 - along**2 / differing, 0))
        if along < max(_LEAST_SEPARATION * differing, 3 * error):
            misplaced |= {first, second}
    if len(read) < 3:
        shown = colours @ signs.T
        misplaced |= {index for index in read if shown[index, index] < 0.9 * shown[:, index].max()}
        unread = {0, 1, 2} - set(read)
        misplaced |= {index for index in read if _is_doubted(samples, index, unread)}
    return misplaced


def _is_doubted(samples: Samples, channel: int, rivals: Iterable[int]) -> bool:
    """Whether the palette shows that what a channel reads as may be a rival's layer."""
    palette = samples.palette
    return palette is not None and (not palette.distinct[channel] or palette.is_swamped(channel, rivals))
