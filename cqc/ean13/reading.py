"""Finds and reads every EAN-13 barcode in a grey image."""

import heapq
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import filterfalse

import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.core.search import build_pyramid
from cqc.ean13.blurred import read_span
from cqc.ean13.edges import read_edges
from cqc.ean13.outline import Barcode, Barcodes, contains, trace_outline
from cqc.ean13.regions import SHARP_EDGES, Region, count_edges, cut_strip, find_regions, smooth, spans_in
from cqc.ean13.symbology import MODULES
from cqc.vision.binarise import BINARISERS, adaptive_gaussian, fixed

# Modules of error in a bar and its space. Less: fewer reads; more: misreads. Binary edges are rounded.
_GREY_TOLERANCE, _BINARY_TOLERANCE = 0.4, 0.5
# Lines that must agree, and more for each that dissents. Fewer: misreads; more: worn bars are lost.
_MIN_AGREEING_LINES, _LINES_PER_DISSENT = 3, 4
# Failed fits allowed, and more for each barcode read. Fewer: hard ones are lost; more: slower to say no.
_FAILED_FITS, _FAILED_FITS_A_BARCODE = 4, 2
# Regions whose edges may be read, and more for each barcode read. A real scene seldom has ten.
# Fewer: a barcode among others of another kind is lost; more: stripes take long.
_SHARP_STRIPS, _STRIPS_A_BARCODE = 32, 8
_REGIONS_A_ROUND = 16  # Of fitting. Another round follows only one that has read something.
_TRIES = 4  # On different bands of the same bars. Fewer: the clean band is missed; more: slower to say no.
_RETRY_PENALTY = 0.2  # In a span's quality. Lower: one patch takes every fit; higher: poor spans go first.
# Modules within which two spans have the same ends, and band. Fewer: fits repeat; more: good spans are lost.
_SAME_ENDS, _SAME_BAND = 4, 2.5
_QUICK_PIXELS = 640 * 480  # In the finest level of a quick search. More: slower; fewer: small bars are lost.
# With the settings that Fonseca and Pedrini give for EAN-13, where they differ from those for QR.
_BINARISERS: dict[str, Callable[[Pixels], Pixels]] = {
    **BINARISERS,
    "fixed": partial(fixed, threshold=100),
    "adaptive-gaussian": partial(adaptive_gaussian, window=31, offset=0),
}


def find_ean13(
    pyramid: list[Pixels], *, binariser: str | None = None, thorough: bool = True
) -> list[Barcode]:
    """Every barcode in an image's pyramid, once each, from the top down.

    By default, edges are measured in the grey levels, and a model of blurred bars is fitted where that fails.
    Given a name from `cqc.vision.binarise.BINARISERS`, only the edges of that binary image are read.
    Unless `thorough`, no model is fitted, and a large image is searched only at reduced sizes.
    If the deadline passes, those read so far are returned.
    """
    source = pyramid if binariser is None else build_pyramid(_BINARISERS[binariser](pyramid[0]))
    tolerance = _GREY_TOLERANCE if binariser is None else _BINARY_TOLERANCE
    found = Barcodes()
    barred, strips = [], 0
    with suppress(deadline.OutOfTime):
        for region in find_regions(pyramid, np.inf if thorough else _QUICK_PIXELS):
            edges = 0 if found.explain(region) else count_edges(pyramid, region)
            if edges >= SHARP_EDGES and strips < _SHARP_STRIPS + _STRIPS_A_BARCODE * len(found):
                strips += 1
                _read_sharp(source, region, tolerance, found)
            if edges:
                barred.append(region)
        while thorough and binariser is None and barred:
            barred, count = [region for region in barred if not found.explain(region)], len(found)
            _read_blurred(pyramid, barred[:_REGIONS_A_ROUND], found)
            barred = barred[_REGIONS_A_ROUND:] if len(found) > count else []
    return sorted(filterfalse(found.is_contested, found), key=lambda barcode: barcode.corners[:, 1].min())


def _read_sharp(pyramid: list[Pixels], region: Region, tolerance: float, found: Barcodes) -> None:
    """Add each number that enough lines agree on. A check digit passes one misread in ten."""
    strip = cut_strip(pyramid, region)
    # The first try ignores the halos of a camera's sharpening; the second, noise, and keeps fainter bars.
    readings = list(read_edges(strip, 0.25, tolerance))
    if len(readings) < _MIN_AGREEING_LINES:
        readings = list(read_edges(strip._replace(lines=smooth(strip.lines, 1)), 0.14, tolerance))
    middles = [span.ends().mean(0) for _, span in readings]
    waiting = list(range(len(readings)))
    while len(waiting) >= _MIN_AGREEING_LINES:
        digits, span = readings[waiting.pop(len(waiting) // 2)]
        outline = trace_outline(pyramid, span)
        inside = {index for index, middle in enumerate(middles) if contains(outline, middle)}
        agreeing = {index for index in inside if readings[index][0] == digits}
        if len(agreeing) >= _MIN_AGREEING_LINES + _LINES_PER_DISSENT * len(inside - agreeing):
            found.add(digits, outline)
        waiting = [index for index in waiting if index not in agreeing]


def _read_blurred(pyramid: list[Pixels], regions: list[Region], found: Barcodes) -> None:
    """Fit the best spans first, but give other bars their turn before those that have failed get another."""
    spans = [rated for region in regions for rated in spans_in(pyramid, region)]
    queue = sorted((-quality, 0, index) for index, (quality, _) in enumerate(spans))
    failures: list[Floats] = []
    while queue and len(failures) < _FAILED_FITS + _FAILED_FITS_A_BARCODE * len(found):
        _, known_tries, index = heapq.heappop(queue)
        quality, span = spans[index]
        ends = span.ends()
        heights = _heights_of_alike(ends, np.reshape(failures, (-1, 2, 2)))
        if len(heights) >= _TRIES or (heights < _SAME_BAND).any():
            continue
        if len(heights) > known_tries:
            heapq.heappush(queue, (_RETRY_PENALTY * len(heights) - quality, len(heights), index))
        elif not found.cover(ends.mean(0)):
            if reading := read_span(span):
                found.add(reading[0], trace_outline(pyramid, reading[1]))
            else:
                failures.append(ends)


def _heights_of_alike(ends: Floats, others: Floats) -> Floats:
    """For those `others` that start and end on the same bars, how many modules higher or lower they lie."""
    x, y = ends[1] - ends[0]
    offsets = np.abs((others - ends) @ np.array([[x, -y], [y, x]])) * MODULES / (x * x + y * y)
    sideways, height = offsets.max(1).T
    alike: Floats = height[(sideways < _SAME_ENDS + height / 10) & (height < MODULES)]
    return alike
