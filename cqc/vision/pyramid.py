"""An image at every halving of its size."""

from typing import TypeVar

import cv2

from cqc.arrays import Floats, Pixels

_Plane = TypeVar("_Plane", Pixels, Floats)


def build_pyramid(grey: Pixels, shortest: int) -> list[Pixels]:
    """The plane, then each half of it whose sides are at least `shortest` pixels."""
    pyramid = [grey]
    while min(pyramid[-1].shape) >= 2 * shortest:
        pyramid.append(halved(pyramid[-1]))
    return pyramid


def halved(plane: _Plane) -> _Plane:
    """The mean of each 2×2 pixels. An odd row or column is dropped."""
    height, width = (side // 2 for side in plane.shape)
    return cv2.resize(plane[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
