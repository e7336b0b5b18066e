"""Decoding a symbol's samples as one layer, or as three. Which of the two it is, `verdict` decides."""

from collections.abc import Sequence
from functools import partial

from cqc.arrays import Floats
from cqc.colour.adaptive import Equaliser
from cqc.colour.equaliser_settings import settings_for
from cqc.colour.fields import blank_modules
from cqc.colour.gaussians import doubt_of
from cqc.colour.samples import Samples
from cqc.colour.thresholds import MOST_DOUBTFUL, decorrelated, is_clean, uncorrected
from cqc.qr.layer import Layer
from cqc.qr.layout import Layout
from cqc.reading.feedback import NO_DOUBT, attempt_all, decode_with_feedback
from cqc.reading.leaks import drop_leaked_blocks
from cqc.reading.options import Options

CLEAR_DOUBT = 0.03
"""The share of a lone layer's bits in doubt below which its two levels are clear, so that the fault is
damage and another start cannot help. Higher gives up on blur; lower slows every damaged code."""
_SHORTCUTS = ((uncorrected, MOST_DOUBTFUL), (decorrelated, 0.08))
"""Thresholds to try before the equaliser, each with the share of bits that it may leave doubtful.
Higher wastes a try at error correction; lower runs the equaliser for nothing."""


class LayerDecoder:
    """Keeps the blocks that it has corrected, so that better samples of the symbol can add to them."""

    def __init__(self, layout: Layout, options: Options) -> None:
        self.options = options
        self.lone_layer = options.new_layer(layout)
        self.layers: Sequence[Layer] = [options.new_layer(layout) for _ in range(3)]

    def decode_one(self, samples: Samples, mix: Floats, thorough: bool) -> Floats:
        """Fill `lone_layer` from the plane that `mix` makes of the channels; return (n, n, 1) evidence."""
        layer, is_adaptive = self.lone_layer, self.options.is_adaptive
        evidence: Floats = (uncorrected(samples) @ mix / abs(mix).sum())[..., None]
        if not is_adaptive or is_clean(evidence):
            layer.attempt(evidence[..., 0], soft=thorough)
        for settings in settings_for(samples, thorough) if is_adaptive else ():
            if layer.is_settled or settings.lopsided:
                break
            equaliser = Equaliser(samples, settings, mix)
            evidence = decode_with_feedback(equaliser, [layer], thorough)
            if equaliser.doubt < CLEAR_DOUBT and not layer.corrected:
                break
        return evidence

    def decode_three(self, samples: Samples, thorough: bool) -> Floats:
        """Fill `layers`, in the image's channel order; return (n, n, 3) evidence."""
        layers = self.layers
        guard = partial(drop_leaked_blocks, samples, layers)
        if not self.options.is_adaptive:
            evidence = self.options.classifier(samples)
            attempt_all(layers, evidence, thorough, guard)
            return evidence
        for shortcut, most_doubtful in _SHORTCUTS:
            if is_clean(evidence := shortcut(samples), most_doubtful):
                progressed, refused = attempt_all(layers, evidence, False, guard)
                if all(layer.is_settled for layer in layers):
                    return evidence
                if not (progressed or refused or thorough) and _leaves_nothing_to_learn(samples, evidence):
                    return evidence
        for settings in settings_for(samples, thorough):
            if all(layer.is_settled for layer in layers):
                break
            evidence = decode_with_feedback(Equaliser(samples, settings), layers, thorough, guard)
        return evidence


def _leaves_nothing_to_learn(samples: Samples, evidence: Floats) -> bool:
    """A threshold is as sure of a stain as of data, where the equaliser would mark it as erased."""
    is_beyond_doubt = doubt_of(evidence) < NO_DOUBT / 2
    return is_beyond_doubt and not blank_modules(samples.symbol, samples.layout.is_data, window=3).any()
