"""What a classifier is given: a symbol's sampled colours, and what they plainly show."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from cqc.arrays import Bools, Floats
from cqc.colour.dark_mode import dark_mode_colours, restored
from cqc.colour.references import Palette, find_palette
from cqc.palette import PALETTE_REACH
from cqc.qr.layout import Layout

MARGIN = 4
"""Modules sampled around the symbol: out to the palette and its neighbours."""
INSIDE = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
_MARKED = 0.2
"""A side's spread, as a share of a finder pattern's. Lower takes noise for marks; higher misses some."""
_CLEAR_POLARITY = 0.4
"""A channel's finder contrast, over the best one. Lower lets leaks invert it; higher misses a negative."""

_RING_INDEX = np.maximum(*abs(np.indices((8, 8)) - 3)).clip(1).ravel() - 1
_RING_MEANS = (np.arange(4)[:, None] == _RING_INDEX).astype(np.float32)
_RING_MEANS /= _RING_MEANS.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Samples:
    layout: Layout
    colours: Floats
    """(size + 2 MARGIN, size + 2 MARGIN, 3) float32, 0 to 1, with negative channels turned positive."""
    palette: Palette | None
    negative: tuple[bool, ...] = (False, False, False)
    details: Floats | None = None
    """Four samples a module on each axis, as they were in the image."""
    is_aliased: bool = False
    """Whether modules are so few pixels wide that each shows its neighbours by a different amount."""

    @property
    def symbol(self) -> Floats:
        return self.colours[INSIDE]

    @cached_property
    def planes(self) -> Floats:
        """(3, size, size): the symbol, channel by channel. Not to be written to."""
        return np.ascontiguousarray(self.symbol.transpose(2, 0, 1))

    @property
    def has_marks_around(self) -> bool:
        """Whether something lies where a palette would, on at least two sides."""
        colours, reach = self.colours, MARGIN - PALETTE_REACH + 2
        start = (len(colours) - 8) // 2
        along = slice(start, start + 8)
        sides = [
            colours[:reach, along],
            colours[-reach:, along],
            colours[along, :reach],
            colours[along, -reach:],
        ]
        *spreads, finder = (max(cv2.meanStdDev(part)[1].flat) for part in (*sides, self.symbol[:7, :7]))
        return bool(sorted(spreads)[-2] > _MARKED * finder)

    @property
    def sharpness(self) -> float:
        """The contrast of the timing patterns, which blur takes first, as a share of a finder pattern's."""
        brightness = self.planes.sum(axis=0)
        steps = np.diff([brightness[6, 7:-7], brightness[7:-7, 6]])
        corner = self.colours[MARGIN - 1 : MARGIN + 7, MARGIN - 1 : MARGIN + 7].sum(axis=2)
        return float(np.median(abs(steps)) / (np.ptp(corner) + 1e-6))

    @property
    def timing(self) -> Floats:
        """(3,): each channel's correlation with the timing patterns."""
        steps = np.diff([self.planes[:, 6, 7:-7], self.planes[:, 7:-7, 6]])
        signs = 2.0 * (np.arange(steps.shape[2]) % 2) - 1
        energies = (steps * steps).sum(axis=(0, 2)) * 2 * len(signs)
        return np.asarray((steps @ signs).sum(axis=0) / np.sqrt(energies + 1e-9))


def samples_of(
    colours: Floats,
    layout: Layout,
    details: Floats | None = None,
    negative: tuple[bool, ...] | None = None,
    is_aliased: bool = False,
) -> Samples:
    negative = negative or tuple(_negative_channels(colours[INSIDE]).tolist())
    if any(negative):
        colours = np.where(negative, 1 - colours, colours)
    if all(negative) and (shown := dark_mode_colours(colours[INSIDE])) is not None:
        colours = restored(colours, shown)
        details = None if details is None else 1 - restored(1 - details, shown)
    palette = find_palette(colours, layout, MARGIN)
    return Samples(layout, colours, palette, negative, details, is_aliased)


def with_margin(symbol: Floats) -> Floats:
    """A bare symbol's colours, in a quiet zone as light as the rings of its finder patterns."""
    side = len(symbol) + 2 * MARGIN
    colours = np.empty((side, side, 3), np.float32)
    colours[:] = np.median(_finder_rings(symbol)[:, 1], axis=0)
    colours[INSIDE] = symbol
    return colours


def _finder_rings(symbol: Floats) -> Floats:
    """(finder pattern, ring, channel): the mean of each core, middle ring, outer ring and separator."""
    blocks = np.array([symbol[:8, :8], symbol[:8, :-9:-1], symbol[:-9:-1, :8]]).reshape(3, 64, 3)
    return np.asarray(_RING_MEANS @ blocks)


def _negative_channels(symbol: Floats) -> Bools:
    """(3,): the channels in which the finder patterns' dark rings are the lighter ones."""
    core, middle, outer, separator = _finder_rings(symbol).sum(axis=0)
    # Coloured patterns may show nothing in one channel, which then follows the clearest.
    lift = core + outer - middle - separator
    is_clear = abs(lift) > _CLEAR_POLARITY * abs(lift).max()
    return np.asarray(np.where(is_clear, lift > 0, lift[abs(lift).argmax()] > 0))
