"""Put a transparent image on the background that it was drawn for."""

import numpy as np
from PIL import Image

from cqc.arrays import Pixels
from cqc.images.strips import strips

OPAQUE = 255
# A colour with every channel above LIGHT fades into white; one with all below DARK, into black.
LIGHT = 170
DARK = 85


def flatten(rgb: Pixels, alpha: Pixels) -> None:
    """Blend `rgb`, in place, over white, or over black where white would hide more of it."""
    if alpha.min() == OPAQUE:
        return
    background = "black" if _is_drawn_for_black(rgb, alpha) else "white"
    for rows in strips(*alpha.shape):
        blend = Image.new("RGB", alpha[rows].shape[::-1], background)
        blend.paste(Image.fromarray(rgb[rows]), mask=Image.fromarray(alpha[rows]))
        rgb[rows] = np.asarray(blend)


def _is_drawn_for_black(rgb: Pixels, alpha: Pixels) -> bool:
    """Whether more of the outline of the visible parts is light than is dark.

    Modules have far more outline for their area than a logo or a panel has, so they decide.
    """
    balance = 0
    for rows in strips(*alpha.shape):
        left, right = alpha[rows, :-1], alpha[rows, 1:]
        # Each step in alpha counts for the more opaque pixel: the other may hide any colour.
        outline = np.zeros_like(alpha[rows])
        higher = np.maximum(left, right)
        outline[:, 1:] = higher - left
        outline[:, :-1] = np.maximum(outline[:, :-1], higher - right)
        red, green, blue = np.moveaxis(rgb[rows], -1, 0).copy()
        is_light = (red >= LIGHT) & (green >= LIGHT) & (blue >= LIGHT)
        is_dark = (red <= DARK) & (green <= DARK) & (blue <= DARK)
        balance += int((outline * is_light).sum()) - int((outline * is_dark).sum())
    return balance > 0
