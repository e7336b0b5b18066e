"""Paths, file objects and bytes, as streams that can seek."""

import contextlib
import io
import os
from pathlib import Path
from typing import IO

from cqc import limits
from cqc.errors import ImageError
from cqc.images.signatures import HEAD_BYTES, VIDEOS, identify

FileSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

CHUNK_BYTES = 1 << 20


def open_stream(source: FileSource) -> IO[bytes]:
    """A stream at the start of the file. Closing it leaves the caller's own file object open."""
    if isinstance(source, str | os.PathLike):
        if not os.fspath(source):
            raise ImageError("the path is empty")
        return _open_path(Path(os.fsdecode(source)))
    if isinstance(source, bytes | bytearray | memoryview):
        limits.check_file_bytes(memoryview(source).nbytes)
        return io.BytesIO(bytes(source))
    if not hasattr(source, "read"):
        given = "None" if source is None else type(source).__name__
        raise ImageError(f"expected a path, a binary file, bytes, a PIL image or an array, not {given}")
    # As in Pillow, a file that was just written to is read from its start. Pipes cannot go back.
    with contextlib.suppress(AttributeError, OSError, ValueError):
        source.seek(0)
    return _buffered(source)


def read_whole(stream: IO[bytes]) -> bytes:
    """All of a stream, for the decoders that work from memory."""
    limits.check_file_bytes(stream.seek(0, os.SEEK_END))
    stream.seek(0)
    return stream.read()


def _open_path(path: Path) -> IO[bytes]:
    if os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises on a name that is too long.
        raise ImageError("this is a folder, not an image file")
    try:
        stream = path.open("rb")
    except FileNotFoundError as error:
        raise ImageError("no such file") from error
    except (OSError, ValueError) as error:
        raise ImageError(f"cannot open the file: {getattr(error, 'strerror', error)}") from error
    if stream.seekable():
        return stream
    with stream:
        return _buffered(stream)


def _buffered(file: IO[bytes]) -> IO[bytes]:
    buffer = io.BytesIO()
    while chunk := _read_chunk(file):
        before = buffer.tell()
        limits.check_file_bytes(before + len(chunk))
        buffer.write(chunk)
        if before < HEAD_BYTES <= buffer.tell():
            identify(buffer.getvalue()[:HEAD_BYTES])  # Refuse an endless stream of text at once.
    buffer.seek(0)
    return buffer


def _read_chunk(file: IO[bytes]) -> bytes:
    try:
        if not isinstance(file.read(0), str):
            return file.read(CHUNK_BYTES)
    except (OSError, ValueError, EOFError) as error:
        raise ImageError(f"cannot read the file: {error}") from error
    raise ImageError('the file is open as text; open it with mode "rb"')


def is_video(source: str | IO[bytes]) -> bool:
    """By its first bytes, which are left to be read. A named pipe would lose them, so it is not asked."""
    with contextlib.suppress(OSError, ValueError):
        if not isinstance(source, str):
            return isinstance(source, io.BufferedReader) and identify(source.peek(HEAD_BYTES)) in VIDEOS
        if Path(source).is_file():
            with Path(source).open("rb") as file:
                return identify(file.read(HEAD_BYTES)) in VIDEOS
    return False
