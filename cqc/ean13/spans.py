"""Finds where a barcode may start and end on lines whose bars have run together."""

from typing import NamedTuple

import cv2
import numpy as np

from cqc.arrays import Bools, Floats
from cqc.core.other_codes import bar_spans
from cqc.ean13.sampling import REGION_SAMPLES, Strip, smooth
from cqc.ean13.symbology import MODULES

BAND = 3
"""How many of a strip's lines are averaged to quieten the noise."""

_SMOOTHING = 1.3  # Samples of deviation. Less: noise makes edges; more: it adds to the blur.
_LEAST_SHARE = 0.4  # Of a region's length. Less: more false spans; more: bars beside stripes are lost.
_MIN_PIXELS = 70  # In a span. Fewer are never read; more loses the smallest barcodes.
_MIN_SUPPORT = 3  # Bands that show the same span. Fewer: accidents pass; more: short bars fail.
_MAX_SPANS = 300  # Compared pair by pair. More: slower; fewer: tall strips lose their support.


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
    best = best[_recurs(*best.T[1:])]
    return [Span(quality, int(line), start, end) for quality, line, start, end in best.tolist()]


def _recurs(line: Floats, start: Floats, end: Floats) -> Bools:
    apart = np.maximum(np.abs(start - start[:, None]), np.abs(end - end[:, None])) / (end - start) * MODULES
    support: Floats = ((apart < 2) & (np.abs(line - line[:, None]) <= BAND)).sum(1)
    return support >= _MIN_SUPPORT
