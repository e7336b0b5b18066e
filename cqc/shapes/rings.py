"""The cheap first stage of reading: outlines that might be shape codes, in a reduced image.

Where glyphs are a few pixels wide they run together into a thin convex band, whatever their colours.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Ints, Pixels
from cqc.shapes.geometry import sample

BAND = 5
"""Marks narrower than this many pixels make a band. Less: some sizes suit no level; more: clutter joins."""
_PERIMETERS = (100, 3000)  # Pixels, for 48 to 252 glyphs. Wider: more false rings; narrower: codes are lost.
_MIN_POINTS = 24
_MIN_CONTRAST = 10  # Grey levels. Lower: noise makes marks; higher: faded glyphs make none.
_MIN_ROUNDNESS = 0.45  # 4π area / perimeter². Lower: slivers pass; higher: a tilted triangle fails.
_MIN_BEADING = 0.5  # Contrast along over across; codes have over 0.65. Lower lets plain outlines through.
_PROBES = np.arange(-1, 49) / 48
_DEPTHS = np.array([[2.5], [7], [10]])  # one on the band, two past it
_PATCH = np.arange(-1.5, 1.6, 0.75)[:, None, None] + 1j * np.arange(-7, 7.1, 0.75)[:, None]


def find_rings(grey: Pixels) -> Iterator[Ints]:
    """The convex hull of each thin band's outer edge and, since clutter may touch that, of its inner edge."""
    mask = _marks(grey)
    deadline.check()
    for contour in cv2.findContoursLinkRuns(mask)[0]:
        if len(contour) < _MIN_POINTS or cv2.arcLength(contour, True) < _PERIMETERS[0]:
            continue
        deadline.check()
        hull = cv2.convexHull(contour)[:, 0]
        perimeter, area = cv2.arcLength(hull, True), cv2.contourArea(hull)
        is_round = 4 * np.pi * area >= _MIN_ROUNDNESS * perimeter**2
        if not (is_round and _PERIMETERS[0] <= perimeter <= _PERIMETERS[1]):
            continue
        # Positive round a hole. The contour of a band that a lost glyph has broken encloses little.
        filled = -cv2.contourArea(contour, oriented=True) / area
        is_whole, is_broken = abs(filled) > 0.85, -0.5 < filled < 0
        if (is_whole or is_broken) and _is_band(mask, hull, _DEPTHS if filled < 0 else -_DEPTHS):
            yield hull


def is_beaded(grey: Pixels, hull: Ints, zoom: int) -> bool:
    """Whether a ring, seen `zoom` times larger, has at most places nearly the contrast along it as across."""
    points, headings = _probes(hull * zoom + zoom // 2)
    places = points + zoom * _PATCH * headings  # (along, across, probes)
    patches = sample(grey, places.reshape(-1, len(points)), cv2.INTER_LINEAR).reshape(places.shape)
    along, across = (np.ptp(patches, axis).max(0) for axis in (0, 1))
    return bool((along > _MIN_BEADING * across).mean() >= 0.5)


def _probes(hull: Ints) -> tuple[Floats, Floats]:
    """Evenly spaced complex points round an (n, 2) hull, and the unit step along it at each."""
    corners = np.concatenate([hull, hull[:1]]) @ (1, 1j)
    walked = np.concatenate([[0], np.abs(corners[1:] - corners[:-1]).cumsum()])
    points = np.interp(_PROBES * walked[-1], walked, corners)
    along = points[2:] - points[:-2]
    return points[1:-1], along / np.abs(along)


def _is_band(mask: Pixels, hull: Ints, depths: Floats) -> bool:
    """Whether marks follow most of the hull, with clear ground behind them."""
    points, headings = _probes(hull)
    on, past, beyond = sample(mask, points + depths * 1j * headings, cv2.INTER_NEAREST)
    return bool(np.count_nonzero(on) >= 0.75 * len(on) and np.count_nonzero(past & beyond) <= len(on) / 2)


def _marks(grey: Pixels) -> Pixels:
    """Small marks of either polarity, joined. Closing less opening finds them but not a shadow's edge."""
    kernel = np.ones((BAND, BAND), np.uint8)
    marks = cv2.subtract(
        cv2.morphologyEx(grey, cv2.MORPH_CLOSE, kernel), cv2.morphologyEx(grey, cv2.MORPH_OPEN, kernel)
    )
    floor = cv2.convertScaleAbs(cv2.dilate(marks, kernel, iterations=2), alpha=0.15, beta=_MIN_CONTRAST)
    return cv2.dilate(cv2.compare(marks, floor, cv2.CMP_GT), np.ones((3, 3), np.uint8))
