"""What a symbol's samples amount to: the messages that may be believed, and their order.

The core's verdict settles that wherever a seal or a palette vouches for the layers, or one layer explains all
that is seen. What is left is a symbol with neither, from another generator or cropped, which is judged here.

Reed-Solomon proves that bits form a QR code, not whose: a layer that leaks into another's channel passes it
perfectly. So each layer must show in its own channel.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.core import stages
from cqc.core.bindings import SINGLE, Decoding, Layer, Status
from cqc.qr.layer import are_same, check_modules, decided_signs, format_of, message_of
from cqc.qr.parsing import Message
from cqc.reading.fallback.recolouring import dark_mode_colours
from cqc.reading.verify.decoration import Residuals, has_several_inks, roughest_block

Messages = tuple[Message | None, ...]

_GREEN = 1
_NOISY_GREY, _EVEN_MIX = 0.1, 0.25
"""The most colourfulness, and each channel's least share of the contrast, in a noisy grey copy.
Laxer calls a leaked layer green; stricter loses the green layer under tinted light."""
_SHARP = 0.5
"""The sharpness above which grey levels mean layers. Lower calls blur lost colour."""
_LEAST_SEPARATION = 0.04
"""How much more each of two layers must show in its own channel than in the other's. Lower lets them swap."""
_RIVAL_CHANNEL = 0.7
"""The share of a layer's strength in its own channel at which an unread one may be its true place."""
_ROUGH, _EQUAL_CHANNELS = 0.15, 0.04
"""How much two equal layers may leave unexplained, and their channels differ, in halves of the contrast.
Lower refuses layers that truly are alike in a rough photo; higher lets a leak pass."""


@dataclass(frozen=True, eq=False)
class Verdict:
    samples: Samples
    decoding: Decoding
    llrs: Floats
    """(4, n, n): the classifier's last log odds of light, in each channel and for the lone layer."""
    messages: Messages
    """Those that may be believed: one for a plain code, or red, green and blue."""

    @property
    def is_complete(self) -> bool:
        return all(self.messages)

    @property
    def progress(self) -> int:
        """The blocks corrected so far."""
        return sum(layer.corrected_count for layer in self.decoding.layers)

    @property
    def is_mirrored(self) -> bool:
        return any(layer.corrected_count and layer.mirrored for layer in self.decoding.layers)

    @property
    def indices(self) -> list[int]:
        """Of the decoding's layers and the evidence: the one that a plain code shows in, or each channel."""
        decoding = self.decoding
        has_channels = self.samples.is_colourful or any(layer.is_read for layer in decoding.layers[:3])
        if len(self.messages) == 1 or decoding.planes == 1 or not has_channels:
            return [_only_layer(decoding)]
        named = list(decoding.layer_of)
        return named if sorted(named) == [0, 1, 2] else list(self.samples.appearance.palette.channels)

    @property
    def layers(self) -> list[Layer]:
        return [self.decoding.layers[index] for index in self.indices]

    def signs(self) -> Floats:
        return decided_signs(self.layers, self.llrs[self.indices], self.samples.layout)

    def roughness(self) -> float:
        """Of a symbol that shows one layer: the most that it leaves unexplained in a block."""
        index = _only_layer(self.decoding)
        return roughest_block(self.samples, self.decoding.layers[index], self.llrs[index])

    def shows_lost_colour(self) -> bool:
        """Of a symbol that did not read whole."""
        samples = self.samples
        if samples.is_colourful:
            return False
        if samples.has_palette or any(layer.is_read for layer in self.decoding.layers):
            return True
        # Blur also turns two levels into many, so only a sharp symbol's greys tell without a message.
        single = self.decoding.layers[SINGLE], self.llrs[SINGLE]
        return samples.appearance.sharpness > _SHARP and stages.shows_further_layers(samples, *single)


