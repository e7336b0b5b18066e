"""Whether a video file is as long as it says.

FFmpeg takes the end of a file that was cut off for the end of the film. But each container is a row of
chunks that state their lengths, so the last chunk shows the cut.
"""

import os
from collections.abc import Callable
from typing import IO

_HEAD_BYTES = 16
_MP4_CONTENT = (b"mdat", b"moof", b"moov")
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


def is_cut_off(stream: IO[bytes], kind: str) -> bool:
    """`kind` is one of `signatures.VIDEOS`."""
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
