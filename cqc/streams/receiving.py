"""Frames to a file."""

import contextlib
from collections.abc import Callable

from cqc.errors import DecodeError, ImageError
from cqc.images.sources import Frame, FrameSource, frames_of
from cqc.reading.options import options_for
from cqc.reading.survey import survey
from cqc.reading.tracking import Tracker
from cqc.streams.collecting import Collector
from cqc.streams.received import ReceivedFile

_OPTIONS = options_for(kinds=("cqc", "qr"))


def receive(source: FrameSource, *, progress: Callable[[int, int], object] | None = None) -> ReceivedFile:
    """Read a stream until it gives its file, or join the parts of a structured-append series.

    The pictures may come in any order, and any of them may be lost. If several streams are in view,
    the file that is complete first is returned.

    Args:
        source: a video, a GIF, a PDF, a folder of photos, a camera's number, or any iterable of images
            and files.
        progress: called after each frame, from the first packet on, with the number of useful packets so
            far and the number that the file needs.

    Raises:
        DecodeError: the input ended first, and the message says how much is missing; or the stream is
            over the size limit, in a later format, or does not match its hash.
        ImageError: the source cannot be opened.
    """
    receiver = Receiver()
    collector = receiver.collector
    try:
        with contextlib.closing(frames_of(source)) as frames:
            for frame in frames:
                file = receiver.look(frame)
                if progress and collector.progress:
                    progress(*collector.progress)
                if file:
                    return file
    except ImageError as error:
        if collector.progress:
            raise DecodeError(f"{collector.failure()}; {error}") from error
        raise
    raise collector.failure()


class Receiver:
    """`receive` for a caller who is handed the frames one at a time."""

    def __init__(self) -> None:
        self.collector = Collector()
        self.forget_frames()

    @property
    def held_bytes(self) -> int:
        return self.collector.held_bytes

    def forget_frames(self) -> None:
        """Free what is kept of the last frames. The packets stay."""
        self._tracker = Tracker(_OPTIONS, layers_stand_alone=True)

    def look(self, frame: Frame) -> ReceivedFile | None:
        # The tracker gives up early on a code, since the next frame will show it better. A photo has no next.
        if frame.is_still:
            found = survey(frame.pixels, _OPTIONS)
            return self.collector.add([*found.readings, *found.misses])
        return self.collector.add(self._tracker.read(frame.pixels, frame.number))
