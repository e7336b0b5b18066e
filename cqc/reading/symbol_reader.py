"""Reading one symbol from its samples: deciding whether it has one layer or three, and whose they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from cqc.arrays import Floats
from cqc.colour.adaptive import Equaliser
from cqc.colour.equaliser_settings import settings_for
from cqc.colour.principal import principal_plane
from cqc.colour.samples import Samples
from cqc.colour.thresholds import decorrelated, is_clean, uncorrected
from cqc.qr.layer import Layer
from cqc.qr.layout import Layout
from cqc.qr.parsing import Message
from cqc.reading.complement import read_complement
from cqc.reading.feedback import Guard, attempt_all, decode_with_feedback
from cqc.reading.guards import drop_leaked_blocks, misplaced_layers
from cqc.reading.hidden_layers import hides_other_layers
from cqc.reading.options import Options

_MAY_BE_PLAIN = 0.4
_LOOKS_PLAIN = 0.03
_HAS_NO_COLOUR = 0.0005
"""Shares of the variance that lie off the principal axis."""
_BLUR_ALLOWANCE = 2
_SHARP = 0.5
_GREEN = 1
_LEAST_OWN_SIDES = 3


@dataclass(frozen=True, eq=False)
class Verdict:
    samples: Samples
    layers: Sequence[Layer]
    """One, or three in the image's channel order."""
    messages: tuple[Message | None, ...]
    """Those that may be believed: one, or three in the image's channel order."""
    colour_lost: bool = False
    has_complement_hues: bool = False

    @property
    def is_complete(self) -> bool:
        return all(self.messages)

    @property
    def progress(self) -> int:
        return sum(len(layer.corrected) for layer in self.layers)


class SymbolReader:
    """Keeps the blocks that it has corrected, so that better samples of the symbol can add to them."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self._options = options
        self._plain = options.new_layer(layout)
        self._layers = [options.new_layer(layout) for _ in range(3)]

    def read(self, samples: Samples, hard: bool) -> Verdict:
        verdict = self._read(samples, hard)
        # A plain code that lies against a colour code has that one's palette beside it.
        is_borrowed = samples.palette and samples.palette.sides < _LEAST_OWN_SIDES
        if is_borrowed and verdict.is_complete and _are_identical(verdict.layers):
            return Verdict(replace(samples, palette=None), verdict.layers[:1], verdict.messages[:1])
        return verdict

    def _read(self, samples: Samples, hard: bool) -> Verdict:
        mix, off_axis = principal_plane(samples)
        plain = self._read_plain(samples, mix, hard, off_axis) if off_axis < _LOOKS_PLAIN else None
        if plain and (plain.is_complete or off_axis < _HAS_NO_COLOUR):
            return plain
        colour = self._read_colour(samples, hard)
        if colour.is_complete:
            return colour
        is_surely_colour = samples.palette or len({layer.message for layer in self._layers} - {None}) > 1
        if hard and not plain and off_axis < _MAY_BE_PLAIN and not is_surely_colour:
            plain = self._read_plain(samples, mix, hard, off_axis)
        # In a nearly grey image, only a palette in colour could say whose a lone layer is.
        has_hues = samples.palette and samples.palette.distinct.sum() > 1
        is_greyish = off_axis < _LOOKS_PLAIN and not (has_hues and any(colour.messages))
        is_the_same = plain and any(plain.messages) and set(colour.messages) <= set(plain.messages)
        return plain if plain and (plain.is_complete or is_greyish or is_the_same) else colour

    def _read_plain(self, samples: Samples, mix: Floats, hard: bool, off_axis: float) -> Verdict:
        evidence = read_plane(samples, self._plain, mix, hard, self._options)
        message, palette, layers = self._plain.message, samples.palette, [self._plain]
        is_grey = bool(palette and not palette.distinct.all())
        if message is None:
            # Blur also turns two levels into many, so only a sharp symbol's greys are telling.
            is_grey = is_grey or (
                hard and samples.sharpness > _SHARP and hides_other_layers(samples, self._plain, evidence)
            )
            return Verdict(
                samples, layers, (None,) * (3 if palette else 1), is_grey and off_axis < _LOOKS_PLAIN
            )
        is_swamped = palette and any(
            palette.is_swamped(index, range(3), _BLUR_ALLOWANCE) for index in range(3)
        )
        if not (is_grey or is_swamped) and not hides_other_layers(samples, self._plain, evidence):
            return Verdict(samples, layers, (message,) * (3 if palette else 1))
        # Brightness is mostly green; the palette tells if it was made another way.
        source = int((mix @ palette.response).argmax()) if palette else _GREEN
        is_known = not palette or palette.distinct[source]
        messages = tuple(message if index == source and is_known else None for index in range(3))
        return Verdict(samples, layers, messages, colour_lost=off_axis < _LOOKS_PLAIN)

    def _read_colour(self, samples: Samples, hard: bool) -> Verdict:
        layers = self._layers

        def guard(evidence: Floats) -> set[int]:
            return drop_leaked_blocks(samples, layers, evidence)

        evidence = self._classified(samples, hard, guard)
        if not samples.palette and not any(layer.message for layer in layers):
            others = [self._options.new_layer(samples.layout) for _ in range(3)]
            if read_complement(samples, others, evidence, hard):
                return Verdict(
                    samples, others, tuple(layer.message for layer in others), has_complement_hues=True
                )
        if not samples.palette and _are_identical(layers):
            return Verdict(samples, layers[:1], (layers[0].message,))
        misplaced = misplaced_layers(samples, layers, evidence)
        messages = tuple(None if index in misplaced else layer.message for index, layer in enumerate(layers))
        return Verdict(samples, layers, messages)

    def _classified(self, samples: Samples, hard: bool, guard: Guard) -> Floats:
        layers = self._layers
        if not self._options.is_adaptive:
            evidence = self._options.classifier(samples)
            attempt_all(layers, evidence, hard, guard)
            return evidence
        for shortcut in (uncorrected, decorrelated):
            if is_clean(evidence := shortcut(samples)):
                attempt_all(layers, evidence, False, guard)
                break
        for settings in settings_for(samples, hard):
            if all(layer.is_settled for layer in layers):
                break
            evidence = decode_with_feedback(Equaliser(samples, settings), layers, hard, guard)
        return evidence


def read_plane(samples: Samples, layer: Layer, mix: Floats, hard: bool, options: Options) -> Floats:
    """Read one layer from the plane that `mix` makes of the channels, and return its evidence."""
    evidence: Floats = (uncorrected(samples) @ mix / abs(mix).sum())[..., None]
    if not options.is_adaptive or is_clean(evidence):
        layer.attempt(evidence[..., 0], hard)
    for settings in settings_for(samples, hard) if options.is_adaptive else ():
        if layer.is_settled or settings.lopsided:
            break
        evidence = decode_with_feedback(Equaliser(samples, settings, mix), [layer], hard, lambda _: set())
    return evidence


def _are_identical(layers: Sequence[Layer]) -> bool:
    return all(
        a.message and (a.format, a.corrected) == (b.format, b.corrected) for a, b in combinations(layers, 2)
    )
