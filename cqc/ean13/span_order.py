"""Chooses the order in which stretches of blurred bars are fitted. Each fit is costly."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.ean13.locating import Region
from cqc.ean13.sampling import Strip, cut_strip
from cqc.ean13.spans import Span, find_spans
from cqc.ean13.symbology import MODULES

_MIN_SHEAR = 0.05  # A slope, above which a region is also cut square. Lower: slower; higher: lines miss bars.
_MAX_SPANS_A_STRIP = 60  # More: stripes take long; fewer: the span that fits is missed.
_TRIES = 4  # On different bands of the same bars. Fewer: the clean band is missed; more: slower to say no.
_RETRY_PENALTY = 0.2  # In a span's quality. Lower: one patch takes every fit; higher: poor spans go first.
# Modules within which two spans have the same ends, and band. Fewer: fits repeat; more: good spans are lost.
_SAME_ENDS, _SAME_BAND = 4, 2.5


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
