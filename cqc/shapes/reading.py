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
from cqc.shapes.digits import LENGTHS, START, from_digits
from cqc.shapes.geometry import OUTLINES, STYLES, as_pairs, box, layout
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

_MIN_BLOBS = 30  # Of at least 48 glyphs. Fewer: clutter is fitted; more: blurred codes are lost.
_INK_LEVELS = (0.35, 0.55, 0.2)  # Of the strongest ink nearby. Low joins blurred glyphs; high breaks strokes.
_MAX_MISCOUNT = 3  # Pitches from a code's length. Fewer: damage loses codes; more: any ring has some length.
_HOMOGRAPHIES = 3  # Fitted to one ring. Fewer: steep views get the wrong corners; more: slower.
_MAX_MISFIT = 0.012  # Mean miss, in outline lengths. Lower: bent pages fail; higher: clutter is decoded.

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


class Slots(NamedTuple):
    """An outline laid over an image. Slot 0 is at a corner, but need not hold the start glyph."""

    sides: int
    homography: Floats
    """From pitches to pixels."""
    centres: Floats
    """In pitches: the layout's, moved to follow a bent page or a lens's distortion."""
    headings: Floats


def find_shapes(pyramid: list[Pixels], *, thorough: bool = True) -> list[FoundShape]:
    """The shape codes in an image's pyramid that are read by the deadline. Small ones need `thorough`."""
    found: list[FoundShape] = []
    failures_left = _FAILURES + pyramid[0].size // _PIXELS_PER_FAILURE
    with suppress(deadline.OutOfTime):
        for level, ring in _rings(pyramid, thorough):
            detail = max(0, level - 2)
            zoom = 2 ** (level - detail)
            hull = ring * zoom + zoom // 2
            is_known = any(_is_same_ring(shape, ring * 2**level) for shape in found)
            if is_known or not is_beaded(pyramid[detail], hull, zoom):
                continue
            failures_left -= 1
            for crop, origin, slots in _views(pyramid[detail], hull, zoom):
                if read := _read_slots(crop, slots):
                    corners = (read[1] + origin + 0.5 + 0.5j) * 2**detail
                    found.append(FoundShape(read[0], as_pairs(corners)))
                    failures_left += _FAILURES_A_CODE
                    break
                failures_left -= 1
            if failures_left <= 0:
                break
    return found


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
    for blobs in _find_blobs(crop, band, width):
        for ordered in (blobs, blobs[::-1]):  # the second for a mirror image
            slots = _fit_slots(ordered)
            if slots is None:
                break
            yield crop, complex(left, top), slots


# From the blobs along a ring to the place of every glyph, those that are missing or damaged too.


def _project(homography: Floats, points: Floats) -> Floats:
    pairs = cv2.perspectiveTransform(as_pairs(points).reshape(-1, 1, 2), homography)
    return np.asarray(pairs @ (1, 1j)).reshape(points.shape)


def _running_median(values: Floats, reach: int) -> Floats:
    """The median of each value and the `reach` values either side of it, round the ring."""
    around = np.arange(len(values))[:, None] + np.arange(-reach, reach + 1)
    return np.asarray(np.sort(values.take(around, mode="wrap"))[:, reach])


