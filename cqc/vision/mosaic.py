"""Searching several small planes as one. On a small plane, most of a search's time is fixed overhead."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from cqc.arrays import Pixels
from cqc.vision.finders import Finders, find_finders

_GAP = 8
"""Rows and columns that repeat a plane's edge, as sampling beyond an image does. Fewer lets a pattern at the
edge see the next plane."""


def find_in_each(planes: Sequence[Pixels], binaries: Sequence[Pixels]) -> list[Finders]:
    """What `find_finders` gives for each grey plane and its two-level copy."""
    origins, size = _shelved([plane.shape for plane in planes])
    found = find_finders(_pasted(planes, origins, size), _pasted(binaries, origins, size), planes=len(planes))
    if not len(found):
        return [found] * len(planes)
    each = []
    for plane, (left, top) in zip(planes, origins, strict=True):
        places = found.centres - np.array([left + _GAP, top + _GAP], np.float32)
        is_inside = ((places >= 0) & (places < plane.shape[::-1])).all(axis=1)
        each.append(replace(found, centres=places)[np.flatnonzero(is_inside)])
    return each


def _shelved(shapes: Sequence[tuple[int, ...]]) -> tuple[list[tuple[int, int]], tuple[int, int]]:
    """Each plane's left and top, and the mosaic's height and width: shelves filled with the tallest first."""
    full_width = max(width for _, width in shapes) + 4 * _GAP
    origins, left, top, bottom = [(0, 0)] * len(shapes), 0, 0, 0
    for index in sorted(range(len(shapes)), key=shapes.__getitem__, reverse=True):
        height, width = (side + 2 * _GAP for side in shapes[index])
        if left + width > full_width:
            left, top = 0, bottom
        origins[index], left, bottom = (left, top), left + width, max(bottom, top + height)
    return origins, (bottom, full_width)


def _pasted(planes: Sequence[Pixels], origins: Sequence[tuple[int, int]], size: tuple[int, int]) -> Pixels:
    mosaic = np.full(size, 255, np.uint8)
    for plane, (left, top) in zip(planes, origins, strict=True):
        padded = cv2.copyMakeBorder(plane, _GAP, _GAP, _GAP, _GAP, cv2.BORDER_REPLICATE)
        mosaic[top : top + padded.shape[0], left : left + padded.shape[1]] = padded
    return mosaic
