"""Finds and reads every EAN-13 barcode in a grey image."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import filterfalse

import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.core.search import build_pyramid
from cqc.ean13.blurred import read_span
from cqc.ean13.edges import LineReading, find_edges, read_edges
from cqc.ean13.outline import Barcode, Barcodes, contains, trace_outline
from cqc.ean13.regions import SHARP_EDGES, Region, Strip, count_edges, cut_strip, find_regions, smooth
from cqc.ean13.spans import average_bands, spans_to_fit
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
    strip = cut_strip(pyramid, region)
    # The first try ignores the halos of a camera's sharpening; the second, noise, and keeps fainter bars.
    readings = read_edges(find_edges(strip.lines, weakest=0.25), tolerance)
    if len(readings) < _MIN_AGREEING_LINES:
        readings = read_edges(find_edges(smooth(strip.lines, 1), weakest=0.14), tolerance)
    for digits, outline in _vote(pyramid, region, strip, readings):
        found.add(digits, outline)


def _vote(
    pyramid: list[Pixels], region: Region, strip: Strip, readings: list[LineReading]
) -> Iterator[tuple[str, Floats]]:
    """Each number that enough lines agree on, with its outline. A check digit passes one misread in ten."""
    middles = {reading: strip.ends(*reading[1:]).mean(0) for reading in readings}
    waiting = list(readings)
    while len(waiting) >= _MIN_AGREEING_LINES:
        chosen = waiting[len(waiting) // 2]
        outline = trace_outline(pyramid, strip.ends(*chosen[1:]), region.along)
        inside = {reading for reading in readings if contains(outline, middles[reading])}
        agreeing = {reading for reading in inside if reading.digits == chosen.digits}
        if len(agreeing) >= _MIN_AGREEING_LINES + _LINES_PER_DISSENT * len(inside - agreeing):
            yield chosen.digits, outline
        waiting = [reading for reading in waiting if reading != chosen and reading not in agreeing]


def _read_blurred(pyramid: list[Pixels], regions: list[Region], found: Barcodes) -> None:
    failures: list[Floats] = []
    for span, strip, along, ends in spans_to_fit(pyramid, regions, failures):
        if found.cover(ends.mean(0)):
            continue
        if reading := read_span(average_bands(strip), span):
            found.add(reading.digits, trace_outline(pyramid, strip.ends(*reading[1:]), along))
        else:
            failures.append(ends)
        if len(failures) >= _FAILED_FITS + _FAILED_FITS_A_BARCODE * len(found):
            return
