"""Whether a symbol is plain, colour, or colour that was lost.

`RULES` are asked in turn, and the first that applies gives the verdict. Each one's docstring is its reason.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cqc.arrays import Floats
from cqc.colour.gaussians import doubt_of
from cqc.colour.samples import Samples
from cqc.qr.layer import Layer
from cqc.qr.parsing import Message
from cqc.reading.facts import Facts
from cqc.reading.layer_decoder import LayerDecoder

_GREEN = 1


@dataclass(frozen=True, eq=False)
class Verdict:
    samples: Samples
    layers: Sequence[Layer]
    """One, or three in the image's channel order."""
    messages: tuple[Message | None, ...]
    """Those that may be believed: one for a plain code, or three in the image's channel order."""
    evidence: Floats
    """(n, n, layers): the classifier's last log odds of light."""
    colour_lost: bool = False
    rule: str = ""
    """The name of the rule that gave it."""

    @property
    def is_complete(self) -> bool:
        return all(self.messages)

    @property
    def progress(self) -> int:
        """The blocks corrected so far."""
        return sum(len(layer.corrected) for layer in self.layers)

    @cached_property
    def doubt(self) -> float:
        """The share of data bits that the classifier expects to have wrong."""
        return doubt_of(self.evidence[self.samples.layout.is_data])


def one_layer_in_two_colours(facts: Facts) -> Verdict | None:
    """A layer that explains all that is seen is the whole symbol."""
    return _whole_lone_layer(facts) if facts.has_two_colours else None


def no_colour_at_all(facts: Facts) -> Verdict | None:
    """Three layers cannot be told apart without colour, so the lone layer is all that there is to get."""
    return _lone_layer_of_three(facts) if facts.has_no_colour else None


def one_damaged_layer(facts: Facts) -> Verdict | None:
    """Several layers leave several levels. Two clear ones that fail correction are one damaged layer."""
    if facts.palette or not facts.has_two_colours or facts.lone_layer.message:
        return None
    return _lone_layer_of_three(facts) if facts.has_two_clear_levels else None


def three_identical_layers(facts: Facts) -> Verdict | None:
    """A plain code shows in every channel. Only a palette of its own makes it a colour code."""
    if not all(facts.messages) or not facts.layers_are_identical or facts.has_own_palette:
        return None
    if facts.identical_layers_hide_more:
        return _lone_layer_of_three(facts)
    return _plain(facts.samples, facts.layers[0], facts.evidence[..., :1])


def three_layers(facts: Facts) -> Verdict | None:
    """Three layers that each pass error correction, in their own channels, are a colour code."""
    return some_layers(facts) if all(facts.messages) else None


def complement_hues(facts: Facts) -> Verdict | None:
    """Some generators mix their layers as inks. They draw no palette, and no layer reads our way."""
    if facts.palette or any(layer.message for layer in facts.layers):
        return None
    if (layers := facts.complement_layers) is None:
        return None
    return Verdict(facts.samples, layers, tuple(layer.message for layer in layers), facts.evidence)


def one_layer_in_several_colours(facts: Facts) -> Verdict | None:
    """Colour that holds no second layer is decoration, or fringes from the camera."""
    return _whole_lone_layer(facts) if facts.may_be_one_layer else None


def too_little_colour(facts: Facts) -> Verdict | None:
    """In a nearly grey symbol, only a palette with hues can say whose a layer is."""
    can_place_layers = facts.palette_has_hues and any(facts.messages)
    return _lone_layer_of_three(facts) if facts.has_two_colours and not can_place_layers else None


def one_layer_in_the_wrong_channels(facts: Facts) -> Verdict | None:
    """A strong layer shows in other channels too, so it is believed only where the lone layer lies."""
    if not facts.may_be_one_layer or not (facts.palette or facts.is_nearly_grey):
        return None
    verdict = _lone_layer_of_three(facts)
    return verdict if any(verdict.messages) and set(facts.messages) <= set(verdict.messages) else None


def some_layers(facts: Facts) -> Verdict:
    """Anything else is a colour code, of which the layers that were read are kept."""
    return Verdict(facts.samples, facts.layers, facts.messages, facts.evidence)


RULES: tuple[Callable[[Facts], Verdict | None], ...] = (
    one_layer_in_two_colours,
    no_colour_at_all,
    one_damaged_layer,
    three_identical_layers,
    three_layers,
    complement_hues,
    one_layer_in_several_colours,
    too_little_colour,
    one_layer_in_the_wrong_channels,
    some_layers,
)


def judge(decoder: LayerDecoder, samples: Samples, thorough: bool) -> Verdict:
    """Decode as much of the samples as the rules ask for. Only a `thorough` verdict uses soft decoding."""
    facts = Facts(decoder, samples, thorough)
    return next(replace(verdict, rule=rule.__name__) for rule in RULES if (verdict := rule(facts)))


def _plain(samples: Samples, layer: Layer, evidence: Floats) -> Verdict:
    # Any palette beside it belongs to a colour code that it lies against.
    return Verdict(replace(samples, palette=None), [layer], (layer.message,), evidence)


def _whole_lone_layer(facts: Facts) -> Verdict | None:
    layer = facts.lone_layer
    if layer.message is None or facts.has_further_layers:
        return None
    if facts.has_own_palette:
        return Verdict(facts.samples, [layer], (layer.message,) * 3, facts.lone_evidence)
    return _plain(facts.samples, layer, facts.lone_evidence)


def _lone_layer_of_three(facts: Facts) -> Verdict:
    palette, layer = facts.palette, facts.lone_layer
    # Brightness is mostly green; the palette tells if the copy was made another way.
    source = int((facts.mix @ palette.response).argmax()) if palette else _GREEN
    is_placed = not palette or palette.distinct[source]
    messages = tuple(layer.message if index == source and is_placed else None for index in range(3))
    colour_lost = facts.has_two_colours and facts.has_further_layers
    return Verdict(facts.samples, [layer], messages, facts.lone_evidence, colour_lost)
