"""The cheap first stage of reading: outlines that might be shape codes, in a reduced image.

Where glyphs are a few pixels wide they run together into a thin convex band, whatever their colours.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from cqc.arrays import Ints, Pixels

BAND = 5
"""Marks narrower than this many pixels make up a band."""
MIN_WIDTH = 20
_MIN_CONTOUR = 90
_MIN_CONTRAST = 10
_MIN_ROUNDNESS = 0.45  # 4π area / perimeter²: 0.6 for an equilateral triangle
_MAX_PERIMETER = 3000
_PROBES = np.arange(48) / 48


@dataclass(frozen=True)
class Ring:
    """The convex hull of a band's outer edge or, since clutter may touch that, of its inner edge."""

    hull: Ints
    is_inner: bool


def find_rings(grey: Pixels, bridge: int) -> Iterator[Ring]:
    """The thin convex bands in a plane, after closing breaks of under `bridge` pixels."""
    kernel = np.ones((BAND, BAND), np.uint8)
    # Closing less opening answers to small marks of either polarity, but not to a shadow's edge.
    marks = cv2.subtract(
        cv2.morphologyEx(grey, cv2.MORPH_CLOSE, kernel), cv2.morphologyEx(grey, cv2.MORPH_OPEN, kernel)
    )
    floor = cv2.convertScaleAbs(cv2.dilate(marks, kernel, iterations=2), alpha=0.15, beta=_MIN_CONTRAST)
    mask = cv2.dilate(cv2.compare(marks, floor, cv2.CMP_GT), np.ones((bridge, bridge), np.uint8))
    for contour in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        if len(contour) < _MIN_CONTOUR:
            continue
        hull = cv2.convexHull(contour)
        perimeter = cv2.arcLength(hull, True)
        if not _MIN_CONTOUR <= perimeter <= _MAX_PERIMETER:
            continue
        if 4 * np.pi * cv2.contourArea(hull) < _MIN_ROUNDNESS * perimeter**2:
            continue
        ring = Ring(hull[:, 0], cv2.contourArea(contour, oriented=True) > 0)
        if _is_band(mask, ring):
            yield ring


def _is_band(mask: Pixels, ring: Ring) -> bool:
    """Whether marks follow most of the hull."""
    corners = np.append(ring.hull, ring.hull[:1], 0) @ (1, 1j)
    walked = np.append(0, np.abs(np.diff(corners)).cumsum())
    points = np.interp(_PROBES * walked[-1], walked, corners)
    outward = points - points.mean()
    points += outward / np.abs(outward) * (2.5 if ring.is_inner else -2.5)
    rows = np.rint(points.imag).astype(int).clip(0, mask.shape[0] - 1)
    columns = np.rint(points.real).astype(int).clip(0, mask.shape[1] - 1)
    return bool(np.count_nonzero(mask[rows, columns]) >= 0.75 * len(points))
