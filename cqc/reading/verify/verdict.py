"""The messages that may be believed: the core's verdict, and the few rules that need more than it knows.

`core/src/verify/verdict.h` lists the core's rules. Here a layer must also parse, series headers can confirm
an order that the core only guessed, and two of Python's fallbacks have a rule of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cqc.arrays import Floats
from cqc.colour.samples import Samples
from cqc.core.bindings import SINGLE, STILL_FRAMES, Decoding, Guess, Layer, Mixture, Status
from cqc.qr.layer import decided_signs, message_of
from cqc.qr.parsing import Message
from cqc.qr.series import series_of

_GREEN = 1
_DEBLURRED_ROUGHNESS = 0.26
"""The most roughness of a deblurred plain code: it has 0.1 to 0.25, and a grey copy 0.3 or more."""


@dataclass(frozen=True, eq=False)
class Verdict:
    samples: Samples
    decoding: Decoding
    llrs: Floats
    """(4, n, n): the classifier's last, for each of the decoding's slots."""
    messages: tuple[Message | None, ...]
    """Those that may be believed: one for a plain code, or red, green and blue."""

    @property
    def is_complete(self) -> bool:
        return all(self.messages)

    @property
    def is_vouched(self) -> bool:
        """Of a complete verdict: whether the code confirms all that it assumes."""
        if self.decoding.guess != Guess.CHANNEL_ORDER:
            return bool(self.decoding.guess == Guess.NO_GUESS)
        series = series_of([message for message in self.messages if message])
        return series.parity is not None and series.is_joinable

    @property
    def progress(self) -> int:
        """The blocks corrected so far."""
        return sum(layer.corrected_count for layer in self.decoding.layers)

    @property
    def is_mirrored(self) -> bool:
        return any(layer.corrected_count and layer.mirrored for layer in self.decoding.layers)

    @property
    def indices(self) -> list[int]:
        """The slots worth showing: the one that a plain code was read in, or each channel's."""
        decoding = self.decoding
        has_channels = self.samples.is_colourful or any(layer.is_read for layer in decoding.layers[:3])
        if len(self.messages) == 1 or decoding.planes == 1 or not has_channels:
            return [next((at for at in (SINGLE, _GREEN, 0, 2) if decoding.layers[at].is_read), SINGLE)]
        ordered = list(decoding.layer_of)
        return ordered if sorted(ordered) == [0, 1, 2] else list(self.samples.appearance.palette.channels)

    @property
    def layers(self) -> list[Layer]:
        return [self.decoding.layers[index] for index in self.indices]

    def signs(self) -> Floats:
        return decided_signs(self.layers, self.llrs[self.indices], self.samples.layout)


def verdict_on(samples: Samples, decoding: Decoding, llrs: Floats) -> Verdict:
    slots = decoding.layer_of[: 1 if decoding.status == Status.PLAIN else 3]
    messages = (None if slot < 0 else message_of(decoding.layers[slot], samples.version) for slot in slots)
    return Verdict(samples, decoding, llrs, tuple(messages))


def verdict_on_mixed_versions(judged: Verdict, messages: Sequence[Message | None]) -> Verdict | None:
    """For each channel's message, read on a grid of its own. `judged` is of the grid that has the palette.

    The layers share no modules, so the palette cannot be matched with them. It must be in plain colours.
    """
    palette, decoding = judged.samples.appearance.palette, judged.decoding
    if palette.sides and not palette.is_vivid:
        return None
    decoding.layer_of[:], decoding.separate = palette.channels, palette.separate if palette.sides else -1
    decoding.guess = Guess.NO_GUESS if palette.sides else Guess.CHANNEL_ORDER
    return Verdict(judged.samples, decoding, judged.llrs, tuple(messages[at] for at in palette.channels))


def holds_after_deblurring(verdict: Verdict) -> bool:
    """Deblurring leaves ripples in the function patterns, which the core takes for noise, and so excuses."""
    may_hide_layers = len(verdict.messages) == 1 and verdict.decoding.roughness > _DEBLURRED_ROUGHNESS
    return any(verdict.messages) and not may_hide_layers


# What may be believed of a symbol in a video's frame, beyond what would be believed of it in a photo.


def once_still(verdict: Verdict, frames_alike: int) -> Verdict:
    """With no messages, if it may join two like codes (see twins.c) and has not yet stood still.

    A second frame that agrees is not enough, since it may be a copy of the first.
    """
    is_in_doubt = verdict.decoding.mixture == Mixture.MAYBE_MIXED and frames_alike < STILL_FRAMES
    return replace(verdict, messages=(None, None, None)) if is_in_doubt else verdict


def as_packets(verdict: Verdict) -> Verdict:
    """With every layer that was read, in any order: a packet carries its own place and its own check."""
    messages = (message_of(layer, verdict.samples.version) for layer in verdict.layers)
    return replace(verdict, messages=(*messages, None, None)[:3])
