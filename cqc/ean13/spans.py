"""Finds where a barcode may start and end on a line whose bars have run together."""

from typing import NamedTuple

import cv2
import numpy as np

from cqc.arrays import Floats, Ints
from cqc.ean13.edges import Edges, find_edges
from cqc.ean13.sampling import REGION_SAMPLES, smooth
from cqc.ean13.symbology import MODULES

BAND = 3
"""How many of a strip's lines are averaged to quieten the noise."""

_SMOOTHING = 1.3
_WEAKEST_EDGE = 0.12
_MIN_EDGES, _MAX_EDGES = 18, 64
_MIN_LENGTH = 0.4 * REGION_SAMPLES
_MIN_STEADINESS = 0.8
_QUIET = np.array([3.0, 4.0, 5.5])  # Modules outside a guard.
_INSIDE = np.arange(MODULES) + 0.5
_WINDOW = 7  # Any seven modules of a barcode hold some ink.
_MIN_INK = 0.15  # In those seven, as a share of the mean.
_MAX_UNEVENNESS = 0.5  # Of a quiet zone, likewise.


class Span(NamedTuple):
    quality: float
    line: int
    start: float
    end: float


def average_bands(lines: Floats) -> Floats:
    return cv2.blur(smooth(lines, _SMOOTHING), (1, BAND), borderType=cv2.BORDER_REPLICATE)


def find_spans(bands: Floats) -> list[Span]:
    """For each line that has one, its likeliest dark stretch between two even, light ones. Best first."""
    if len(bands) < 2 * BAND:
        return []
    edges = find_edges(bands, _WEAKEST_EDGE)
    slopes = np.diff(bands)
    # Bars look the same a little higher or lower; print and texture do not.
    above, below = slopes[:-2], slopes[2:]
    moments = np.array([above * below, above**2, below**2]).cumsum(2)
    lengths = np.bincount(edges.line, minlength=len(bands))[1:-1]
    busy = np.flatnonzero(lengths >= _MIN_EDGES)
    spans = (_best_span(bands[row + 1], row + 1, edges, moments[:, row]) for row in busy.tolist())
    return sorted(filter(None, spans), reverse=True)


def _best_span(line: Floats, index: int, edges: Edges, moments: Floats) -> Span | None:
    mine = edges.line == index
    position = edges.position[mine]
    first, last = _pairs(position, edges.falling[mine], middle=len(line) / 2)
    start, end = position[first], position[last]
    shared, above, below = moments[:, end.astype(int)] - moments[:, start.astype(int)]
    steadiness = shared / np.sqrt(above * below + 1e-6)
    steady = steadiness > _MIN_STEADINESS
    if not steady.any():
        return None
    start, end = start[steady], end[steady]
    quality = _framing(line, start, end) + 5 * (steadiness[steady] - 1)
    best = quality.argmax()
    return Span(quality[best], index, start[best], end[best]) if np.isfinite(quality[best]) else None


def _pairs(position: Floats, falling: Floats, middle: float) -> tuple[Ints, ...]:
    """Each falling edge and later rising one that lie mostly in the region, with no other edge just outside."""
    order = np.arange(len(position))
    count, length = order - order[:, None] + 1, position - position[:, None]
    gaps = np.diff(position, prepend=-np.inf, append=np.inf)
    return np.nonzero(
        (falling[:, None] & ~falling)
        & (count >= _MIN_EDGES)
        & (count <= _MAX_EDGES)
        & (length >= _MIN_LENGTH)
        & (np.abs(position[:, None] + length / 2 - middle) < REGION_SAMPLES / 3)
        & (np.minimum(gaps[:-1, None], gaps[1:]) > _QUIET[1] * length / MODULES)
    )


def _framing(line: Floats, start: Floats, end: Floats) -> Floats:
    """How plainly each stretch is inked throughout and flanked by quiet zones; -inf if it is not."""
    module = (end - start)[:, None] / MODULES
    left, inside, right = (
        np.interp(start[:, None] + module * at, np.arange(len(line)), line)
        for at in (-_QUIET, _INSIDE, MODULES + _QUIET)
    )
    white = np.maximum(np.linspace(left.mean(1), right.mean(1), MODULES, axis=1), 1)
    ink = 1 - inside / white
    mean = np.maximum(ink.mean(1), 1e-3)
    total = ink.cumsum(1)
    least = (total[:, _WINDOW:] - total[:, :-_WINDOW]).min(1) / _WINDOW / mean
    uneven = np.maximum(np.ptp(left, axis=1) / white[:, 0], np.ptp(right, axis=1) / white[:, -1]) / mean
    return np.where((least > _MIN_INK) & (uneven < _MAX_UNEVENNESS), least - uneven, -np.inf)
