"""Finds where a barcode may start and end on lines whose bars have run together."""

from typing import NamedTuple

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.ean13.edges import Edges, find_edges
from cqc.ean13.sampling import LEAST_SHARE, REGION_SAMPLES, Strip, smooth
from cqc.ean13.symbology import MODULES

BAND = 3
"""How many of a strip's lines are averaged to quieten the noise."""

_MIN_EDGES, _MAX_EDGES = 18, 64  # The heaviest blur that can be read leaves about 20 of the 60.
_SMOOTHING = 1.3  # Samples of deviation. Less: noise makes edges; more: it adds to the blur.
_WEAKEST_EDGE = 0.12  # Of the steepest nearby. Lower: specks spoil quiet zones; higher: guards are missed.
_MIN_PIXELS = 70  # In a span. Fewer are never read; more loses the smallest barcodes.
_MIN_FLATNESS = 0.48  # Noise has 0.64, readable barcodes over 0.54. Lower lets a few strong edges through.
_MIN_STEADINESS = 0.8  # A correlation. Lower: print passes; higher: noisy or fanned bars fail.
_MIN_SUPPORT = 3  # Bands that show the same span. Fewer: accidents pass; more: short bars fail.
_MAX_SPANS = 300  # Compared pair by pair. More: slower; fewer: tall strips lose their support.
_QUIET = np.array([3.0, 4.0, 5.5])  # Modules outside a guard. Nearer: blur intrudes; farther: print does.
_INSIDE = np.arange(MODULES) + 0.5
_APPROACH = np.arange(-5, 1, 0.25)
_ONSET = 0.4  # Of the way from the quiet zone to the bars' mean. Lower starts too soon, higher too late.
_WINDOW = 7  # Any seven modules of a barcode hold some ink.
_MIN_CONTRAST = 0.06  # Mean ink, as a share of white. Lower: shading passes; higher: faded bars fail.
# As shares of the mean ink. Looser: more false spans to fit; tighter: bars under glare or heavy blur fail.
_MIN_INK, _AMPLE_INK = 0.15, 0.4  # In the lightest window.
_MAX_UNEVENNESS = 0.4  # Within a quiet zone.
_MIN_DEPTH, _DEPTH_AN_EDGE = 0.24, 0.019  # The ink's deviation, and how much more each edge seen allows.
_MIN_RIPPLE = 0.08  # The mean change from one module to the next.


class Span(NamedTuple):
    quality: float
    line: int
    start: float
    end: float


def average_bands(strip: Strip) -> Floats:
    return cv2.blur(smooth(strip.lines, _SMOOTHING), (1, BAND), borderType=cv2.BORDER_REPLICATE)


def find_spans(strip: Strip) -> list[Span]:
    """Dark stretches between two even, light ones, which recur on the bands nearby. Best first."""
    bands = average_bands(strip)
    edges = find_edges(bands, _WEAKEST_EDGE)
    shortest = max(LEAST_SHARE * REGION_SAMPLES, _MIN_PIXELS / np.hypot(*strip.to_image[:, 0]))
    first, last = _pairs(edges, shortest, bands.shape)
    line, start, end = edges.line[first], edges.position[first], edges.position[last]
    is_flat = _flatness(bands, line, start, end) > _MIN_FLATNESS
    line, start, end, edge_count = (values[is_flat] for values in (line, start, end, last - first + 1))
    if len(line) < _MIN_SUPPORT:
        return []
    module = (end - start) / MODULES
    start, end = _onset(bands, line, start, module), _onset(bands, line, end, -module)
    quality = _framing(bands, line, start, end, edge_count) + _steadiness(bands, line, start, end)
    best = np.argsort(-quality)[: min(np.isfinite(quality).sum(), _MAX_SPANS)]
    best = best[_recurs(line[best], start[best], end[best])]
    return [Span(quality[index], int(line[index]), start[index], end[index]) for index in best]


