"""The grey planes in which a symbol's patterns are looked for."""

from collections.abc import Callable, Iterable

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.vision.binarise import sharpen

Plane = Callable[[Pixels], Pixels]


def luma(rgb: Pixels) -> Pixels:
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)


def darkest(rgb: Pixels) -> Pixels:
    """Every colour but white is dark here, so coloured patterns show as black ones do."""
    red, green, blue = cv2.split(rgb)
    return cv2.min(cv2.min(red, green), blue)


def green(rgb: Pixels) -> Pixels:
    """One layer alone, for symbols whose layers differ in version."""
    return np.ascontiguousarray(rgb[..., 1])


def sharpened(rgb: Pixels, size: int) -> Pixels:
    return cv2.merge([sharpen(channel, size) for channel in cv2.split(rgb)])


def blank(plane: Pixels, outlines: Iterable[Floats]) -> None:
    """Whiten the codes that are already known, which are full of what any search takes time over."""
    for outline in outlines:
        cv2.fillConvexPoly(plane, np.rint(outline - 0.5).astype(np.int32), (255,))
