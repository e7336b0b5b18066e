"""Put a transparent image on the background that it was drawn for."""

import cv2
import numpy as np

from cqc.arrays import Pixels
from cqc.vision.inputs.strips import strips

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
    balance = 0
    for rows in strips(*alpha.shape):
        steps = np.diff(alpha[rows].astype(np.int16), axis=1)
        y, x = np.divmod(np.flatnonzero(steps != 0), steps.shape[1])
        step = steps[y, x]
        # Only the more opaque side of a step counts: the other may hide any colour.
        colours = rgb[rows][y, x + (step > 0)]
        weight = np.abs(step)
        balance += int(weight[colours.min(axis=1) > LIGHT].sum())
        balance -= int(weight[colours.max(axis=1) < DARK].sum())
    return balance > 0
