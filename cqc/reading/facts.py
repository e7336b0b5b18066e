"""The named evidence from which a verdict is drawn. Each fact is worked out when a rule first asks for it."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

from cqc.arrays import Floats
from cqc.colour.gaussians import doubt_of
from cqc.colour.principal import TWO_COLOURS, principal_plane
from cqc.colour.samples import Samples
from cqc.qr.layer import Layer
from cqc.qr.parsing import Message
from cqc.reading.complement import read_complement
from cqc.reading.decoration import is_decorated
from cqc.reading.further_layers import shows_further_layers
from cqc.reading.layer_decoder import CLEAR_DOUBT, LayerDecoder
from cqc.reading.leaks import misplaced_layers

_NO_COLOUR = 0.0005
"""Colourfulness below which three layers are not tried. Higher loses faded codes; lower slows grey ones."""
_SWAMPED = 2
"""Times its own layer that a channel may follow another. Lower blames blur; higher misses a lost channel."""
_SHARP = 0.5
"""The `Samples.sharpness` above which grey levels mean layers. Lower calls blur lost colour."""
_NOISY_GREY, _EVEN_MIX = 0.1, 0.25
"""The most colourfulness, and each channel's least share of the contrast, in a noisy grey copy.
Laxer calls a leaked layer green; stricter loses the green layer under tinted light."""
_OWN_PALETTE_SIDES = 3
"""Fewer lets a plain code borrow a neighbour's palette; more loses equal layers with one side hidden."""


class Facts:
    """What is known of one set of a symbol's samples."""

    def __init__(self, decoder: LayerDecoder, samples: Samples, thorough: bool) -> None:
        self.decoder, self.samples, self.palette, self.thorough = decoder, samples, samples.palette, thorough
        self.mix, colourfulness = principal_plane(samples)
        self.has_no_colour = colourfulness < _NO_COLOUR
        self.has_two_colours = colourfulness < TWO_COLOURS
        self.is_nearly_grey = colourfulness < _NOISY_GREY and self.mix.min() > _EVEN_MIX

    # What the palette shows.

    @property
    def has_own_palette(self) -> bool:
        return self.palette is not None and self.palette.sides >= _OWN_PALETTE_SIDES

    @property
    def palette_lost_a_colour(self) -> bool:
        return self.palette is not None and not self.palette.distinct.all()

    @property
    def palette_has_hues(self) -> bool:
        return self.palette is not None and self.palette.distinct.sum() > 1

    @property
    def palette_shows_a_swamped_channel(self) -> bool:
        palette = self.palette
        return palette is not None and any(palette.is_swamped(each, range(3), _SWAMPED) for each in range(3))

    # The symbol read as one layer.

    @cached_property
    def lone_evidence(self) -> Floats:
        return self.decoder.decode_one(self.samples, self.mix, self.thorough)

    @cached_property
    def lone_layer(self) -> Layer:
        _ = self.lone_evidence
        return self.decoder.lone_layer

    @property
    def has_two_clear_levels(self) -> bool:
        doubt = doubt_of(self.lone_evidence[self.samples.layout.is_data])
        return self.decoder.options.is_adaptive and doubt < CLEAR_DOUBT

    @cached_property
    def has_further_layers(self) -> bool:
        """Whether the symbol is more than its lone layer, which may or may not have been read."""
        if self.palette_lost_a_colour:
            return True
        if self.lone_layer.message and self.palette_shows_a_swamped_channel:
            return True
        # Blur also turns two levels into many, so only a sharp symbol's greys tell without a message.
        can_tell = self.lone_layer.message or (self.thorough and self.samples.sharpness > _SHARP)
        seen = self.samples, self.lone_layer, self.lone_evidence
        return bool(can_tell) and shows_further_layers(*seen) and not self.is_styled_plain_code

    @property
    def is_styled_plain_code(self) -> bool:
        """Whether inks, dots or a picture account for the colours that the lone layer does not."""
        if self.palette or not self.lone_layer.message:
            return False
        return is_decorated(self.samples, self.lone_layer, self.lone_evidence)

    @property
    def may_be_one_layer(self) -> bool:
        if self.has_two_colours:
            return True
        is_surely_colour = self.palette or len({layer.message for layer in self.layers} - {None}) > 1
        return self.thorough and not is_surely_colour

    # The symbol read as three layers.

    @cached_property
    def evidence(self) -> Floats:
        return self.decoder.decode_three(self.samples, self.thorough)

    @cached_property
    def layers(self) -> Sequence[Layer]:
        _ = self.evidence
        return self.decoder.layers

    @cached_property
    def messages(self) -> tuple[Message | None, ...]:
        """Of the layers that were read and lie in their own channels."""
        misplaced = misplaced_layers(self.samples, self.layers, self.evidence)
        return tuple(None if index in misplaced else each.message for index, each in enumerate(self.layers))

    @property
    def layers_are_identical(self) -> bool:
        return all(first.has_same_blocks(second) for first, second in combinations(self.layers, 2))

    @property
    def identical_layers_hide_more(self) -> bool:
        """In a grey copy every channel reads as the strongest layer."""
        seen = self.samples, self.layers[0], self.evidence[..., :1]
        return shows_further_layers(*seen) and not is_decorated(*seen)

    @cached_property
    def complement_layers(self) -> Sequence[Layer] | None:
        """The three layers, if all read once each hue is taken for its complement."""
        layers = [self.decoder.options.new_layer(self.samples.layout) for _ in range(3)]
        return layers if read_complement(self.samples, layers, self.evidence, self.thorough) else None
