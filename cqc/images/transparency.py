"""Put a transparent image on the background that it was drawn for."""

import cv2
import numpy as np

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
    over_white = not _is_drawn_for_black(rgb, alpha)
    for rows in strips(*alpha.shape):
        cover = cv2.cvtColor(alpha[rows], cv2.COLOR_GRAY2RGB)
        blend = cv2.multiply(rgb[rows], cover, scale=1 / OPAQUE)
        rgb[rows] = cv2.add(blend, OPAQUE - cover) if over_white else blend


def _is_drawn_for_black(rgb: Pixels, alpha: Pixels) -> bool:
    """Whether more of the outline of the visible parts is light than is dark.

    Modules have far more outline for their area than a logo or a panel has, so they decide.
    """
    balance = 0.0
    for rows in strips(*alpha.shape):
        left, right = alpha[rows, :-1], alpha[rows, 1:]
        # Each step in alpha counts for the more opaque pixel: the other may hide any colour.
        outline = np.zeros_like(alpha[rows])
        higher = np.maximum(left, right)
        outline[:, 1:] = higher - left
        outline[:, :-1] = np.maximum(outline[:, :-1], higher - right)
        balance += _sum_where(outline, rgb[rows], LIGHT, 255) - _sum_where(outline, rgb[rows], 0, DARK)
    return balance > 0


def _sum_where(weights: Pixels, rgb: Pixels, low: int, high: int) -> float:
    """The sum of the weights of the pixels whose channels all lie between `low` and `high`."""
    return cv2.sumElems(weights & cv2.inRange(rgb, (low,) * 3, (high,) * 3))[0]
