"""Frames to a file."""

import contextlib
import math
import os
from collections.abc import Callable, Iterable

from cqc.arrays import Pixels
from cqc.errors import DecodeError, ImageError, UnreadableError
from cqc.images.load import blame_compression
from cqc.images.sources import Frame, FrameSource, frames_of, may_be_endless
from cqc.reading.options import options_for
from cqc.reading.photo.pages import survey
from cqc.reading.results import Reading
from cqc.reading.video.tracking import StreamTracker
from cqc.streams.advice import Adviser
from cqc.streams.collecting import Collector
from cqc.streams.keeping import Keeper
from cqc.streams.received import ReceivedFile

_OPTIONS = options_for(kinds=("cqc", "qr"))
_FRAMES_AFTER_A_SERIES = 32
"""From a source that may never end: a second of film, or a photo of each part of two series."""

Progress = Callable[[int, int], object]


def receive(
    source: FrameSource,
    *,
    progress: Callable[[int, int], object] | None = None,
    keep: str | os.PathLike[str] | None = None,
) -> ReceivedFile:
    """Read a stream until it gives its file, or join the parts of a structured-append series.

    The pictures may come in any order, and any of them may be lost. If several streams are in view,
    the file that is complete first is returned.

    Args:
        source: a video, a GIF, a PDF, a folder of photos, a camera's number, or any iterable of images
            and files.
        progress: called after each frame, from the first packet on, with the number of useful packets so
            far and the number that the file needs.
        keep: a file in which an unfinished transfer is saved, every few seconds and on Ctrl-C, and from
            which the next call goes on. It is deleted when nothing is left unfinished.

    Raises:
        DecodeError: the input ended first, and the message says how much is missing and which files fell
            short; or the stream is over the size limit, in a later format, or does not match its hash.
        ValueError: `keep` is another kind of file, or is damaged.
        ImageError: a source cannot be opened, and the others do not give the file. If they give a part
            of it, the error is a `DecodeError` too.
    """
    with contextlib.nullcontext() if keep is None else Keeper(keep) as keeper:
        return Receiver(keeper).file_in(source, progress)


class _UnfinishedError(DecodeError, ImageError):
    """A part of the file was read, and then a source could not be."""


def codes_in(photo: Pixels) -> list[Reading | UnreadableError]:
    found = survey(photo, _OPTIONS)
    return [*found.readings, *found.misses]


class Receiver:
    """`receive` for a caller who is handed the frames one at a time."""

    def __init__(self, keeper: Keeper | None = None) -> None:
        self.collector = keeper.collector if keeper else Collector()
        self._keeper = keeper
        self._adviser = Adviser()
        self.forget_frames()

    @property
    def held_bytes(self) -> int:
        return self.collector.held_bytes

    def forget_frames(self) -> None:
        """Free what is kept of the last frames. The packets stay."""
        self._tracker = StreamTracker(_OPTIONS)

    def file_in(self, source: FrameSource, progress: Progress | None = None) -> ReceivedFile:
        """As `receive`. An error's message has a further line for each thing that can be done."""
        try:
            with contextlib.closing(frames_of(source)) as frames:
                if file := self.take(frames, may_be_endless(source), progress):
                    return file
            failure = self.collector.failure()
        except ImageError as error:
            if not self.collector.progress:
                raise
            failure = _UnfinishedError(f"{self.collector.failure()}; {error}")
            failure.__cause__ = error
        failure.args = ("\n".join([str(failure), *self._adviser.lines(self.collector.leader)]),)
        raise failure

    def take(
        self, frames: Iterable[Frame], is_endless: bool = False, progress: Progress | None = None
    ) -> ReceivedFile | None:
        """The first file that the frames complete.

        A series has only a byte of parity to vouch for it, so it waits for a part that contradicts it.
        A file that was kept whole waits likewise, in case the frames show that another is wanted.
        """
        frames_left = _FRAMES_AFTER_A_SERIES if is_endless else math.inf
        try:
            for frame in frames:
                file = self._look(frame)
                if progress and self.collector.progress:
                    progress(*self.collector.progress)
                if file:
                    return file
                if self._keeper:
                    self._keeper.save_if_due()
                frames_left -= self.collector.whole is not None
                if not frames_left:
                    break
        except ImageError:
            if not self.collector.whole:
                raise
        return self.collector.finish(whole) if (whole := self.collector.whole) else None

    def _look(self, frame: Frame) -> ReceivedFile | None:
        # The tracker gives up early on a code, since the next frame will show it better. A photo has no next.
        codes = codes_in(frame.pixels) if frame.is_still else self._tracker.read(frame.pixels, frame.number)
        for code in codes:
            if frame.is_mixed_raster and isinstance(code, UnreadableError):
                blame_compression(code)
        before = self.collector.held_bytes
        file = self.collector.add(codes)
        self._adviser.note(frame, codes, is_new=self.collector.held_bytes != before)
        return file
