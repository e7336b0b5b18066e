"""Which way a round finder pattern faces. It cannot show that itself, so the other two of its symbol must."""

import numpy as np

from cqc.arrays import Bools, Floats

_NEIGHBOURS = 6
"""The nearest patterns that may be partners. More is slower; fewer loses codes on a crowded sheet."""
_MOST_MISFIT = 0.3
"""How far two sides may be from equal and square, as a share of their length. Less loses steep views."""
_LEAST_SPAN = 11
"""Modules between partners, a little under the 14 of version 1."""


def turned_to_partners(frames: Floats) -> tuple[Floats, Bools]:
    """The (k, 2, 3) frames, each with an axis along a side of its symbol, and which ones found a symbol.

    A symbol's top left pattern sees the other two at a right angle and equally far, in its own modules.
    The smallest such triangles are taken first, since larger ones span several codes.
    """
    axes, centres = frames[:, :, :2], frames[:, :, 2]
    offsets = (centres - centres[:, None]) @ np.linalg.inv(axes).swapaxes(1, 2)
    # Element (i, j) is where j lies from i, as a complex number, so that a quarter turn is a factor of 1j.
    bearings = offsets[..., 0] + 1j * offsets[..., 1]
    spans = np.where(abs(bearings) > _LEAST_SPAN, abs(bearings), np.inf)
    # A pattern may have been found more than once, and each copy takes a neighbour's place.
    is_copy = np.tril(abs(bearings) < 1, -1).any(axis=1)
    spans[is_copy], spans[:, is_copy] = np.inf, np.inf
    triangles = [
        (spans[corner, right], corner, right, below)
        for corner, nearest in enumerate(spans.argsort(axis=1)[:, :_NEIGHBOURS].tolist())
        for right in nearest
        for below in nearest
        if np.isfinite(spans[corner, right] + spans[corner, below])
        and abs(bearings[corner, below] / bearings[corner, right] - 1j) < _MOST_MISFIT
    ]
    sides = np.zeros(len(frames), complex)
    for _, corner, right, below in sorted(triangles):
        own = bearings[corner, right] - 1j * bearings[corner, below]
        for index, side in (corner, own), (right, bearings[right, corner]), (below, bearings[below, corner]):
            sides[index] = sides[index] or side / abs(side)
    turns = np.array([[sides.real, -sides.imag], [sides.imag, sides.real]]).transpose(2, 0, 1)
    return np.dstack([axes @ turns, centres]).astype(np.float32), sides != 0
