"""Where a barcode may lie: regions of parallel bars, strips of lines across them, and spans of a line."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.core.other_codes import bar_lines, bar_probe, bar_regions, bar_spans
from cqc.ean13.symbology import MODULES

SHARP_EDGES = 28
"""Counted by a probe. Bars read by their edges show over 31. Fewer: slower; more: sharp bars need a fit."""
_SHORTEST_LEVEL = 96  # Pixels along a halving's longer side. Less cannot show 95 modules.
_PROBE_SAMPLES = 240  # On each of the core's lines.
_MIN_GAP = 2.5  # Pixels between them. Less: they share pixels, so grain recurs; more: fanned bars don't.

_REGION_SAMPLES = 420  # Across a region: four or five a module, if it holds one barcode.
_STRIP_SAMPLES = 800  # The rest is for quiet zones, and for bars that the region missed.
_LINES = 24  # For each square of a region. Fewer: lines miss the clean part of the bars; more: slower.
_MAX_ROWS_A_LINE = 4  # Averaged. Fewer: noisier; more: slower.
_MIN_LINE_PIXELS = 2  # Between lines. Less: they share pixels, so agree; more: short bars get too few.

BAND = 3
"""How many of a strip's lines are averaged to quieten the noise."""
_SMOOTHING = 1.3  # Samples of deviation. Less: noise makes edges; more: it adds to the blur.
_LEAST_SHARE = 0.4  # Of a region's length. Less: more false spans; more: bars beside stripes are lost.
_MIN_PIXELS = 70  # In a span. Fewer are never read; more loses the smallest barcodes.
_MIN_SUPPORT = 3  # Bands that show the same span. Fewer: accidents pass; more: short bars fail.
_MAX_SPANS = 300  # Compared pair by pair. More: slower; fewer: tall strips lose their support.
_MIN_SHEAR = 0.05  # A slope, above which a region is also cut square. Lower: slower; higher: lines miss bars.
_MAX_SPANS_A_STRIP = 60  # More: stripes take long; fewer: the span that fits is missed.


class Region(NamedTuple):
    """A parallelogram of bars, in the image's (x, y) pixels."""

    centre: Floats
    across: Floats
    """From the first bar to the last."""
    along: Floats
    """From one end of a bar to the other."""

    @property
    def corners(self) -> Floats:
        signs = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        return np.asarray(self.centre + signs @ [self.across, self.along] / 2)


def find_regions(pyramid: list[Pixels], max_pixels: float) -> Iterator[Region]:
    """On levels of up to `max_pixels`, coarse ones first, the largest first. One barcode may give several."""
    for level, plane in reversed(list(enumerate(pyramid))):
        if plane.size <= max_pixels and (not level or max(plane.shape) >= _SHORTEST_LEVEL):
            deadline.check()
            for centre, across, along in bar_regions(plane) * 2**level:
                yield Region(centre - 0.5, across, along)


def count_edges(pyramid: list[Pixels], region: Region) -> int:
    """The most on a line, or 0 unless the slopes recur further down: far cheaper than a strip."""
    deadline.check()
    level = _level_for(pyramid, math.hypot(*region.across) / _PROBE_SAMPLES)
    place = np.concatenate([region.centre + 0.5, region.across, region.along]) / 2**level
    return bar_probe(pyramid[level], place.tolist(), _MIN_GAP / 2**level, SHARP_EDGES)


def _level_for(pyramid: list[Pixels], step: float) -> int:
    """The level whose pixels are nearest in size to `step` of the image's."""
    return int(min(max(math.log2(step) + 0.5, 0), len(pyramid) - 1))


class Strip(NamedTuple):
    """Scan lines across a region, one a row."""

    lines: Floats
    to_image: Floats
    """(2, 3): takes (sample, line, 1) to (x, y)."""

    def bands(self) -> Floats:
        return cv2.blur(smooth(self.lines, _SMOOTHING), (1, BAND), borderType=cv2.BORDER_REPLICATE)


class Span(NamedTuple):
    """Where a line of a strip meets the first bar and the last. `start` > `end` if they are upside down."""

    strip: Strip
    line: int
    start: float
    end: float

    def ends(self) -> Floats:
        """As rows of (x, y) in the image."""
        return np.array([self.strip.to_image @ (sample, self.line, 1) for sample in (self.start, self.end)])


def cut_strip(pyramid: list[Pixels], region: Region) -> Strip:
    length, height = np.hypot(*region.across), np.hypot(*region.along)
    count = int(max(1, min(height / _MIN_LINE_PIXELS, _LINES * max(1, height / length))))
    step, pitch = region.across / _REGION_SAMPLES, region.along / count
    thickness = min(round(height / count / 1.5), _MAX_ROWS_A_LINE)
    lines = sample_grid(pyramid, [region.centre, step, pitch], (_STRIP_SAMPLES, count), thickness)
    origin = region.centre - step * (_STRIP_SAMPLES - 1) / 2 - pitch * (count - 1) / 2
    return Strip(lines, np.array([step, pitch, origin]).T)


def sample_grid(pyramid: list[Pixels], basis: list[Floats], size: tuple[int, int], thickness: int) -> Floats:
    """(rows, columns) samples for a `size` of (columns, rows), from the level that suits the step right."""
    deadline.check()
    centre, right, down = basis
    level = _level_for(pyramid, math.hypot(*right))
    return bar_lines(pyramid[level], np.array([centre + 0.5, right, down]) / 2**level, size, thickness)


def smooth(lines: Floats, sigma: float) -> Floats:
    """Gaussian blur along each row."""
    return cv2.GaussianBlur(lines, (2 * int(3 * sigma + 1) + 1, 1), sigma, borderType=cv2.BORDER_REPLICATE)


def spans_in(pyramid: list[Pixels], region: Region) -> Iterator[tuple[float, Span]]:
    """Those of a region, and of the same without shear, which misleads if a corner of the bars is hidden."""
    centre, across, along = region
    square = across - across @ along / (along @ along) * along
    yield from find_spans(cut_strip(pyramid, region))
    if np.hypot(*(square - across)) > _MIN_SHEAR * np.hypot(*square):
        yield from find_spans(cut_strip(pyramid, Region(centre, square, along)))


def find_spans(strip: Strip) -> list[tuple[float, Span]]:
    """Dark stretches between two even, light ones, which recur on the bands nearby, by falling quality."""
    shortest = max(_LEAST_SHARE * _REGION_SAMPLES, _MIN_PIXELS / np.hypot(*strip.to_image[:, 0]))
    spans = bar_spans(strip.bands(), shortest, reach=_REGION_SAMPLES / 3)
    if len(spans) < _MIN_SUPPORT:
        return []
    best = spans[np.argsort(-spans[:, 0])[:_MAX_SPANS]]
    line, start, end = best.T[1:]
    apart = np.maximum(np.abs(start - start[:, None]), np.abs(end - end[:, None])) / (end - start) * MODULES
    support = ((apart < 2) & (np.abs(line - line[:, None]) <= BAND)).sum(1)
    kept = best[support >= _MIN_SUPPORT][:_MAX_SPANS_A_STRIP].tolist()
    return [(quality, Span(strip, int(line), *ends)) for quality, line, *ends in kept]
