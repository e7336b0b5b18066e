"""Where a barcode may start and end on lines whose bars have run together, and which to fit first."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.core.other_codes import bar_spans
from cqc.ean13.regions import REGION_SAMPLES, Region, Strip, cut_strip, smooth
from cqc.ean13.symbology import MODULES

BAND = 3
"""How many of a strip's lines are averaged to quieten the noise."""

_SMOOTHING = 1.3  # Samples of deviation. Less: noise makes edges; more: it adds to the blur.
_LEAST_SHARE = 0.4  # Of a region's length. Less: more false spans; more: bars beside stripes are lost.
_MIN_PIXELS = 70  # In a span. Fewer are never read; more loses the smallest barcodes.
_MIN_SUPPORT = 3  # Bands that show the same span. Fewer: accidents pass; more: short bars fail.
_MAX_SPANS = 300  # Compared pair by pair. More: slower; fewer: tall strips lose their support.

_MIN_SHEAR = 0.05  # A slope, above which a region is also cut square. Lower: slower; higher: lines miss bars.
_MAX_SPANS_A_STRIP = 60  # More: stripes take long; fewer: the span that fits is missed.
_TRIES = 4  # On different bands of the same bars. Fewer: the clean band is missed; more: slower to say no.
_RETRY_PENALTY = 0.2  # In a span's quality. Lower: one patch takes every fit; higher: poor spans go first.
# Modules within which two spans have the same ends, and band. Fewer: fits repeat; more: good spans are lost.
_SAME_ENDS, _SAME_BAND = 4, 2.5


class Span(NamedTuple):
    quality: float
    line: int
    start: float
    end: float


def average_bands(strip: Strip) -> Floats:
    return cv2.blur(smooth(strip.lines, _SMOOTHING), (1, BAND), borderType=cv2.BORDER_REPLICATE)


def find_spans(strip: Strip) -> list[Span]:
    """Dark stretches between two even, light ones, which recur on the bands nearby. Best first."""
    shortest = max(_LEAST_SHARE * REGION_SAMPLES, _MIN_PIXELS / np.hypot(*strip.to_image[:, 0]))
    spans = bar_spans(average_bands(strip), shortest, reach=REGION_SAMPLES / 3)
    if len(spans) < _MIN_SUPPORT:
        return []
    best = spans[np.argsort(-spans[:, 0])[:_MAX_SPANS]]
    line, start, end = best.T[1:]
    apart = np.maximum(np.abs(start - start[:, None]), np.abs(end - end[:, None])) / (end - start) * MODULES
    support = ((apart < 2) & (np.abs(line - line[:, None]) <= BAND)).sum(1)
    return [
        Span(quality, int(line), *ends) for quality, line, *ends in best[support >= _MIN_SUPPORT].tolist()
    ]


class PlacedSpan(NamedTuple):
    span: Span
    strip: Strip
    along: Floats
    """The direction of its bars."""
    ends: Floats
    """The span's start and end in the image."""


def spans_to_fit(
    pyramid: list[Pixels], regions: list[Region], failures: list[Floats]
) -> Iterator[PlacedSpan]:
    """Best first, except that other bars get their turn before those that have failed get another.

    The caller adds to `failures` the ends of each span that came to nothing.
    """
    spans = [placed for region in regions for placed in _spans_in(pyramid, region)]
    queue = sorted((-placed.span.quality, 0, index) for index, placed in enumerate(spans))
    while queue:
        _, known_tries, index = heapq.heappop(queue)
        placed = spans[index]
        heights = _heights_of_alike(placed.ends, np.reshape(failures, (-1, 2, 2)))
        if len(heights) >= _TRIES or (heights < _SAME_BAND).any():
            continue
        if len(heights) > known_tries:
            heapq.heappush(queue, (_RETRY_PENALTY * len(heights) - placed.span.quality, len(heights), index))
        else:
            yield placed


def _spans_in(pyramid: list[Pixels], region: Region) -> Iterator[PlacedSpan]:
    square = region.squared()
    sheared = np.hypot(*(square.across - region.across)) > _MIN_SHEAR * np.hypot(*square.across)
    for view in (region, square) if sheared else (region,):
        strip = cut_strip(pyramid, view)
        for span in find_spans(strip)[:_MAX_SPANS_A_STRIP]:
            yield PlacedSpan(span, strip, view.along, strip.ends(span.line, span.start, span.end))


def _heights_of_alike(ends: Floats, others: Floats) -> Floats:
    """For those `others` that start and end on the same bars, how many modules higher or lower they lie."""
    x, y = ends[1] - ends[0]
    offsets = np.abs((others - ends) @ np.array([[x, -y], [y, x]])) * MODULES / (x * x + y * y)
    sideways, height = offsets.max(1).T
    alike: Floats = height[(sideways < _SAME_ENDS + height / 10) & (height < MODULES)]
    return alike
