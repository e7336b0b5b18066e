"""Reading moving pictures: each code once, for as long as it stays in view."""

import contextlib
import math
import time
from collections import OrderedDict
from collections.abc import Generator, Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from cqc.errors import BrokenOffError, UnreadableError
from cqc.images.sources import Frame, FrameSource, frames_of
from cqc.reading.options import Options, options_for
from cqc.reading.photo.pages import Survey
from cqc.reading.results import Reading, in_reading_order
from cqc.reading.video.tracking import Tracker
from cqc.vision.grid import within

AGAIN_AFTER_SECONDS = 1.0
_FEWEST_MISSES = 3
"""Frames without a code before it counts as gone. With fewer, one bad frame would repeat a code where
frames are read slowly."""


def watch(
    source: FrameSource,
    *,
    kinds: str | Iterable[str] | None = None,
    encoding: str | None = None,
    again_after: float = AGAIN_AFTER_SECONDS,
) -> Generator[Reading]:
    """Yield each code in a video or before a camera once, as soon as it is read.

    A reading's `page` is the number of its frame, from 0. A live camera's frames are skipped while an
    earlier one is being read. Closing the generator releases the camera.

    Args:
        source: a video file (MP4, MOV, WebM or AVI), a camera's number, or any iterable of images.
            Images are taken to come 30 a second.
        kinds: the kinds of code to look for, as in `decode`; None for all.
        encoding: the character set of text that declares none, as in `decode`.
        again_after: the seconds for which a code must be out of view before it is yielded again.
            With `math.inf`, no code is yielded twice.

    Raises:
        ImageError: while iterating, if the source cannot be opened or breaks off.
    """
    return _watch(source, Watcher(options_for(kinds=kinds, encoding=encoding), again_after))


def _watch(source: FrameSource, watcher: "Watcher") -> Generator[Reading]:
    with contextlib.closing(frames_of(source)) as frames:
        for frame in frames:
            yield from watcher.look(frame).new


def survey_video(source: FrameSource, options: Options, first_only: bool) -> Survey:
    """Each code once. Only if none reads is a miss given, since any code is missed in some frames."""
    result, watcher, nearest = Survey(), Watcher(options, again_after=math.inf), None
    end = time.monotonic() + (options.timeout or math.inf)
    try:
        with contextlib.closing(frames_of(source)) as frames:
            for frame in frames:
                view = watcher.look(frame)
                result.readings += view.new
                if first_only and result.readings:
                    break
                nearest = max(filter(None, [nearest, *view.misses]), key=_layers_read, default=None)
                if time.monotonic() > end:
                    result.timed_out = True
                    break
    except BrokenOffError as error:
        result.broke_off = error
    if nearest and not result.readings:
        result.misses.append(nearest)
    return result


def _layers_read(miss: UnreadableError) -> int:
    return sum(layer is not None for layer in miss.layers)


@dataclass(frozen=True)
class View:
    """What one frame showed."""

    new: list[Reading]
    """The codes that were not in view before."""
    misses: list[UnreadableError]


@dataclass
class _Presence:
    reading: Reading
    seconds: float
    """When the code was last seen."""
    misses: int = 0


class Watcher:
    """`watch` for a caller who is handed the frames one at a time."""

    def __init__(self, options: Options, again_after: float = AGAIN_AFTER_SECONDS) -> None:
        if not isinstance(again_after, int | float) or not again_after >= 0:
            raise ValueError(f"again_after must be a number of seconds, 0 or more, not {again_after!r}")
        self._options, self._again_after = options, again_after
        self._tracker = Tracker(options)
        self._present: dict[Hashable, _Presence] = {}
        self._absent: OrderedDict[Hashable, float] = OrderedDict()
        """When each code that is gone, but is not yet new again, was last seen; the earliest first."""

    def look(self, frame: Frame) -> View:
        results = self._tracker.read(frame.pixels, frame.number)
        readings = {_content(each): each for each in results if isinstance(each, Reading)}
        unread = [each for each in results if isinstance(each, UnreadableError)]
        new = [each for key, each in readings.items() if key not in self._present and key not in self._absent]
        for key in self._present.keys() - readings.keys():
            self._count_miss(key, unread, frame.seconds)
        for key, reading in readings.items():
            self._present[key] = _Presence(reading, frame.seconds)
            self._absent.pop(key, None)
        self._forget_absent(frame.seconds)
        return View(in_reading_order(new), unread)

    def forget_frames(self) -> None:
        """Free what is kept of the last frames. It still knows which codes are in view."""
        self._tracker = Tracker(self._options)

    def _count_miss(self, key: Hashable, unread: list[UnreadableError], seconds: float) -> None:
        presence = self._present[key]
        if any(_may_be(presence.reading, error) for error in unread):
            presence.seconds, presence.misses = seconds, 0
            return
        presence.misses += 1
        if presence.misses >= _FEWEST_MISSES:
            self._absent[key] = self._present.pop(key).seconds

    def _forget_absent(self, seconds: float) -> None:
        while self._absent and round(seconds - next(iter(self._absent.values())), 6) >= self._again_after:
            self._absent.popitem(last=False)


def _content(reading: Reading) -> Hashable:
    return reading.kind, reading.layers, reading.sequence, reading.parity


def _may_be(reading: Reading, error: UnreadableError) -> bool:
    """Whether a code that did not read lies where this one did, and shows nothing that this one lacks."""
    if not error.corners or any(layer not in (None, *reading.layers) for layer in error.layers):
        return False
    return bool(within(np.array(reading.corners), np.mean(error.corners, axis=0, keepdims=True))[0])
