"""Averaging several frames of one symbol into a better picture of it than any of them is.

Noise and aliasing differ from frame to frame and average out. Each place is weighted by its contrast
and its distance from white, so that glare in one frame is filled in from the others.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.vision.crop import Crop
from cqc.vision.grid import outline_of, size_of

_PER_MODULE, _MARGIN = 4, 6
_CONTRAST_SIGMA = 1.5 * _PER_MODULE
"""Pixels over which contrast is judged. Wider lets the edge of a glare in; narrower weights by noise."""
_HEADROOM_SIGMA = 0.3 * _PER_MODULE
"""The same for nearness to white. Narrower would favour whichever frame's noise is darkest."""
_MEMORY = 0.95
"""What each older frame keeps of its weight. Lower averages less noise; higher clings to a past code."""
_SAME_SYMBOL = 0.35
"""The correlation of a frame's detail with the stack's. Lower mixes codes; higher refuses dim frames."""
_REGISTRATION_STEPS = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 1e-3)


@dataclass(frozen=True, eq=False)
class Stack:
    """The symbol square on, at four pixels a module."""

    sums: Floats
    weights: Floats
    to_image: Floats
    """The 3×3 map from its pixels to those of the latest frame."""
    count: int = 0

    @property
    def picture(self) -> Pixels:
        return np.asarray(np.rint(self.sums / self.weights[..., None]).astype(np.uint8))

    @property
    def _square(self) -> Floats:
        low, high = _MARGIN * _PER_MODULE, len(self.weights) - _MARGIN * _PER_MODULE
        return np.array([(low, low), (high, low), (high, high), (low, high)], np.float32)

    def with_frame(self, crop: Crop, grid: Floats | None = None) -> "Stack | None":
        """None if the frame shows another code. Without a grid, the last frame's pose is the guess.

        It is registered by phase correlation, then by enhanced correlation (Evangelidis and Psarakis).
        """
        pose = self.to_image if grid is None else self._pose(outline_of(grid))
        ours, theirs = _detail(self.picture), _detail(self._square_on(crop, pose))
        shift = np.eye(3, dtype=np.float32)
        if grid is None:
            shift[:2, 2] = cv2.phaseCorrelate(ours.copy(), theirs.copy())[0]
        try:
            likeness, fitted = cv2.findTransformECC(
                ours, theirs, shift, cv2.MOTION_HOMOGRAPHY, _REGISTRATION_STEPS
            )
        except cv2.error:  # It does not converge on unrelated pictures.
            return None
        return (
            None if likeness < _SAME_SYMBOL else self._with(crop, pose @ _moved(0.5) @ fitted @ _moved(-0.5))
        )

    def _pose(self, outline: Floats) -> Floats:
        # With a finder pattern hidden, a grid may come out turned.
        last = cv2.perspectiveTransform(self._square[None], self.to_image)[0]
        turns = (np.roll(outline, turn, axis=0) for turn in range(4))
        corners = max(turns, key=lambda each: float(np.vdot(each, last - last.mean(axis=0))))
        return np.asarray(cv2.getPerspectiveTransform(self._square, corners.astype(np.float32)))

    def _square_on(self, crop: Crop, pose: Floats) -> Pixels:
        # OpenCV puts pixel centres on whole numbers.
        to_crop = _moved(-0.5) @ np.linalg.inv(crop.to_image) @ pose @ _moved(0.5)
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(
            crop.pixels, to_crop, self.weights.shape, flags=flags, borderMode=cv2.BORDER_REPLICATE
        )

    def _with(self, crop: Crop, pose: Floats) -> "Stack":
        picture = self._square_on(crop, pose)
        # The edge of a glare has contrast too, but unlike a code it leaves no room below white.
        headroom = 256 - cv2.GaussianBlur(picture.min(axis=2).astype(np.float32), (0, 0), _HEADROOM_SIGMA)
        weights = (_deviations(picture)[1] ** 2 + 1) * headroom**4
        sums = _MEMORY * self.sums + picture * weights[..., None]
        return replace(
            self, sums=sums, weights=_MEMORY * self.weights + weights, to_image=pose, count=self.count + 1
        )


def stack_of(crop: Crop, grid: Floats) -> Stack:
    side = (size_of(grid) + 2 * _MARGIN) * _PER_MODULE
    empty = Stack(np.zeros((side, side, 3), np.float32), np.zeros((side, side), np.float32), np.eye(3))
    return empty._with(crop, cv2.getPerspectiveTransform(empty._square, outline_of(grid)))


def _deviations(picture: Pixels) -> tuple[Floats, Floats]:
    """Brightness less its local mean, and the local variance of that."""
    grey = cv2.GaussianBlur(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY).astype(np.float32), (0, 0), 1)
    deviations = grey - cv2.GaussianBlur(grey, (0, 0), _CONTRAST_SIGMA)
    return deviations, cv2.GaussianBlur(deviations * deviations, (0, 0), _CONTRAST_SIGMA)


def _detail(picture: Pixels) -> Floats:
    """With even contrast, so that the edge of a glare or a shadow does not steer the registration."""
    deviations, variance = _deviations(picture)
    return np.asarray(deviations / np.sqrt(variance + 0.1 * variance.mean() + 1e-3))


def _moved(offset: float) -> Floats:
    return np.array([[1, 0, offset], [0, 1, offset], [0, 0, 1]])
