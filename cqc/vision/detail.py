"""Where an image has enough fine detail to hold a small code. Most of a photo has not, and is passed over."""

import cv2
import numpy as np

from cqc.arrays import Pixels
from cqc.vision.crop import Box, Crop

_CELL = 8
_LEAST_DETAIL = 5
"""Mean grey levels between pixels two apart. Lower searches noise; higher loses small, faint codes."""
_LEAST_COLOUR_DETAIL = 14
"""The same for colour, between samples. Lower searches foliage and print; higher loses pale inks."""
_COLOUR_REACH = 12
"""Samples around colour detail that are searched too, since a symbol's edge may show little."""


def binary_where_detailed(plane: Pixels, window: int, bias: int) -> Pixels:
    """A threshold at the local mean, with all that lacks detail made light. Both are judged by cells."""
    height, width = plane.shape
    rows = plane[:: _CELL // 2]
    cells = max(width // _CELL, 1), max(height // _CELL, 1)
    mean = cv2.blur(_reduced(rows, cells), (window // _CELL,) * 2)
    detail = cv2.blur(_reduced(cv2.absdiff(rows[:, 2:], rows[:, :-2]), cells), (3, 3))
    is_detailed = cv2.dilate(detail, np.ones((5, 5), np.uint8)) >= _LEAST_DETAIL
    threshold = (np.maximum(mean, bias) - bias) * is_detailed
    return cv2.compare(plane, cv2.resize(threshold, (width, height)), cv2.CMP_GT)


def box_of_colour_detail(samples: Crop) -> Box | None:
    """Around every place where colour changes from one sample to the next, both across and down."""
    red, green, blue = cv2.split(samples.pixels)
    if min(red.shape) < 2:
        return None
    colour = cv2.max(cv2.absdiff(red, green), cv2.absdiff(green, blue))
    across, down = (
        cv2.blur(cv2.absdiff(colour[1:, 1:], other), (5, 5)) for other in (colour[1:, :-1], colour[:-1, 1:])
    )
    left, top, width, height = cv2.boundingRect(
        (cv2.min(across, down) >= _LEAST_COLOUR_DETAIL).view(np.uint8)
    )
    if not width:
        return None
    starts = np.maximum(np.array([left, top]) - _COLOUR_REACH, 0)
    ends = np.minimum(np.array([left + width, top + height]) + _COLOUR_REACH, red.shape[::-1])
    left, top, right, bottom = (int(edge * samples.step) for edge in (*starts, *ends))
    return left, top, right, bottom


def _reduced(plane: Pixels, size: tuple[int, int]) -> Pixels:
    """A box filter and then a pick, which is much quicker than OpenCV's area mean at uneven ratios."""
    return cv2.resize(cv2.blur(plane, (_CELL, 2)), size, interpolation=cv2.INTER_NEAREST_EXACT)
