"""A live camera, read so that a slow caller skips frames and never falls behind."""

import contextlib
import os
import queue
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

_Shot = tuple[Pixels, int, float]


def camera_frames(number: int) -> Generator[_Shot]:
    """The newest frame each time, with its count from 0 and the second at which it came.

    Closing the iterator releases the camera.

    Raises:
        ImageError: the camera is missing, forbidden or busy, or it stops giving frames.
    """
    if number not in _NUMBERS:
        raise ImageError(f"a camera's number is from 0 to {_NUMBERS[-1]}, not {number}")
    newest: queue.Queue[_Shot | None] = queue.Queue()
    is_closed, has_worked = threading.Event(), False
    thread = threading.Thread(target=_grab, args=(_opened(number), newest, is_closed), daemon=True)
    thread.start()
    try:
        with contextlib.suppress(queue.Empty):
            while shot := newest.get(timeout=_SILENT_SECONDS):
                (bgr, count, seconds), has_worked = shot, True
                yield cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB), count, seconds
    finally:
        is_closed.set()
        thread.join(timeout=1)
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


def _grab(device: cv2.VideoCapture, newest: queue.Queue[_Shot | None], is_closed: threading.Event) -> None:
    """Empty the driver's queue, keeping only the newest frame. None follows the last."""
    count = failures = 0
    try:
        while not is_closed.is_set() and failures < _FAILURES_IN_A_ROW:
            try:
                has_frame, bgr = device.read()
            except cv2.error:  # A damaged JPEG frame raises.
                has_frame = False
            if not has_frame:
                failures += 1
                time.sleep(_RETRY_SECONDS)
                continue
            with contextlib.suppress(queue.Empty):
                newest.get_nowait()
            newest.put((bgr, count, time.monotonic()))
            count, failures = count + 1, 0
    finally:
        device.release()  # In this thread, since drivers crash if it happens during a read.
        newest.put(None)
