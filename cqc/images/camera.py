"""A live camera, read so that a slow caller skips frames and never falls behind."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Generator
from pathlib import Path
from typing import Any

import cv2

from cqc.arrays import Pixels
from cqc.errors import ImageError

_COMPRESSED = cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG")
"""Over USB 2, only compressed frames of our size come 30 times a second."""
_WANTED = (
    _COMPRESSED,  # First for V4L2, which offers only the sizes and rates of the present format.
    (cv2.CAP_PROP_FRAME_WIDTH, 1920),
    (cv2.CAP_PROP_FRAME_HEIGHT, 1080),
    (cv2.CAP_PROP_FPS, 30),
    _COMPRESSED,  # Last for DirectShow, which forgets it with each new size or rate.
)
_OPENING_TRIES = 15 if sys.platform == "darwin" else 1
"""`_PROMPT_SECONDS` apart. On macOS the first try asks the user for leave, and fails without waiting."""
_PROMPT_SECONDS = 2
_LOG_LEVEL_SILENT = 0
_NUMBERS = range(100)
"""OpenCV takes the hundreds of a number for the choice of a driver."""
_FAILURES_IN_A_ROW = 10
"""Reads, `_RETRY_SECONDS` apart. A sound camera fails a few as it starts; an unplugged one fails all."""
_RETRY_SECONDS = 0.05
_SILENT_SECONDS = 10
"""The wait for one frame. Cameras take up to a few seconds to start, and a hung one never answers."""
_LINUX_DEVICES = Path("/dev") if sys.platform == "linux" else None


def camera_frames(number: int) -> Generator[tuple[Pixels, int, float]]:
    """The newest frame each time, with its count from 0 and the second at which it came.

    Closing the iterator releases the camera.

    Raises:
        ImageError: the camera is missing, forbidden or busy, or it stops giving frames.
    """
    if number not in _NUMBERS:
        raise ImageError(f"a camera's number is from 0 to {_NUMBERS[-1]}, not {number}")
    with contextlib.closing(_Grabber(_opened(number))) as grabber:
        has_worked = False
        while newest := grabber.take():
            has_worked = True
            bgr, count, seconds = newest
            yield cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB), count, seconds
    if has_worked:
        raise ImageError(f"camera {number} stopped giving frames; it may have been unplugged")
    raise ImageError(f"camera {number} gives no frames; it may be busy in another program")


def _opened(number: int) -> cv2.VideoCapture:
    for attempt in range(_OPENING_TRIES):
        if attempt:
            time.sleep(_PROMPT_SECONDS)
        device = _opened_quietly(number)
        if device.isOpened():
            for setting, value in _WANTED:
                device.set(setting, value)
            return device
        device.release()
    raise ImageError(f"camera {number} cannot be opened: {_why_not(number)}")


def _opened_quietly(number: int) -> cv2.VideoCapture:
    """Each driver would report its miss."""
    logging: Any = getattr(cv2.utils, "logging", cv2)  # These functions moved in OpenCV 4.13.
    level = logging.getLogLevel()
    logging.setLogLevel(_LOG_LEVEL_SILENT)
    try:
        return cv2.VideoCapture(number)
    finally:
        logging.setLogLevel(level)


def _why_not(number: int) -> str:
    """OpenCV gives no reason, but on Linux the device's file does."""
    if _LINUX_DEVICES is None:
        return "it is not connected, it is busy in another program, or this program may not use cameras"
    file = _LINUX_DEVICES / f"video{number}"
    if not file.exists():
        return f"it is not connected (there is no {file})"
    if not os.access(file, os.R_OK | os.W_OK):
        return f'you may not use {file}; members of the group "video" usually may'
    return f"it is busy in another program, or {file} is not a camera"


class _Grabber:
    """Empties the driver's queue in a thread of its own, and keeps only the newest frame."""

    def __init__(self, device: cv2.VideoCapture) -> None:
        self._device = device
        self._changed = threading.Condition()
        self._newest: tuple[Pixels, int, float] | None = None
        self._is_running = True
        self._thread = threading.Thread(target=self._run, name="cqc camera", daemon=True)
        self._thread.start()

    def take(self) -> tuple[Pixels, int, float] | None:
        """A frame that was not taken before, or None if no more will come."""
        with self._changed:
            self._changed.wait_for(lambda: self._newest or not self._is_running, _SILENT_SECONDS)
            newest, self._newest = self._newest, None
        return newest

    def close(self) -> None:
        self._is_running = False
        self._thread.join(timeout=1)

    def _run(self) -> None:
        count = failures = 0
        try:
            while self._is_running and failures < _FAILURES_IN_A_ROW:
                if (bgr := self._read()) is None:
                    failures += 1
                    time.sleep(_RETRY_SECONDS)
                    continue
                with self._changed:
                    self._newest = bgr, count, time.monotonic()
                    self._changed.notify()
                count, failures = count + 1, 0
        finally:
            # Released here, since drivers crash if that happens during a read.
            self._device.release()
            with self._changed:
                self._is_running = False
                self._changed.notify()

    def _read(self) -> Pixels | None:
        try:
            has_frame, bgr = self._device.read()
        except cv2.error:  # A damaged JPEG frame raises.
            return None
        return bgr if has_frame else None
