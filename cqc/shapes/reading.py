"""Finding and reading shape codes: rings from coarse to fine, then slots, glyphs and digits."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Ints, Pixels
from cqc.core.other_codes import is_beaded, rings
from cqc.shapes.digits import START, from_digits
from cqc.shapes.geometry import STYLES, as_pairs, box, layout
from cqc.shapes.slots import Slots, find_blobs, fit_slots, project, running_median
from cqc.vision.crop import values_at

_QUICK_PIXELS = 100_000
"""In the finest level of a quick search, and in a first halving that is searched. More is slower; fewer
loses small codes. The smallest code that reads reliably still makes a ring in the second halving."""
_BAND = 7  # Pixels, at a ring's level, across the widest band that the core finds.
_MIN_WIDTH = 24  # Pixels, of the coarsest level searched. Less holds no ring; more loses the largest codes.
_MAX_OVERLAP = 6  # Rings' boxes, in areas of the level. More: nested rings take long; fewer: one may be lost.
# Beaded rings, and views of them, that may come to nothing. Each code read allows more, as do many
# pixels. A hard code takes up to 12. More: beaded circles take long; fewer: codes among them are lost.
_FAILURES, _FAILURES_A_CODE, _PIXELS_PER_FAILURE = 30, 12, 200_000

_SIDE = 16
_AXIS = (np.arange(_SIDE) + 0.5) / _SIDE - 0.5
_PATCH = _AXIS + 1j * _AXIS[:, None]
_SIZES = (0.8, 0.9, 1.0, 1.1, 1.2)
_BLURS = (0.03, 0.07, 0.11)  # pitches
_PRIOR = 2  # Seen glyphs that a drawn one is worth. Less: a rare glyph is ill learnt; more: the lens is not.


class FoundShape(NamedTuple):
    data: bytes
    """The text, in UTF-8."""
    corners: Floats
    """Four (x, y): the box round the outline, from its top left corner to its top right and onward."""


def find_shapes(pyramid: list[Pixels], *, thorough: bool = True) -> list[FoundShape]:
    """The shape codes in an image's pyramid that are read by the deadline. Small ones need `thorough`."""
    found: list[FoundShape] = []
    with suppress(deadline.OutOfTime):
        _read_rings(pyramid, thorough, found)
    return found


def _read_rings(levels: list[Pixels], thorough: bool, found: list[FoundShape]) -> None:
    failures_left = _FAILURES + levels[0].size // _PIXELS_PER_FAILURE
    for level, ring in _rings(levels, thorough):
        detail = max(0, level - 2)
        zoom = 2 ** (level - detail)
        hull = ring * zoom + zoom // 2
        is_known = any(_is_same_ring(shape, ring * 2**level) for shape in found)
        if is_known or not is_beaded(levels[detail], hull, zoom):
            continue
        failures_left -= 1
        for crop, origin, slots in _views(levels[detail], hull, zoom):
            if read := _read_slots(crop, slots):
                corners = (read[1] + origin + 0.5 + 0.5j) * 2**detail
                found.append(FoundShape(read[0], as_pairs(corners)))
                failures_left += _FAILURES_A_CODE
                break
            failures_left -= 1
        if failures_left <= 0:
            return


def _rings(levels: list[Pixels], thorough: bool) -> Iterator[tuple[int, Ints]]:
    for level in reversed(range(1, len(levels))):
        is_worthwhile = levels[level].size <= _QUICK_PIXELS or (thorough and level > 1)
        if not is_worthwhile or min(levels[level].shape) < _MIN_WIDTH:
            continue
        # Rings that lie inside one another would otherwise have the same pixels read over and over.
        allowance = _MAX_OVERLAP * levels[level].size
        deadline.check()
        for ring in sorted(rings(levels[level]), key=cv2.contourArea):
            deadline.check()
            allowance -= int(np.ptp(ring, axis=0).prod())
            if allowance >= 0:
                yield level, ring


def _is_same_ring(shape: FoundShape, hull: Ints) -> bool:
    shared = cv2.intersectConvexConvex(shape.corners, hull.astype(np.float32))[0]
    return shared > max(cv2.contourArea(hull) / 2, cv2.contourArea(shape.corners) / 10)


