"""Passing over frames of a view that was searched in vain, for as long as nothing new comes into it."""

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.vision.planes import luma

_LONGEST_REST = 9
"""Frames. More is slower to notice a code that comes into focus; fewer slows an empty view."""
_SEARCHES_BEFORE_REST, _SEARCHES_WITH_LEADS = 2, 12
"""Finder patterns without a symbol earn more, since a poor code may be located in only some frames."""
_CELLS, _SAMPLES_A_CELL = (128, 72), 4
"""A thumbnail's size. Fewer cells would overlook a small code; fewer samples let noise pass for news."""
_WINDOW = cv2.createHanningWindow(_CELLS, cv2.CV_32F)
_NEW_LEVEL = 15
"""Grey levels by which a cell is unlike all near it before. Lower wakes for flicker; higher misses codes."""
_NEW_SHARE = 0.1
"""Of the view's side, that a pan may bring in. More lets a code cross a corner unseen."""


class Rest:
    """Each search in vain makes the next rest three frames longer, and any change in the view ends it."""

    def __init__(self) -> None:
        self._searched: Floats | None = None
        self._searches = self._frames_left = 0

    def covers(self, frame: Pixels) -> bool:
        """Whether this frame need not be searched. Call once for each frame."""
        if self._searched is None or _shows_news(self._searched, _thumbnail(frame)):
            self._searched, self._searches, self._frames_left = None, 0, 0
        self._frames_left -= 1
        return self._frames_left >= 0

    def earn(self, frame: Pixels, has_leads: bool) -> None:
        """Note that this frame was searched in vain."""
        self._searched, self._searches = _thumbnail(frame), self._searches + 1
        needed = _SEARCHES_WITH_LEADS if has_leads else _SEARCHES_BEFORE_REST
        self._frames_left = min(3 * (self._searches - needed), _LONGEST_REST)


def _thumbnail(frame: Pixels) -> Floats:
    samples = cv2.resize(frame, [side * _SAMPLES_A_CELL for side in _CELLS])
    cells = cv2.resize(luma(samples), _CELLS, interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(cells.astype(np.float32), (3, 3), 0)


def _shows_news(before: Floats, now: Floats) -> bool:
    """Whether `now` is more than `before` from a camera that has moved a little."""
    if _is_within(before, now):
        return False
    shift = np.array(cv2.phaseCorrelate(before.copy(), now.copy(), _WINDOW)[0])
    if not (abs(shift) < _NEW_SHARE * np.array(_CELLS)).all():
        return True
    move = np.column_stack([np.eye(2), shift])
    return not _is_within(
        cv2.warpAffine(before, move, _CELLS, now.copy(), borderMode=cv2.BORDER_TRANSPARENT), now
    )


def _is_within(before: Floats, now: Floats) -> bool:
    nearby = np.ones((3, 3), np.uint8)
    excess = np.maximum(now - cv2.dilate(before, nearby), cv2.erode(before, nearby) - now)
    return bool(excess[2:-2, 2:-2].max() < _NEW_LEVEL)
