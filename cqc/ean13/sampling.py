"""Cuts upright strips out of an image pyramid."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.ean13.locating import Region

REGION_SAMPLES = 420
"""Across a region: four or five a module, if it holds one barcode."""
LEAST_SHARE = 0.4
"""Of a region's length that a barcode fills. Less: more false spans; more: bars beside stripes are lost."""
_STRIP_SAMPLES = 800  # The rest is for quiet zones, and for bars that the region missed.
_LINES = 24  # For each square of a region. Fewer: lines miss the clean part of the bars; more: slower.
_MAX_ROWS_A_LINE = 4  # Averaged. Fewer: noisier; more: slower.
_MIN_LINE_PIXELS = 2  # Between lines. Less: they share pixels, so agree; more: short bars get too few.

SHARP_EDGES = 28
"""Counted by a probe. Bars read by their edges show over 31. Fewer: slower; more: sharp bars need a fit."""
_PROBE = (240, 7)  # Samples and lines.
# Region lengths down to where sharp and blurred edges must recur. Less: print does; more: fanned bars don't.
_SHARP_GAP, _BLURRED_GAP = 0.012, 0.045
_MIN_GAP = 2.5  # Pixels down. Less: the lines share pixels, so grain recurs; more: small fanned bars don't.
_PROBE_FLOOR = 0.25  # Of the mean squared slope. Lower: noise makes edges; higher: thin bars make none.
_MIN_EDGES = 14  # On a line. Fewer: frames and folds pass; more: the heaviest readable blur fails.
# A sine wave has 0.9, and most barcodes over 0.75. Lower: texture passes; higher: noisy or fanned bars fail.
_SHARP_COVER, _BLURRED_COVER = 0.66, 0.7
_NOISE = 0.5  # Grey levels a sample, added to the slopes. Less: paper's grain passes; more: faded bars fail.
_MIN_BARRED_LINES = 2  # Of the seven. One is often chance; three loses bars that fill little of a region.


@dataclass(frozen=True)
class Strip:
    """Scan lines across a region, one a row."""

    lines: Floats
    to_image: Floats
    """(2, 3): takes (sample, line, 1) to (x, y)."""

    def ends(self, line: float, start: float, end: float) -> Floats:
        """Two samples of a line, as rows of (x, y) in the image."""
        return np.array([self.to_image @ (sample, line, 1) for sample in (start, end)])


def count_edges(pyramid: list[Pixels], region: Region) -> int:
    """The most on a line, or 0 unless lines are covered by slopes that recur below: far cheaper than a strip.

    Cover is the mean of the slope that two lines share, over the root mean square of their slopes.
    """
    step, pitch = region.across / _PROBE[0], region.along / _PROBE[1]
    length, down = math.hypot(*region.across), region.along / math.hypot(*region.along)

    def slopes(gap: float) -> Floats:
        lines = smooth(sample_grid(pyramid, region.centre + gap * down, step, pitch, _PROBE), 1)
        return lines[:, 1:] - lines[:, :-1]

    upper, lower = slopes(0), slopes(max(_SHARP_GAP * length, _MIN_GAP))
    shared = upper * lower
    line, sample = np.nonzero(shared > _PROBE_FLOOR / _PROBE[0] * np.abs(shared).sum(1, keepdims=True))
    rises = upper[line, sample] > 0
    counts = np.bincount(line[1:][rises[1:] != rises[:-1]], minlength=_PROBE[1])
    if np.count_nonzero(counts >= _MIN_EDGES) < _MIN_BARRED_LINES:
        return 0
    is_sharp = counts.max() >= SHARP_EDGES
    lower, least = (lower, _SHARP_COVER) if is_sharp else (slopes(_BLURRED_GAP * length), _BLURRED_COVER)
    shared, window = upper * lower, (round(LEAST_SHARE * _PROBE[0]), 1)
    energy = cv2.blur(upper**2 + lower**2, window) / 2 + _NOISE**2
    cover = cv2.blur(np.copysign(np.sqrt(np.abs(shared)), shared), window) / np.sqrt(energy)
    is_barred = (counts >= _MIN_EDGES) & (cover.max(1) > least)
    return int(counts.max()) if np.count_nonzero(is_barred) >= _MIN_BARRED_LINES else 0


def cut_strip(pyramid: list[Pixels], region: Region) -> Strip:
    length, height = np.hypot(*region.across), np.hypot(*region.along)
    count = int(max(1, min(height / _MIN_LINE_PIXELS, _LINES * max(1, height / length))))
    size = (_STRIP_SAMPLES, count)
    step, pitch = region.across / REGION_SAMPLES, region.along / count
    thickness = min(round(height / count / 1.5), _MAX_ROWS_A_LINE)
    # Straight-line interpolation would shift the edges of bars that are only a pixel or two wide.
    method = cv2.INTER_CUBIC if length < REGION_SAMPLES else cv2.INTER_LINEAR
    rows = sample_grid(pyramid, region.centre, step, pitch / thickness, (size[0], count * thickness), method)
    lines = rows.reshape(count, thickness, -1).mean(1)
    return Strip(lines, _grid_matrix(region.centre, step, pitch, size))


def sample_grid(
    pyramid: list[Pixels],
    centre: Floats,
    right: Floats,
    down: Floats,
    size: tuple[int, int],
    method: int = cv2.INTER_LINEAR,
) -> Floats:
    """(rows, columns) samples for a `size` of (columns, rows), from the level that suits the step `right`."""
    deadline.check()
    level = int(min(max(math.log2(math.hypot(*right)) + 0.5, 0), len(pyramid) - 1))
    matrix = _grid_matrix(centre + 0.5, right, down, size) / 2**level
    # OpenCV cannot warp from an image with a side over 32767, so it is given only the part that it needs.
    reach = ((abs(right) * size[0] + abs(down) * size[1]) / 2 ** (level + 1) + 4).tolist()
    middle, plane = (centre / 2**level).tolist(), pyramid[level]
    left, top = (min(max(int(middle[axis] - reach[axis]), 0), plane.shape[1 - axis] - 1) for axis in (0, 1))
    part = plane[top : top + int(2 * reach[1]), left : left + int(2 * reach[0])]
    matrix[:, 2] -= left + 0.5, top + 0.5
    flags = method | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(part, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)


def smooth(lines: Floats, sigma: float) -> Floats:
    """Gaussian blur along each row."""
    return cv2.GaussianBlur(lines, (2 * int(3 * sigma + 1) + 1, 1), sigma, borderType=cv2.BORDER_REPLICATE)


def _grid_matrix(centre: Floats, right: Floats, down: Floats, size: tuple[int, int]) -> Floats:
    return np.array([right, down, centre - right * (size[0] - 1) / 2 - down * (size[1] - 1) / 2]).T
