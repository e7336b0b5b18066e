"""Where an image has enough fine detail to hold a small code. Most of a photo has not, and is passed over."""

from collections.abc import Sequence

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Pixels
from cqc.vision.crop import Box, Crop

_CELL = 8
_LEAST_DETAIL = 5
"""Mean grey levels between pixels two apart. Lower searches noise; higher loses small, faint codes."""
_LEAST_TINY_DETAIL = 24
"""The same for a code under three cells wide, which only a clean image can show."""
_REACH = 6
"""Cells around detail that are searched too. Fewer cuts off a finder pattern, which shows little."""
_LEAST_COLOUR_DETAIL = 14
"""The same for colour, between samples. Lower searches foliage and print; higher loses pale inks."""
_COLOUR_REACH = 12
"""Samples around colour detail that are searched too, since a symbol's edge may show little."""


def detailed_part(crop: Crop, ruled_out: Sequence[Floats]) -> tuple[Crop, Bools]:
    """The part of a grey crop around every patch of detail that is as large as a code, which may be empty,
    and which of that part's cells lie near any detail at all."""
    rows = crop.pixels[:: _CELL // 2]
    detail = _cell_means(cv2.absdiff(rows, np.roll(rows, 2, axis=1)))
    for outline in ruled_out:
        cells = (outline - (crop.left, crop.top)) / (crop.step * _CELL) - 0.5
        cv2.fillConvexPoly(detail, np.rint(cells).astype(np.int32), (0,))
    # Eroding leaves patches, and takes away lone edges.
    is_patch = cv2.erode(detail, np.ones((3, 3), np.uint8)) >= _LEAST_DETAIL
    is_patch |= cv2.erode(detail, np.ones((2, 2), np.uint8)) >= _LEAST_TINY_DETAIL
    left, top, width, height = cv2.boundingRect(is_patch.view(np.uint8))
    right, bottom = (left + width + _REACH, top + height + _REACH) if width else (0, 0)
    left, top = max(left - _REACH, 0), max(top - _REACH, 0)
    is_near = cv2.dilate(cv2.blur(detail, (3, 3)), np.ones((5, 5), np.uint8)) >= _LEAST_DETAIL
    pixels = crop.pixels[top * _CELL : bottom * _CELL, left * _CELL : right * _CELL]
    origin = int(crop.left + left * _CELL * crop.step), int(crop.top + top * _CELL * crop.step)
    return Crop(pixels, *origin, crop.step), is_near[top:bottom, left:right]


def binary_where(is_near: Bools, plane: Pixels, window: int, bias: int) -> Pixels:
    """A threshold at the local mean, with all but the given cells made light."""
    mean = cv2.blur(_cell_means(plane[:: _CELL // 2]), (window // _CELL,) * 2)
    threshold = (np.maximum(mean, bias) - bias) * is_near
    return cv2.compare(plane, cv2.resize(threshold, plane.shape[::-1]), cv2.CMP_GT)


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


def _cell_means(rows: Pixels) -> Pixels:
    """From two rows a cell. What is left over is dropped, since OpenCV is quick only at even ratios."""
    width, height = max(rows.shape[1] // _CELL, 1), max(len(rows) // 2, 1)
    return cv2.resize(rows[: 2 * height, : _CELL * width], (width, height), interpolation=cv2.INTER_AREA)
