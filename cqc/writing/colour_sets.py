"""The sRGB values that the eight colours are drawn in, in the order of their numbers."""

from typing import Literal

import numpy as np

from cqc.arrays import Pixels
from cqc.palette import COLOUR_BITS, MAGENTA

ColourSet = Literal["pure", "dark-magenta", "compatible"]


def _pure() -> Pixels:
    return COLOUR_BITS * np.uint8(255)


def _dark_magenta() -> Pixels:
    colours = _pure()
    colours[MAGENTA] = 242, 0, 242
    return colours


def _compatible() -> Pixels:
    """Brightness follows the green layer, which is all that a standard reader sees."""
    is_light = COLOUR_BITS[:, 1:2]
    lighter = np.where(COLOUR_BITS, 255, (110, 255, 110))
    darker = np.where(COLOUR_BITS, (190, 0, 200), 0)
    return np.where(is_light, lighter, darker).astype(np.uint8)


COLOUR_SETS: dict[str, Pixels] = {
    "pure": _pure(),
    "dark-magenta": _dark_magenta(),
    "compatible": _compatible(),
}
