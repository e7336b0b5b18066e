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

_PROBE = (240, 7)  # Samples and lines, each taken twice.
_PROBE_GAP = 0.012  # Between the two, in region lengths. Less: texture repeats; more: fanned bars don't.
_PROBE_FLOOR = 0.25  # Of the mean squared slope. Lower: noise makes turns; higher: thin bars make none.
_MIN_TURNS = 15  # Readable barcodes show 18 to 60. Fewer lets frames and folds through.
_MIN_COVER = 0.68  # A sine wave has 0.9, readable barcodes over 0.7. Lower lets print and texture through.
_NOISE = 1.0  # Grey levels a sample, added to the slopes. Less: paper's grain passes; more: faded bars fail.
_MIN_BARRED_LINES = 2  # Of the seven. One is often chance; three loses bars that fill little of a region.


@dataclass(frozen=True)
class Strip:
    """Scan lines across a region, one a row."""

    lines: Floats
    to_image: Floats
    """(2, 3): takes (sample, line, 1) to (x, y)."""

    def point(self, sample: float, line: float) -> Floats:
        return self.to_image @ (sample, line, 1)

    def ends(self, line: float, start: float, end: float) -> Floats:
        """Two samples of a line, as rows of (x, y) in the image."""
        return np.array([self.point(start, line), self.point(end, line)])


def has_bars(pyramid: list[Pixels], region: Region) -> bool:
    """Whether some lines are densely covered by slopes that recur just below it: far cheaper than a strip.

    Cover is the mean of the slope that both lines share over the root mean square of their slopes.
    """
    step, pitch = region.across / _PROBE[0], region.along / _PROBE[1]
    gap = region.along * math.hypot(*region.across) / math.hypot(*region.along) * _PROBE_GAP
    probes = [sample_grid(pyramid, region.centre + side * gap, step, pitch, _PROBE) for side in (-0.5, 0.5)]
    upper, lower = np.diff(smooth(np.vstack(probes), 1)).reshape(2, _PROBE[1], -1)
    agreement, energy = upper * lower, (upper**2 + lower**2) / 2
    line, sample = np.nonzero(agreement > _PROBE_FLOOR * np.abs(agreement).mean(1, keepdims=True))
    rises = upper[line, sample] > 0
    is_busy = np.bincount(line[1:][rises[1:] != rises[:-1]], minlength=_PROBE[1]) >= _MIN_TURNS
    if np.count_nonzero(is_busy) < _MIN_BARRED_LINES:
        return False
    window = (round(LEAST_SHARE * _PROBE[0]), 1)
    shared = cv2.blur(np.copysign(np.sqrt(np.abs(agreement)), agreement), window)
    is_covered = (shared > _MIN_COVER * np.sqrt(cv2.blur(energy, window) + _NOISE**2)).any(1)
    return bool(np.count_nonzero(is_busy & is_covered) >= _MIN_BARRED_LINES)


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