def _pairs(edges: Edges, shortest: float, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """Each falling edge and later rising one, mostly in the region, with no other edge just outside."""
    line, position, falling = edges
    room = edges.gaps() * MODULES / _QUIET[1]
    first = np.flatnonzero(falling & (room[:-1] > shortest) & (line > 0) & (line < shape[0] - 1))[:, None]
    last = np.minimum(first + np.arange(_MIN_EDGES - 1, _MAX_EDGES), len(line))
    line, position, falling = np.append(line, -1), np.append(position, 0), np.append(falling, True)
    length = position[last] - position[first]
    rows, columns = np.nonzero(
        (line[first] == line[last])
        & ~falling[last]
        & (length >= shortest)
        & (np.minimum(room[first], np.append(room, 0)[last + 1]) > length)
        & (np.abs(position[first] + (length - shape[1]) / 2) < REGION_SAMPLES / 3)
    )
    return first[rows, 0], last[rows, columns]


def _onset(bands: Floats, line: Ints, edge: Floats, module: Floats) -> Floats:
    """Where the ink begins. A blurred guard is only a shoulder on the slope of a wide bar beside it."""
    values = _sample(bands, line, edge, module, _APPROACH)
    inside = _sample(bands, line, edge, module, _INSIDE[: MODULES // 3]).mean(1, keepdims=True)
    inked = values < values[:, :1] + _ONSET * (inside - values[:, :1])
    onset = edge + module * np.where(inked.any(1), _APPROACH[inked.argmax(1)], 0)
    within: Floats = np.clip(onset, 0, bands.shape[1] - 2)
    return within


def _sample(bands: Floats, line: Ints, origin: Floats, module: Floats, at: Floats) -> Floats:
    samples = np.clip(origin[:, None] + module[:, None] * at + 0.5, 0, bands.shape[1] - 1)
    values: Floats = bands[line[:, None], samples.astype(int)]
    return values


def _flatness(bands: Floats, line: Ints, start: Floats, end: Floats) -> Floats:
    """(spans,): the squared mean over the mean square of the change in a module. Bars change all along."""
    change = np.abs(cv2.filter2D(bands, -1, np.array([[-1, 0, 0, 0, 1]], np.float32)))
    total, energy = (_sums(values, line, start, end) for values in (change, change**2))
    flatness: Floats = total**2 / ((end - start) * energy + 1e-6)
    return flatness


def _steadiness(bands: Floats, line: Ints, start: Floats, end: Floats) -> Floats:
    """(spans,): bars correlate with the bands above and below; print does not. At best 0, at worst -inf."""
    slopes = np.diff(bands)
    above, below = slopes[:-2], slopes[2:]
    shared, upper, lower = (_sums(part, line - 1, start, end) for part in (above * below, above**2, below**2))
    correlation = shared / np.sqrt(upper * lower + 1e-6)
    return np.where(correlation > _MIN_STEADINESS, (correlation - 1) / (1 - _MIN_STEADINESS), -np.inf)


def _sums(values: Floats, line: Ints, start: Floats, end: Floats) -> Floats:
    """(spans,): the sum of (lines, samples) `values` over each, from an integral image."""
    table, first, last = cv2.integral(values, sdepth=cv2.CV_64F), start.astype(int) + 1, end.astype(int) + 1
    sums: Floats = table[line + 1, last] - table[line + 1, first] - table[line, last] + table[line, first]
    return sums


def _framing(bands: Floats, line: Ints, start: Floats, end: Floats, edge_count: Ints) -> Floats:
    """How plainly each stretch is inked throughout and flanked by quiet zones; -inf if it is not."""
    module = (end - start) / MODULES
    left, inside, right = (
        _sample(bands, line, start, module, at) for at in (-_QUIET, _INSIDE, MODULES + _QUIET)
    )
    white = np.maximum(np.linspace(left.mean(1), right.mean(1), MODULES, axis=1), 1)
    ink = 1 - inside / white
    mean = np.maximum(ink.mean(1), _MIN_CONTRAST)
    total = ink.cumsum(1)
    least = (total[:, _WINDOW:] - total[:, :-_WINDOW]).min(1) / _WINDOW / mean
    uneven = np.maximum(np.ptp(left, axis=1) / white[:, 0], np.ptp(right, axis=1) / white[:, -1]) / mean
    # Bars that blur has merged have lost their depth too, unlike the few bars of a shorter code.
    depth = ink.std(1) / mean
    plausible = (mean > _MIN_CONTRAST) & (least > _MIN_INK) & (uneven < _MAX_UNEVENNESS)
    plausible &= (depth > _MIN_DEPTH) & (depth < _MIN_DEPTH + _DEPTH_AN_EDGE * edge_count)
    plausible &= np.abs(np.diff(ink)).mean(1) > _MIN_RIPPLE * mean
    return np.where(plausible, np.minimum(least, _AMPLE_INK) - uneven, -np.inf)


def _recurs(line: Ints, start: Floats, end: Floats) -> Bools:
    apart = np.maximum(np.abs(start - start[:, None]), np.abs(end - end[:, None])) / (end - start) * MODULES
    support: Ints = ((apart < 2) & (np.abs(line - line[:, None]) <= BAND)).sum(1)
    return support >= _MIN_SUPPORT
