"""Checks that a layer which error correction accepted is the layer it is taken for.

Reed-Solomon proves that bits form a QR code, not whose: a layer that leaks into another's channel
passes it perfectly. What gives it away is the signal left unexplained.
Levels here are in halves of the contrast between light and dark. For each threshold, a lower value refuses
layers that truly are alike in a rough photo, and a higher one lets a leak pass.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.qr.layer import Layer
from cqc.reading.further_layers import has_grey_levels
from cqc.reading.residuals import ABOVE_NOISE, Residuals, decided_signs

_PLAIN_LAYER = 0.15
"""How much two channels differ in a block where one of them surely holds another layer."""
_PALER, _FAINT_SPECKLE = 0.03, 0.024
"""How much paler one channel's data is than the other's if it holds a faint second layer, and how much that
layer then varies from module to module."""
_EQUAL_CHANNELS = 0.04
"""How much the channels of two equal layers may differ, noise included, if no palette vouches for them."""
_LEAST_SEPARATION = 0.04
"""How much more each of two layers must show in its own channel than in the other's. Here lower is laxer."""
_RIVAL_CHANNEL = 0.7
"""The share of a layer's strength in its own channel at which an unread one may be its true place."""
_LITTLE_CROSSTALK = 0.85
"""The share of its own layer that a channel may follow another, for the palette alone to vouch for it."""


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
        is_paler = abs(residuals.in_patterns(apart)[0]) > max(_PALER, 0.8 * noise)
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
    """Of the layers that were read, those that may belong in another channel."""
    read = [index for index, layer in enumerate(layers) if layer.message]
    if not read or (len(read) == 3 and _palette_shows_each_layer_alone(samples)):
        return set()
    places = samples.layout.codeword_modules.ravel()
    signs = decided_signs(layers, evidence).reshape(3, -1).take(places, axis=1)
    colours = samples.planes.reshape(3, -1).take(places, axis=1)
    colours -= colours.mean(axis=1, keepdims=True)
    colours /= np.sqrt((colours * colours).mean(axis=1, keepdims=True)) + 1e-6
    pairs = list(combinations(read, 2))
    twins = [(first, second) for first, second in pairs if layers[first].has_same_blocks(layers[second])]
    misplaced: set[int] = set()
    for pair in pairs:
        if pair not in twins and not _are_told_apart(signs[list(pair)], colours[list(pair)]):
            misplaced.update(pair)
    # Three equal layers are a plain code, which the verdict checks.
    if len(twins) == 1 and not samples.palette and _may_differ(samples, layers, evidence, *twins[0]):
        misplaced.update(twins[0])
    if len(read) == 3 and not twins and len({layer.format for layer in layers}) < 3:
        misplaced |= _weaker_than_their_sum(signs, colours)
    if unread := [index for index in range(3) if index not in read]:
        shown = colours @ signs.T
        for index in read:
            if samples.palette:
                is_elsewhere = shown[index, index] < 0.9 * shown[:, index].max()
            else:
                # A dark mode, which looks like any negative, moves the green layer to the other channels.
                is_rivalled = shown[unread, index].max() > _RIVAL_CHANNEL * shown[index, index]
                is_elsewhere = is_rivalled or all(samples.negative)
            if is_elsewhere or _is_doubted(samples, index, unread):
                misplaced.add(index)
    return misplaced


def _palette_shows_each_layer_alone(samples: Samples) -> bool:
    palette = samples.palette
    return (
        palette is not None
        and not any(
            palette.is_swamped(channel, {0, 1, 2} - {channel}, _LITTLE_CROSSTALK) for channel in range(3)
        )
        and bool(palette.distinct.all())
    )


def _are_told_apart(signs: Floats, colours: Floats) -> bool:
    """Whether (2, modules) colours follow their own layers' signs where those differ, by a t-test."""
    side, gaps = (signs[0] - signs[1]) / 2, (colours[0] - colours[1]) / 2
    differing, along = max(float(side @ side), 1), float(gaps @ side)
    error = np.sqrt(max(gaps**2 @ side**2 - along**2 / differing, 0))
    return bool(along >= max(_LEAST_SEPARATION * differing, 3 * error))


def _weaker_than_their_sum(signs: Floats, colours: Floats) -> set[int]:
    """The layers that explain less of the (3, modules) colours than the three's exclusive or does.

    Reed-Solomon codes are linear, so under a shared mask that sum is a valid layer too. A classifier that has
    numbered the colours wrongly can read it in place of a true layer, which is then the sum of those read.
    """
    terms = np.vstack([signs, signs.prod(axis=0)])
    weights = np.linalg.solve(terms @ terms.T + np.eye(4), terms @ colours.T)
    *own, summed = np.linalg.norm(weights, axis=1)
    return {index for index in range(3) if own[index] < summed}


def _may_differ(samples: Samples, layers: Sequence[Layer], evidence: Floats, first: int, second: int) -> bool:
    """Two wholly equal layers are far likelier a leak than meant, so the image has to show them equal."""
    residuals = Residuals(samples, layers, evidence)
    misses = residuals.misses[[first, second]]
    checks = layers[first].corrected_check_modules().ravel()
    is_rough = max(residuals.spread(each, checks) for each in misses) > _PLAIN_LAYER
    return is_rough or residuals.spread(misses[0] - misses[1], checks) > _EQUAL_CHANNELS


def _is_doubted(samples: Samples, channel: int, rivals: Iterable[int]) -> bool:
    """Whether the palette shows that what a channel reads as may be a rival's layer."""
    palette = samples.palette
    return palette is not None and (not palette.distinct[channel] or palette.is_swamped(channel, rivals))
