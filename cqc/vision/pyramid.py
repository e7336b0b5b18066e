"""An image at every halving of its size."""

from typing import TypeVar

import cv2

from cqc.arrays import Floats, Pixels
from cqc.vision.binarise import require_plane

_Plane = TypeVar("_Plane", Pixels, Floats)
_SHORTEST = 8  # Pixels along a side. No search can use a smaller level.


def luma(rgb: Pixels) -> Pixels:
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)


def build_pyramid(image: Pixels) -> list[Pixels]:
    """A grey plane, or an RGB image's luma, and then each half of it."""
    pyramid = [luma(image) if image.ndim == 3 else image]
    require_plane(pyramid[0])
    while min(pyramid[-1].shape) >= 2 * _SHORTEST:
        pyramid.append(halved(pyramid[-1]))
    return pyramid


def halved(plane: _Plane) -> _Plane:
    """The mean of each 2×2 pixels. An odd row or column is dropped."""
    height, width = (side // 2 for side in plane.shape)
    return cv2.resize(plane[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