def _views(grey: Pixels, hull: Ints, zoom: int) -> Iterator[tuple[Pixels, complex, Slots]]:
    """Ways to read a ring found `zoom` times smaller: a dark-on-light crop, its origin, and slots in it."""
    width = _BAND * zoom + 1
    left, top = np.maximum(hull.min(0) - 2 * width, 0)
    right, bottom = hull.max(0) + 2 * width
    crop, hull = grey[top:bottom, left:right], (hull - (left, top)).astype(np.int32)
    band = np.zeros_like(crop)
    cv2.polylines(band, [hull], True, 255, 2 * width)
    x, y = hull.T
    if (crop[y, x] < cv2.blur(crop, (width, width))[y, x]).mean() > 0.5:
        crop = ~crop
    for blobs in find_blobs(crop, band, width):
        for ordered in (blobs, blobs[::-1]):  # the second for a mirror image
            slots = fit_slots(ordered)
            if slots is None:
                break
            yield crop, complex(left, top), slots


def _read_slots(grey: Pixels, slots: Slots) -> tuple[bytes, Floats] | None:
    misfits = match_glyphs(grey, slots)
    digits = misfits[:, :START].argmin(1)
    best, second = np.sort(misfits[:, :START])[:, :2].T
    sureness = second / (best + 1e-6)
    for start in _starts(misfits, slots.sides):
        if data := from_digits(np.roll(digits, -start).tolist(), np.roll(sureness, -start)):
            centres = layout(slots.sides, len(digits))[0]
            turn = centres[start] / centres[0]
            return data, project(slots.homography, box(centres, 0.5) * turn)
    return None


def _starts(misfits: Floats, sides: int) -> Ints:
    """Where the start glyph may be: at a corner, or in the slots most like it or most damaged."""
    if sides:
        return np.arange(0, len(misfits), len(misfits) // sides)
    alike = np.argsort(misfits[:, START] - misfits[:, :START].min(1))
    return np.append(alike[:3], np.argsort(-misfits.min(1))[:7])


def match_glyphs(grey: Pixels, slots: Slots) -> Floats:
    """(slots, 5): each slot's squared distance from each glyph, dark on light.

    The glyphs are drawn in every style, size and blur, and the best family is refined by one step of k-means.
    """
    places = slots.centres[:, None] + slots.headings[:, None] * _PATCH.ravel()
    pixels = project(slots.homography, places).astype(np.complex64)
    patches = -values_at(grey, pixels.real, pixels.imag, is_cubic=True).astype(np.float32)
    patches -= patches.mean(1, keepdims=True)

    families = _families()
    likeness = families @ patches.T / np.linalg.norm(families, axis=2, keepdims=True)
    best = likeness.max(1).sum(1).argmax()
    templates, digits = families[best], likeness[best].argmax(0)
    # Light varies slowly, so neighbours tell how strong a glyph's ink should be.
    strength = (patches * templates[digits]).sum(1) / (templates[digits] ** 2).sum(1)
    patches /= np.maximum(running_median(strength, 4), 1)[:, None]
    # The code's own glyphs show what the lens, the printer and the camera's sharpening have done.
    members = np.eye(START + 1)[_distances(patches, templates).argmin(1)]
    learned = (members.T @ patches + _PRIOR * templates) / (members.sum(0)[:, None] + _PRIOR)
    return _distances(patches, learned)


def _distances(patches: Floats, templates: Floats) -> Floats:
    return np.asarray(((patches[:, None] - templates) ** 2).sum(2))


@cache
def _families() -> Floats:
    """(families, 5, pixels): ink, less its mean."""
    drawn = [
        cv2.GaussianBlur(
            (0.5 - style.distance(digit, _PATCH / size) * size * _SIDE).clip(0, 1),
            (0, 0),
            blur * _SIDE,
            borderType=cv2.BORDER_REPLICATE,
        )
        for style, size, blur, digit in product(STYLES.values(), _SIZES, _BLURS, range(START + 1))
    ]
    ink = np.array(drawn, np.float32).reshape(-1, START + 1, _SIDE**2)
    return np.asarray(ink - ink.mean(2, keepdims=True))
