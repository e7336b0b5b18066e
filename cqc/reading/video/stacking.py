"""Averaging several frames of one symbol into a better picture of it than any of them is.

Noise and aliasing differ from frame to frame and average out. Each place is weighted by its contrast
and its distance from white, so that glare in one frame is filled in from the others.
"""

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.vision.crop import Crop
from cqc.vision.grid import crop_around, outline_of, size_of

_PER_MODULE, _MARGIN = 4, 6
_CONTRAST_SIGMA = 1.5 * _PER_MODULE
"""Pixels over which contrast is judged. Wider lets the edge of a glare in; narrower weights by noise."""
_HEADROOM_SIGMA = 0.3 * _PER_MODULE
"""The same for nearness to white. Narrower would favour whichever frame's noise is darkest."""
_MEMORY = 0.95
"""What each older frame keeps of its weight. Lower averages less noise; higher clings to a past code."""
_SAME_SYMBOL = 0.35
"""The least correlation of a new frame with the stack. Lower mixes codes; higher refuses dim frames."""
_ECC_STEPS = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 1e-3)
_HALF_PIXEL = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
"""From OpenCV's coordinates, in which pixel centres are whole numbers, to ours."""


class Stack:
    """A weighted running average of the symbol, rectified to a square at four pixels a module."""

    def __init__(self, frame: Pixels, grid: Floats) -> None:
        side = (size_of(grid) + 2 * _MARGIN) * _PER_MODULE
        low, high = _MARGIN * _PER_MODULE, side - _MARGIN * _PER_MODULE
        self._square = np.array([(low, low), (high, low), (high, high), (low, high)], np.float32)
        self._sums, self._weights = np.zeros((side, side, 3), np.float32), np.zeros((side, side), np.float32)
        self._corners = outline_of(grid)
        self._accumulate(self._rectify(crop_around(frame, grid), np.eye(3)))

    @property
    def picture(self) -> Pixels:
        return np.asarray(np.rint(self._sums / self._weights[..., None]).astype(np.uint8))

    @property
    def to_frame(self) -> Floats:
        """The 3×3 map from the picture's pixels to those of the latest frame."""
        return np.asarray(cv2.getPerspectiveTransform(self._square, self._corners.astype(np.float32)))

    def add(self, frame: Pixels, grid: Floats) -> bool:
        """False if the frame shows another code.

        Its grid is refined by enhanced correlation (Evangelidis and Psarakis).
        """
        # With a finder pattern hidden, a grid may come out turned.
        turns = (np.roll(outline_of(grid), turn, axis=0) for turn in range(4))
        self._corners = max(turns, key=lambda each: np.vdot(each, self._corners - self._corners.mean(axis=0)))
        crop, unmoved = crop_around(frame, grid), np.eye(3, dtype=np.float32)
        ours, theirs = _normalise_contrast(self.picture), _normalise_contrast(self._rectify(crop, unmoved))
        try:
            likeness, moved = cv2.findTransformECC(ours, theirs, unmoved, cv2.MOTION_HOMOGRAPHY, _ECC_STEPS)
        except cv2.error:  # It does not converge on unrelated pictures.
            return False
        if likeness >= _SAME_SYMBOL:
            self._accumulate(self._rectify(crop, moved))
        return likeness >= _SAME_SYMBOL

    def _rectify(self, crop: Crop, correction: Floats) -> Pixels:
        to_crop = np.linalg.inv(crop.to_image @ _HALF_PIXEL) @ self.to_frame @ _HALF_PIXEL @ correction
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(
            crop.pixels, to_crop, self._weights.shape, flags=flags, borderMode=cv2.BORDER_REPLICATE
        )

    def _accumulate(self, picture: Pixels) -> None:
        # The edge of a glare has contrast too, but unlike a code it leaves no room below white.
        headroom = 256 - cv2.GaussianBlur(picture.min(axis=2).astype(np.float32), (0, 0), _HEADROOM_SIGMA)
        weights = (_deviations(picture)[1] ** 2 + 1) * headroom**4
        self._sums = _MEMORY * self._sums + picture * weights[..., None]
        self._weights = _MEMORY * self._weights + weights


def _deviations(picture: Pixels) -> tuple[Floats, Floats]:
    """Brightness less its local mean, and the local variance of that."""
    grey = cv2.GaussianBlur(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY).astype(np.float32), (0, 0), 1)
    deviations = grey - cv2.GaussianBlur(grey, (0, 0), _CONTRAST_SIGMA)
    return deviations, cv2.GaussianBlur(deviations * deviations, (0, 0), _CONTRAST_SIGMA)


def _normalise_contrast(picture: Pixels) -> Floats:
    """So that the edge of a glare or a shadow does not steer the registration."""
    deviations, variance = _deviations(picture)
    return np.asarray(deviations / np.sqrt(variance + 0.1 * variance.mean() + 1e-3))
