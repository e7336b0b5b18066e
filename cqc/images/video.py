"""The frames of a video file, decoded by FFmpeg through PyAV."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError

# Named outright: left to guess, FFmpeg would also take playlists, and fetch what they point to.
_DEMUXERS = {"MP4": "mov", "WebM": "matroska", "AVI": "avi"}

_HEAD_BYTES = 16
_MP4_CONTENT = (b"mdat", b"moof", b"moov")
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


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
    if _is_cut_off(stream, kind):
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


def _is_cut_off(stream: IO[bytes], kind: str) -> bool:
    """Whether a file of one of the `VIDEOS` is shorter than it says.

    FFmpeg takes the end of a file that was cut off for the end of the film. But each container is a row of
    chunks that state their lengths, so the last chunk shows the cut.
    """
    length, place = stream.seek(0, os.SEEK_END), 0
    while place < length:
        stream.seek(place)
        step = _STEPS[kind](stream.read(_HEAD_BYTES), length - place)
        if not step:
            return False
        place += step
    return place > length


def _mp4_box(head: bytes, left: int) -> int | None:
    size = int.from_bytes(head[:4])
    if size == 1:
        size = int.from_bytes(head[8:16])
    # Some cameras append data of their own, which is no box.
    return size if 8 <= size <= left or head[4:8] in _MP4_CONTENT else None


def _avi_chunk(head: bytes, left: int) -> int | None:
    size = int.from_bytes(head[4:8], "little")
    is_written_live = size == 0xFFFFFFFF
    return 8 + size if head.startswith(b"RIFF") and not is_written_live else None


def _matroska_element(head: bytes, left: int) -> int | None:
    """An element starts with its name and its size, each as long as its leading zero bits and one more."""
    name_bytes = 9 - head[0].bit_length()
    if name_bytes > 4:
        return None
    if len(head) <= name_bytes:
        return name_bytes + 1
    size_bytes = 9 - head[name_bytes].bit_length()
    header, unknown = name_bytes + size_bytes, (1 << 7 * size_bytes) - 1
    size = int.from_bytes(head[name_bytes:header]) & unknown
    if size == unknown:
        return header  # A live recording does not know it yet, so we go on with the element's children.
    # Whatever follows a whole segment is no part of the film.
    return max(header + size, left) if head.startswith(_MATROSKA_SEGMENT) else header + size


# Each takes a chunk's first bytes and the bytes left in the file, and gives the way to the next chunk.
_STEPS: dict[str, Callable[[bytes, int], int | None]] = {
    "MP4": _mp4_box,
    "AVI": _avi_chunk,
    "WebM": _matroska_element,
}