def verdict_on(samples: Samples, decoding: Decoding, llrs: Floats) -> Verdict:
    if decoding.status == Status.UNVOUCHED:
        return Verdict(samples, decoding, llrs, _unvouched_messages(samples, decoding, llrs))
    named = decoding.layer_of[: 1 if decoding.status == Status.PLAIN else 3]
    messages = (None if index < 0 else message_of(decoding.layers[index], samples.version) for index in named)
    return Verdict(samples, decoding, llrs, tuple(messages))


def _only_layer(decoding: Decoding) -> int:
    return next((index for index in (SINGLE, _GREEN, 0, 2) if decoding.layers[index].is_read), SINGLE)


def shows_one_layer(decoding: Decoding) -> bool:
    """Whether a layer was read from all the channels, together or apart, and no other layer from any."""
    read = [layer for layer in decoding.layers if layer.is_read]
    is_in_all = decoding.layers[SINGLE].is_read or len(read) == 3
    return is_in_all and all(are_same(read[0], other) for other in read[1:])


def _unvouched_messages(samples: Samples, decoding: Decoding, llrs: Floats) -> Messages:
    if dark_mode_colours(samples) is not None:
        return None, None, None
    if shows_one_layer(decoding):
        index = _only_layer(decoding)
        message = message_of(decoding.layers[index], samples.version)
        if message and has_several_inks(samples, decoding.layers[index], llrs[index]):
            return (message,)
        is_everywhere = all(layer.is_read for layer in decoding.layers[:3])
        is_nearly_grey = samples.appearance.colourfulness < _NOISY_GREY and samples.mix.min() > _EVEN_MIX
        if is_everywhere or is_nearly_grey or not samples.is_colourful:
            # Brightness is mostly green.
            return None, message, None
    layers = decoding.layers[:3]
    misplaced = misplaced_layers(samples, layers, llrs[:3])
    if not samples.is_colourful and (misplaced or not all(layer.is_read for layer in layers)):
        # With so little colour, a layer's place shows only beside both the others.
        return None, None, None
    return tuple(
        None if at in misplaced else message_of(each, samples.version) for at, each in enumerate(layers)
    )


def misplaced_layers(samples: Samples, layers: Sequence[Layer], llrs: Floats) -> set[int]:
    """Of three layers, those that were read but may belong in another channel."""
    read = [index for index, layer in enumerate(layers) if layer.is_read]
    places = samples.layout.codeword_modules.ravel()
    signs = decided_signs(layers, llrs, samples.layout).reshape(3, -1).take(places, axis=1)
    colours = samples.planes.reshape(3, -1).take(places, axis=1)
    colours -= colours.mean(axis=1, keepdims=True)
    colours /= np.sqrt((colours * colours).mean(axis=1, keepdims=True)) + 1e-6
    misplaced: set[int] = set()
    for first, second in combinations(read, 2):
        if are_same(layers[first], layers[second]):
            is_doubtful = _may_differ(Residuals(samples, layers, llrs), layers[first], [first, second])
        else:
            is_doubtful = not _are_told_apart(signs[[first, second]], colours[[first, second]])
        misplaced.update((first, second) * is_doubtful)
    are_distinct = len({(format_of(layer), layer.data) for layer in layers}) == 3
    if len(read) == 3 and are_distinct and len(set(map(format_of, layers))) < 3:
        misplaced |= _weaker_than_their_sum(signs, colours)
    if unread := [index for index in range(3) if index not in read]:
        # A dark mode, which looks like any negative, moves the green layer to the other channels.
        shown, is_negative = colours @ signs.T, all(samples.appearance.negative)
        misplaced |= {
            at for at in read if is_negative or shown[unread, at].max() > _RIVAL_CHANNEL * shown[at, at]
        }
    return misplaced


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


def _may_differ(residuals: Residuals, layer: Layer, channels: list[int]) -> bool:
    """Two wholly equal layers are far likelier a leak than meant, so the image has to show them equal."""
    misses, checks = residuals.misses[channels], check_modules(layer, residuals.layout).ravel()
    is_rough = max(residuals.spread(each, checks) for each in misses) > _ROUGH
    return is_rough or residuals.spread(misses[0] - misses[1], checks) > _EQUAL_CHANNELS
