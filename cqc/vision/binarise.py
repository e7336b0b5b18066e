"""Grey plane to black and white, by the six methods that Fonseca and Pedrini (2018) compare.

Every binariser takes a uint8 plane and returns one of the same shape: 0 for dark, 255 for light.
OpenCV is imported where it is used, since the light install lacks it and still needs the names.
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from cqc.arrays import Pixels

_BUCKETS = 32
_BLOCK = 8
_FLAT_RANGE = 24
_SHARPENING = {
    3: np.array([[0, -1, 0], [-1, 5, -1], [0, -1, 0]]),
    5: np.pad([[2, 2, 2], [2, 8, 2], [2, 2, 2]], 1, constant_values=-1) / 8,
}


def fixed(grey: Pixels, threshold: int = 110) -> Pixels:
    """One threshold chosen beforehand. The paper uses 110 for QR and 100 for EAN-13."""
    return (grey > threshold) * np.uint8(255)


def otsu(grey: Pixels) -> Pixels:
    """The one threshold that leaves the least variance within the two classes."""
    import cv2

    return cv2.threshold(grey, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1]


def adaptive_mean(grey: Pixels) -> Pixels:
    """The mean of a square window."""
    import cv2

    return cv2.adaptiveThreshold(grey, 255, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY, 31, 0)


def adaptive_gaussian(grey: Pixels, window: int = 51, offset: int = 2) -> Pixels:
    """A Gaussian-weighted mean, less `offset`. The paper uses 51 and 2 for QR, 31 and 0 for EAN-13."""
    import cv2

    return cv2.adaptiveThreshold(grey, 255, cv2.ADAPTIVE_THRESH_GAUSSIAN_C, cv2.THRESH_BINARY, window, offset)


def zxing_row(grey: Pixels) -> Pixels:
    """Each row, sharpened, against the valley of its own histogram. A row with one peak is all light."""
    import cv2

    counts = np.array([np.bincount(row >> 3, minlength=_BUCKETS) for row in grey])
    bucket = np.arange(_BUCKETS)
    tallest = counts.argmax(1)[:, None]
    far_scores = counts * (bucket - tallest) ** 2
    second = far_scores.argmax(1)[:, None]
    dark, light = np.minimum(tallest, second), np.maximum(tallest, second)
    depth = counts.max(1, keepdims=True) - counts
    scores = np.where((dark < bucket) & (bucket < light), (bucket - dark) ** 2 * (light - bucket) * depth, -1)
    two_peaks = (light - dark > _BUCKETS // 16) & far_scores.any(1, keepdims=True)
    black_point = np.where(two_peaks, scores.argmax(1)[:, None] << 3, 0).astype(np.uint8)
    sharpened = cv2.filter2D(grey, -1, np.array([[-0.5, 2, -0.5]]))
    return (sharpened >= black_point) * np.uint8(255)


def zxing_block(grey: Pixels) -> Pixels:
    """Each 8×8 block against the mean black point of the 5×5 blocks around it."""
    import cv2

    height, width = grey.shape
    padded = cv2.copyMakeBorder(grey, 0, -height % _BLOCK, 0, -width % _BLOCK, cv2.BORDER_REFLECT)
    block = np.ones((_BLOCK, _BLOCK), np.uint8)
    lowest = cv2.erode(padded, block, anchor=(0, 0))[::_BLOCK, ::_BLOCK].astype(np.int16)
    flat = cv2.dilate(padded, block, anchor=(0, 0))[::_BLOCK, ::_BLOCK] - lowest <= _FLAT_RANGE
    points = np.where(flat, lowest // 2, cv2.resize(padded, lowest.shape[::-1], interpolation=cv2.INTER_AREA))
    # A flat block is light unless it is darker than the black points above it and to its left.
    # Those lie on earlier diagonals, so a whole diagonal can be settled at once.
    rows, columns = points.shape
    for diagonal in range(2, rows + columns - 1):
        y = np.arange(max(1, diagonal - columns + 1), min(rows, diagonal))
        x = diagonal - y
        around = (points[y - 1, x] + 2 * points[y, x - 1] + points[y - 1, x - 1]) // 4
        points[y, x] = np.where(flat[y, x] & (lowest[y, x] < around), around, points[y, x])
    thresholds = cv2.blur(points.astype(np.uint8), (5, 5), borderType=cv2.BORDER_REFLECT)
    return (grey > thresholds.repeat(_BLOCK, 1).repeat(_BLOCK, 0)[:height, :width]) * np.uint8(255)


BINARISERS: Mapping[str, Callable[[Pixels], Pixels]] = MappingProxyType(
    {
        "fixed": fixed,
        "otsu": otsu,
        "adaptive-mean": adaptive_mean,
        "adaptive-gaussian": adaptive_gaussian,
        "zxing-row": zxing_row,
        "zxing-block": zxing_block,
    }
)


def sharpened(image: Pixels, size: int) -> Pixels:
    """A plane or each channel, with its edges enhanced by the paper's 3×3 or 5×5 kernel."""
    import cv2

    return cv2.filter2D(image, -1, _SHARPENING[size].astype(np.float32))
