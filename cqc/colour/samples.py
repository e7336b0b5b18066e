"""What a classifier is given: a symbol's sampled colours, and what they plainly show."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.core import stages
from cqc.core.bindings import MARGIN
from cqc.palette import COLOUR_BITS, colour_numbers, palette_colours, palette_places
from cqc.qr.layout import Layout, layout_of

INSIDE = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
_TWO_COLOURS = 0.03
"""The colourfulness below which a symbol looks plain. Lower tries fallbacks for colour on plain photos."""


@dataclass(frozen=True, eq=False)
class Palette:
    channels: tuple[int, ...]
    """The image channel that holds each layer: (2, 1, 0) for an OpenCV array."""
    samples: Floats
    """(strings, 8, 3), by colour number in the image's own channel order; only the strings that show."""

    @property
    def references(self) -> Floats:
        """(8, 3): each colour's mean over the strings."""
        return np.asarray(self.samples.mean(axis=0))


class Samples(stages.AppraisedSamples):
    @property
    def layout(self) -> Layout:
        return layout_of(self.version)

    @property
    def symbol(self) -> Floats:
        return self.colours[INSIDE]

    @cached_property
    def planes(self) -> Floats:
        """(3, size, size): the symbol, channel by channel. Not to be written to."""
        return np.ascontiguousarray(self.symbol.transpose(2, 0, 1))

    @property
    def points(self) -> Floats:
        """(3, modules): the same, as a list of points in the colour cube."""
        return self.planes.reshape(3, -1)

    @property
    def mix(self) -> Floats:
        """The channels' weights along the direction in which the modules differ most."""
        return np.array(self.appearance.mix, np.float32)

    @property
    def is_colourful(self) -> bool:
        return bool(self.appearance.colourfulness > _TWO_COLOURS)

    @property
    def has_palette(self) -> bool:
        return bool(self.appearance.palette.sides)

    @cached_property
    def palette(self) -> Palette | None:
        if not self.has_palette:
            return None
        seen = self.appearance.palette
        places = _palette_indices(self.version, bool(seen.separate), tuple(seen.channels))
        shows = np.frombuffer(seen.shows, bool, len(places))
        return Palette(tuple(seen.channels), self.colours.reshape(-1, 3).take(places[shows], axis=0))


def samples_of(colours: Floats, edges: Floats | None = None, is_aliased: bool = False) -> Samples:
    """From (side, side, 3) colours as they are in the image."""
    return Samples(**vars(stages.appraised(colours, edges, is_aliased)))


def sent_samples(colours: Floats, has_palette: bool) -> Samples:
    """Of a simulated capture, whose palette need not be searched for."""
    samples = samples_of(colours)
    seen, places = samples.appearance.palette, _palette_indices(samples.version, False, (0, 1, 2))
    seen.sides, seen.separate, seen.channels[:] = 4 * has_palette, False, (0, 1, 2)
    seen.is_vivid = seen.is_linear = True
    np.frombuffer(seen.shows, bool)[:] = has_palette
    np.asarray(seen.colours)[:] = samples.colours.reshape(-1, 3).take(places, axis=0).mean(axis=0)
    return samples


def with_margin(symbol: Floats) -> Floats:
    """A bare symbol's colours, in a quiet zone as light as the rings of its finder patterns."""
    side = len(symbol) + 2 * MARGIN
    is_ring = np.maximum(*abs(np.indices((7, 7)) - 3)) == 2
    rings = np.array([symbol[:7, :7], symbol[:7, -7:], symbol[-7:, :7]])[:, is_ring]
    colours = np.empty((side, side, 3), np.float32)
    colours[:] = np.median(rings.mean(axis=1), axis=0)
    colours[INSIDE] = symbol
    return colours


@cache
def _palette_indices(version: int, separate: bool, channels: tuple[int, ...]) -> Ints:
    """(strings, 8): the flat index of each colour, numbered as the image's channels spell it."""
    bits = COLOUR_BITS[palette_colours(1, separate)[:8]][:, np.argsort(channels)]
    rows, columns = (palette_places(version) + MARGIN).T
    indices = (rows * (layout_of(version).size + 2 * MARGIN) + columns).reshape(-1, 8)
    return np.asarray(indices[:, np.argsort(colour_numbers(np.ascontiguousarray(bits)))])
