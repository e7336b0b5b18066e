"""The sRGB values that the eight colours are drawn in, in the order of their numbers."""

from collections.abc import Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from cqc.arrays import Ints, Pixels
from cqc.palette import COLOUR_BITS, MAGENTA

ColourSet = Literal["pure", "dark-magenta", "compatible", "phone"]
Colours = ColourSet | Sequence[Sequence[int]] | Ints

_PURE = COLOUR_BITS * np.uint8(255)
_LUMA = (0.299, 0.587, 0.114)
_LEAST_GREEN_GAP = 1 / 3
"""Between the lightest colour with green dark and the darkest with green light, as a share of the range of
brightness. The pure colours, which standard readers often misread, have 0.18; the compatible ones, 0.45."""


def _following_green(green: tuple[int, int, int], magenta: tuple[int, int, int]) -> Pixels:
    """Brightness follows the green layer, which is all that a standard reader sees.

    `green` is the darkest of the light colours, and `magenta` the lightest of the dark ones.
    """
    is_light = COLOUR_BITS[:, 1:2]
    lighter = np.where(COLOUR_BITS, 255, green)
    darker = np.where(COLOUR_BITS, magenta, 0)
    return np.where(is_light, lighter, darker).astype(np.uint8)


COLOUR_SETS: dict[str, Pixels] = {
    "pure": _PURE,
    "dark-magenta": np.array([*_PURE[:MAGENTA], (242, 0, 242), *_PURE[MAGENTA + 1 :]], np.uint8),
    "compatible": _following_green(green=(110, 255, 110), magenta=(190, 0, 200)),
    # Cyan ink darkens a light module most, so red gets less room here. Yellow ink hardly does, and blue
    # is the first layer that a camera loses, so it gets all the room that is left.
    "phone": _following_green(green=(180, 255, 130), magenta=(190, 0, 255)),
}


def colour_table(colours: object) -> Pixels:
    """The (8, 3) values of a set's name, or of eight RGB triples, which are checked."""
    expected = f"colours must be one of {', '.join(COLOUR_SETS)}, or eight RGB triples"
    if isinstance(colours, str) and colours in COLOUR_SETS:
        return COLOUR_SETS[colours]
    if isinstance(colours, str) or not isinstance(colours, Sequence | np.ndarray):
        raise ValueError(f"{expected}, not {colours!r}")
    if len(colours) != len(COLOUR_BITS):
        raise ValueError(f"{expected}; got {len(colours)} items")
    for number, colour in enumerate(colours):
        if not _is_rgb(colour):
            raise ValueError(f"colour {number} must be three whole numbers from 0 to 255, not {colour!r}")
    table = np.array([list(colour) for colour in colours], np.uint8)
    for first, second in combinations(range(len(table)), 2):
        if (table[first] == table[second]).all():
            raise ValueError(f"colours {first} and {second} are the same, so no reader could tell them apart")
    return table


def _is_rgb(colour: object) -> bool:
    if not isinstance(colour, Sequence | np.ndarray) or len(colour) != 3:
        return False
    return all(
        type(value) is not bool and isinstance(value, int | np.integer) and 0 <= value < 256
        for value in colour
    )


def shows_green(table: Pixels) -> bool:
    """Whether brightness follows the green layer, so that a standard reader sees that layer."""
    # Every code asks this, and on eight numbers lists are several times faster than arrays.
    black, blue, green, cyan, red, magenta, yellow, white = brightness = (table @ _LUMA).tolist()
    gap = min(green, cyan, yellow, white) - max(black, blue, red, magenta)
    return bool(gap >= _LEAST_GREEN_GAP * (max(brightness) - min(brightness)))
