"""Recognising the palette, and what it says about the symbol and the camera."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.palette import COLOUR_BITS, colour_numbers, palette_colours, palette_places
from cqc.qr.layout import Layout

_ORDERS = np.array(list(permutations(range(3))))
_ORDER_ODDS = np.array([6, 1, 1, 1, 1, 4])
"""Prior odds, highest for RGB and OpenCV's BGR. Flatter lets crosstalk swap layers; steeper misses a swap."""
_FAINTEST_RESPONSE = 0.05
"""As a share of the strongest. Lower lets a dead channel decide the order; higher makes all orders alike."""
_CLEAR_ORDER = 1.5
"""The ratio of responses that tells two layers apart. Lower can swap layers; higher distrusts poor inks."""
_DEAD_CHANNEL = 0.1
"""A response, as a share of the strongest. Lower takes noise for a layer; higher gives up on a faded ink."""

# A string is the eight colours in a row. Its size is their RMS contrast, in units of the symbol's own.
_SPREAD_FLOOR = 0.2
"""Of the widest channel's spread, added to each. Lower amplifies a flat channel's noise; higher mutes it."""
_FAINTEST_STRING = 0.15
"""The size below which a string counts for less. Lower amplifies paper; higher loses blurred palettes."""
_GAP_LIFT = 0.3
"""How much lighter the gap is than its string, in sizes. Lower lets print pass; higher loses blurred gaps."""
_SHOWING = 0.4
"""A string's likeness to the mean one, in sizes. Lower keeps covered strings; higher drops shaded ones."""
# Strength is the mean string's response to the palette's pattern: 1 if every string shows it perfectly.
# Purity is that as a share of the mean string's size. Lower takes print for a palette; higher loses some.
_WHOLE = {"strength": 0.6, "purity": 0.85}
"""A palette in any colours, grey among them, must show on most sides."""
_VIVID = {"strength": 0.2, "purity": 0.75}
"""One in its own colours is unmistakable from a single side."""


@dataclass(frozen=True, eq=False)
class Palette:
    separate: bool
    """Whether the layers are three messages."""
    channels: tuple[int, ...]
    """The image channel that holds each layer: (2, 1, 0) for an OpenCV array."""
    response: Floats
    """(3, 3): how much each channel follows the layer that belongs in each channel."""
    samples: Floats
    """(strings, 8, 3), by colour number in the image's own channel order; only the strings that show."""
    places: Ints
    """(strings, 8): the flat index of each sample in the capture."""
    sides: int = 4
    """How many sides of the symbol it shows on."""

    @property
    def references(self) -> Floats:
        """(8, 3): each colour's mean over the strings."""
        return np.asarray(self.samples.mean(axis=0))

    def is_swamped(self, channel: int, others: Iterable[int], allowance: float = 1) -> bool:
        """Whether a channel follows one of the other layers over `allowance` times as much as its own."""
        row = self.response[channel]
        return any(row[other] > allowance * row[channel] for other in others)

    @property
    def distinct(self) -> Bools:
        """(3,): which channels show their own layer in a way that no other layer could be taken for."""
        own = self.response.diagonal()
        are_apart = np.outer(own, own) > _CLEAR_ORDER * self.response * self.response.T
        is_stronger = own[:, None] > _CLEAR_ORDER * own
        is_safe = (are_apart | is_stronger | np.eye(3, dtype=bool)).all(axis=1)
        return np.asarray(is_safe & (own > _DEAD_CHANNEL * self.response.max()))


def find_palette(colours: Floats, layout: Layout, margin: int) -> Palette | None:
    """A matched filter: the mean string in (side, side, 3) colours, against both orders of the palette."""
    places, gaps = _flat_places(layout.version, len(colours), margin)
    flat = colours.reshape(-1, 3)
    spread = cv2.meanStdDev(colours[margin:-margin, margin:-margin])[1].ravel().astype(np.float32)
    scale = 1 / (spread + _SPREAD_FLOOR * spread.max() + 1e-4)
    samples = flat.take(places, axis=0)
    means = samples.mean(axis=1, keepdims=True)
    strings = (samples - means) * scale
    sizes = np.sqrt((strings * strings).mean(axis=(1, 2)))
    # A string is darker than the bare gap beside it, which other texture need not be.
    lies_apart = ((flat.take(gaps, axis=0) - means) @ scale).mean(axis=1) / 3 > _GAP_LIFT * sizes
    strings *= (lies_apart / np.maximum(sizes, _FAINTEST_STRING))[:, None, None]
    typical = strings.mean(axis=0)
    size = float(np.sqrt((typical * typical).mean()))
    if size < _VIVID["strength"]:
        return None

    responses = np.maximum(typical.T @ _signs(), 0) / 8
    strengths = np.sqrt((responses**2).sum(axis=(1, 2)) / 3)
    separate = int(strengths.argmax())
    channels = clearest_order(responses[separate])
    response = responses[separate][:, np.argsort(channels)]
    is_whole = strengths[separate] >= max(_WHOLE["strength"], _WHOLE["purity"] * size)
    is_vivid = response.trace() / 3 >= max(_VIVID["strength"], _VIVID["purity"] * size)
    if not (is_whole or is_vivid):
        return None
    shows = (strings * typical).mean(axis=(1, 2)) > _SHOWING * size
    order = _string_order(bool(separate), channels)
    sides = int(shows.reshape(4, -1).any(axis=1).sum())
    return Palette(
        bool(separate), channels, response, samples[shows][:, order], places[shows][:, order], sides
    )


def known_palette(colours: Floats, layout: Layout, margin: int, separate: bool) -> Palette:
    """The palette of a simulated capture, which need not be searched for."""
    places = _flat_places(layout.version, len(colours), margin)[0][:, _string_order(separate, (0, 1, 2))]
    return Palette(separate, (0, 1, 2), np.eye(3), colours.reshape(-1, 3).take(places, axis=0), places)


def clearest_order(response: Floats) -> tuple[int, ...]:
    """Each layer's channel: the permutation with the largest product in (channels, layers) responses."""
    scores = np.maximum(response, _FAINTEST_RESPONSE * response.max() + 1e-9)[_ORDERS, np.arange(3)].prod(
        axis=1
    )
    return tuple(_ORDERS[(scores * _ORDER_ODDS).argmax()].tolist())


@cache
def _string_order(separate: bool, channels: tuple[int, ...]) -> Ints:
    """(8,): where in a string each colour number lies, as the image's channels spell it."""
    bits = COLOUR_BITS[palette_colours(1, separate)[:8]][:, np.argsort(channels)]
    return np.argsort(colour_numbers(np.ascontiguousarray(bits)))


@cache
def _signs() -> Floats:
    """(2, 8, 3): 1 for light and -1 for dark, by the palette's order, the place in a string and the layer."""
    return np.array([COLOUR_BITS[palette_colours(1, separate)[:8]] * 2.0 - 1 for separate in (False, True)])


@cache
def _flat_places(version: int, side: int, margin: int) -> tuple[Ints, Ints]:
    """(strings, 8): the palette's modules, and those just inward of them."""
    places = palette_places(version) + margin
    gaps = places + (places < margin) - (places >= side - margin)
    rows, columns = np.array([places, gaps]).transpose(2, 0, 1)
    strings, beside = (rows * side + columns).reshape(2, -1, 8)
    return strings, beside
