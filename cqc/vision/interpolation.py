"""An image's values between its pixels."""

import cv2

from cqc.arrays import Floats, Pixels

_LONGEST_ROW = 32_766
"""OpenCV's limit."""


def values_at(
    image: Pixels | Floats,
    x: Floats,
    y: Floats,
    interpolation: int = cv2.INTER_LINEAR,
    outside: int | None = None,
) -> Pixels | Floats:
    """At a two-dimensional array of float32 points, where pixel centres are whole numbers.

    Beyond the image lies the level `outside`, or else the nearest pixel.
    """
    # OpenCV shares even a few rows among its threads, and waking those takes longer than the work.
    shape = (1, -1) if x.size <= _LONGEST_ROW else x.shape
    values = cv2.remap(
        image,
        x.reshape(shape),
        y.reshape(shape),
        interpolation,
        borderMode=cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT,
        borderValue=(outside or 0,) * 3,
    )
    return values.reshape(x.shape + image.shape[2:])
