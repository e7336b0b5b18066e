"""From the blobs along a ring to the place of every glyph, those that are missing or damaged too."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Ints, Pixels
from cqc.shapes.digits import LENGTHS
from cqc.shapes.geometry import OUTLINES, as_pairs, layout

_MIN_BLOBS = 30  # Of at least 48 glyphs. Fewer: clutter is fitted; more: blurred codes are lost.
_INK_LEVELS = (0.35, 0.55, 0.2)  # Of the strongest ink nearby. Low joins blurred glyphs; high breaks strokes.
_MAX_MISCOUNT = 3  # Pitches from a code's length. Fewer: damage loses codes; more: any ring has some length.
_HOMOGRAPHIES = 3  # Fitted to one ring. Fewer: steep views get the wrong corners; more: slower.
_MAX_MISFIT = 0.012  # Mean miss, in outline lengths. Lower: bent pages fail; higher: clutter is decoded.


@dataclass(frozen=True)
class Slots:
    """An outline laid over an image. Slot 0 is at a corner, but need not hold the start glyph."""

    sides: int
    homography: Floats
    """From pitches to pixels."""
    centres: Floats
    """In pitches: the layout's, moved to follow a bent page or a lens's distortion."""
    headings: Floats


def project(homography: Floats, points: Floats) -> Floats:
    pairs = cv2.perspectiveTransform(as_pairs(points).reshape(-1, 1, 2), homography)
    return np.asarray(pairs @ (1, 1j)).reshape(points.shape)


def running_median(values: Floats, reach: int) -> Floats:
    """The median of each value and the `reach` values either side of it, round the ring."""
    around = np.arange(len(values))[:, None] + np.arange(-reach, reach + 1)
    return np.asarray(np.sort(values.take(around, mode="wrap"))[:, reach])


def find_blobs(grey: Pixels, band: Pixels, width: int) -> Iterator[Floats]:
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


def fit_slots(blobs: Floats) -> Slots | None:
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
    pitches = np.divide(detours, np.abs(turn), out=lengths.copy(), where=cuts) / running_median(lengths, 6)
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
    misses = project(inverse, blobs) - centres[indices]
    drift = running_median(misses.real, 3) + 1j * running_median(misses.imag, 3)
    centres += np.interp(np.arange(count), indices, drift, period=count)
    return float(np.abs(misses).mean()), Slots(sides, np.linalg.pinv(inverse), centres, headings)