def _find_blobs(grey: Pixels, band: Pixels, width: int) -> Iterator[Floats]:
    """The centres of the dark glyph-sized blobs in the mask `band`, clockwise, at each level of ink."""
    kernel = np.ones((width, width), np.uint8)
    ink = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, kernel)
    strongest = cv2.dilate(ink, kernel, iterations=3)  # past the band's edge, or noise there would count
    for level in _INK_LEVELS:
        deadline.check()
        mask = cv2.compare(ink, cv2.convertScaleAbs(strongest, alpha=level, beta=4), cv2.CMP_GT)
        contours = cv2.findContours(mask & band, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        if len(contours) < _MIN_BLOBS // 2:
            return
        radii = np.array([cv2.minEnclosingCircle(contour)[1] for contour in contours])
        typical = np.median(radii.repeat(np.ceil(radii).astype(int)))
        kept = np.flatnonzero((radii > 0.55 * typical) & (radii < 1.5 * typical))
        if len(kept) >= _MIN_BLOBS:
            centres = np.array([_centroid(contours[index]) for index in kept])
            yield centres[np.argsort(np.angle(centres - centres.mean()))]


def _centroid(contour: Ints) -> complex:
    """Of the convex hull, which a break in a thin stroke hardly changes."""
    moments = cv2.moments(cv2.convexHull(contour))
    if not moments["m00"]:
        return complex(*contour[:, 0].mean(0))
    return complex(moments["m10"], moments["m01"]) / moments["m00"]


def _fit_slots(blobs: Floats) -> Slots | None:
    """The outline, length and view that best explain (n,) complex blobs in ring order, by least squares."""
    deadline.check()
    frontal = _whitened(blobs)
    steps = _count_steps(frontal)
    if steps is None:
        return None
    count, indices = int(steps.sum()), steps.cumsum() - steps
    # The farthest blob is at a corner, or near one whose glyph is lost.
    indices -= indices[np.abs(frontal).argmax()]
    guesses = [
        (sides, (indices + shift) % count)
        for sides in OUTLINES.values()
        for shift in (range(-3, 4) if sides else [0])
    ]
    # An affine fit costs far less than a homography, and tells which guesses deserve one.
    places = np.array([layout(sides, count)[0][slots] for sides, slots in guesses]).T
    affine_errors = np.linalg.lstsq(np.c_[as_pairs(frontal), np.ones(len(blobs))], places)[1]
    likeliest = (guesses[index] for index in affine_errors.argsort()[:_HOMOGRAPHIES])
    fits = [_fit(sides, count, slots, blobs) for sides, slots in likeliest]
    misfit, slots = min(fits, key=lambda fit: fit[0])
    return slots if misfit < _MAX_MISFIT * count else None


def _whitened(points: Floats) -> Floats:
    """Undo foreshortening: seen from the front, all three outlines spread equally in every direction."""
    centred = points - points.mean()
    stretch = (centred**2).mean() / (np.abs(centred) ** 2).mean()
    return np.asarray(centred - centred.conj() * stretch / (1 + np.sqrt(max(0, 1 - abs(stretch) ** 2))))


def _count_steps(points: Floats) -> Ints | None:
    """How many pitches lie between each blob and the next, if they are spaced as a code's are."""
    chords = np.roll(points, -1) - points
    lengths = np.abs(chords)
    if not lengths.all():
        return None
    before, after = np.roll(chords / lengths, 1), np.roll(chords / lengths, -1)
    # A chord that cuts off a corner is measured the long way, along the two sides.
    turn = (after / before).imag
    cuts = np.abs(turn) > 0.6
    detours = np.abs((chords / before).imag) + np.abs((chords / after).imag)
    pitches = np.divide(detours, np.abs(turn), out=lengths.copy(), where=cuts) / _running_median(lengths, 6)
    steps: Ints = np.rint(pitches).astype(int)
    count = min(LENGTHS, key=lambda length: abs(length - steps.sum()))
    if abs(count - steps.sum()) > _MAX_MISCOUNT or np.mean(np.abs(pitches - 1) < 0.2) < 0.6:
        return None
    while sign := np.sign(count - steps.sum()):
        steps[np.argmax(sign * (pitches - steps))] += sign
    return steps


def _fit(sides: int, count: int, indices: Ints, blobs: Floats) -> tuple[float, Slots | None]:
    centres, headings = layout(sides, count)
    inverse = cv2.findHomography(as_pairs(blobs), as_pairs(centres[indices]))[0]
    if inverse is None:
        return np.inf, None
    misses = _project(inverse, blobs) - centres[indices]
    drift = _running_median(misses.real, 3) + 1j * _running_median(misses.imag, 3)
    centres += np.interp(np.arange(count), indices, drift, period=count)
    return float(np.abs(misses).mean()), Slots(sides, np.linalg.pinv(inverse), centres, headings)


# From slots to digits.


def _read_slots(grey: Pixels, slots: Slots) -> tuple[bytes, Floats] | None:
    misfits = _match_glyphs(grey, slots)
    digits = misfits[:, :START].argmin(1)
    best, second = np.sort(misfits[:, :START])[:, :2].T
    sureness = second / (best + 1e-6)
    # The start glyph is at a corner. A circle's is in one of the slots most like it, or most damaged.
    if slots.sides:
        starts = np.arange(0, len(digits), len(digits) // slots.sides)
    else:
        starts = np.append(np.argsort(misfits[:, START] - best)[:3], np.argsort(-misfits.min(1))[:7])
    for start in starts:
        if data := from_digits(np.roll(digits, -start).tolist(), np.roll(sureness, -start)):
            centres = layout(slots.sides, len(digits))[0]
            turn = centres[start] / centres[0]
            return data, _project(slots.homography, box(centres, 0.5) * turn)
    return None


def _match_glyphs(grey: Pixels, slots: Slots) -> Floats:
    """(slots, 5): each slot's squared distance from each glyph, dark on light.

    The glyphs are drawn in every style, size and blur, and the best family is refined by one step of k-means.
    """
    places = slots.centres[:, None] + slots.headings[:, None] * _PATCH.ravel()
    pixels = _project(slots.homography, places).astype(np.complex64)
    patches = -values_at(grey, pixels.real, pixels.imag, is_cubic=True).astype(np.float32)
    patches -= patches.mean(1, keepdims=True)

    families = _families()
    likeness = families @ patches.T / np.linalg.norm(families, axis=2, keepdims=True)
    best = likeness.max(1).sum(1).argmax()
    templates, digits = families[best], likeness[best].argmax(0)
    # Light varies slowly, so neighbours tell how strong a glyph's ink should be.
    strength = (patches * templates[digits]).sum(1) / (templates[digits] ** 2).sum(1)
    patches /= np.maximum(_running_median(strength, 4), 1)[:, None]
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
