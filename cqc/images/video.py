"""The frames of a video file, decoded by FFmpeg through PyAV."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import IO, Any

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError
from cqc.images.containers import is_cut_off

# Named outright: left to guess, FFmpeg would also take playlists, and fetch what they point to.
_DEMUXERS = {"MP4": "mov", "WebM": "matroska", "AVI": "avi"}


def timed_frames(stream: IO[bytes], kind: str) -> Iterator[tuple[Pixels, float | None]]:
    """Each frame upright, with the second at which it is shown if the file gives that."""
    limit = {"max_pixels": str(limits.MAX_VIDEO_PIXELS)}
    with av.open(stream, "r", _DEMUXERS[kind], options=limit, metadata_errors="replace") as container:
        track = container.streams.best("video")
        if not isinstance(track, av.VideoStream):
            raise ImageError("the file holds no video")
        if track.codec_context is None:
            raise ImageError("the video's codec is not one that FFmpeg reads")
        limits.check_video_size(track.codec_context.width, track.codec_context.height)
        track.codec_context.options = limit
        frame = None
        for frame in _decoded(container.demux(track), track.codec_context):
            yield _upright(frame), frame.time
        if frame is None:
            raise ImageError("the video has no frame that can be decoded")
    if is_cut_off(stream, kind):
        raise EOFError("its end is missing")


def _decoded(packets: Iterable[Any], decoder: av.VideoCodecContext) -> Iterator[av.VideoFrame]:
    for packet in packets:
        if packet.is_corrupt:
            continue  # The file ends inside it, and a decoder would fill the rest in from an earlier frame.
        try:
            yield from packet.decode()
        except av.FFmpegError as error:
            # A decoder has no error of its own for `max_pixels`, and some even forget the frame's size.
            limits.check_video_size(decoder.width, decoder.height)
            if isinstance(error, av.ArgumentError) and not decoder.width:
                limit = limits.MAX_VIDEO_PIXELS
                raise ImageError(f"a frame is over a video's limit of {limit:,} pixels") from error
            # As in a player, damage costs the frames up to the next key frame, and not the rest of the film.
            if not isinstance(error, av.InvalidDataError):
                raise


def _upright(frame: av.VideoFrame) -> Pixels:
    """Phones store frames as the sensor saw them, with the turn and mirroring that a player is to make."""
    limits.check_size(frame.width, frame.height)
    pixels = frame.to_ndarray(format="rgb24")
    matrix = None
    # Older PyAV refuses all of a frame's side data if it does not know one kind. And its
    # `frame.side_data` makes a cycle, which would leave each frame to the garbage collector.
    with contextlib.suppress(ValueError):
        matrix = SideDataContainer(frame).get("DISPLAYMATRIX")  # type: ignore[call-arg]
    if matrix is None:
        return np.ascontiguousarray(np.rot90(pixels, round(frame.rotation / 90)))
    # A stored pixel at (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d, *_ = memoryview(matrix).cast("i")
    if abs(b) > abs(a):
        pixels, a, d = pixels.swapaxes(0, 1), c, b
    return np.ascontiguousarray(pixels[:: -1 if d < 0 else 1, :: -1 if a < 0 else 1])
