"""Files before they are decoded: opening one, telling its format by its first bytes, listing a folder."""

import contextlib
import io
import os
import re
from pathlib import Path
from typing import IO

from cqc import limits
from cqc.errors import ImageError

FileSource = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

CHUNK_BYTES = 1 << 20

HEAD_BYTES = 4096

# The first match wins. AVIF, HEIC and MP4 share a container, whose first box lists four-letter brands.
SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "WebP": rb"RIFF....WEBP",
    "GIF": rb"GIF8[79]a",
    "BMP": rb"BM.{13}\0\0\0",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "AVIF": rb"....ftyp(....){0,8}avi[fs]",
    "HEIC": rb"....ftyp(....){0,8}(hei[cxms]|hev[cx]|m[is]f1)",
    "MP4": rb"\0...(ftyp|moov|wide)|....mdat",  # and MOV
    "WebM": rb"\x1aE\xdf\xa3",  # and Matroska
    "AVI": rb"RIFF....AVI ",
    "PPM": rb"P[1-6]\s+[#\d]",
    "PDF": rb".{0,1024}%PDF-",
}
VIDEOS = ("MP4", "WebM", "AVI")
SVG = rb"(\xef\xbb\xbf)?\s*(?=<)(?!.*<html).*<svg[\s>:]"

_IMAGE_NAME = re.compile(
    r"[^.].*\.(a?png|jpe?g|jpe|jfif|mpo|webp|gif|bmp|tiff?|avif|hei[cf]|p[bgpn]m|pdf"
    r"|mp4|m4v|mov|3gp|webm|mkv|avi)",
    re.IGNORECASE | re.DOTALL,
)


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
                return format_of(file) in VIDEOS
    return False


def identify(head: bytes) -> str:
    """The key in `SIGNATURES` of the file that starts with `head`."""
    if not head:
        raise ImageError("the file is empty")
    for name, signature in SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return name
    if re.match(SVG, head, re.DOTALL):
        raise ImageError("SVG is not read; rasterise it to PNG first")
    raise ImageError(f"not an image in a known format ({', '.join(SIGNATURES)})")


def format_of(stream: IO[bytes]) -> str:
    """The key in `SIGNATURES` for a stream that is at its start, and is left there."""
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    return identify(head)


def image_files(folder: str | os.PathLike[str]) -> list[Path]:
    """The images, PDFs and videos in a folder, by their extensions; 2.png comes before 10.png.

    Hidden files and inner folders are left out.

    Raises:
        ImageError: there is none, or the folder cannot be listed.
    """
    try:
        files = [
            path for path in Path(folder).iterdir() if _IMAGE_NAME.fullmatch(path.name) and path.is_file()
        ]
    except OSError as error:
        raise ImageError(f"{os.fspath(folder)}: cannot list the folder: {error.strerror}") from error
    if not files:
        raise ImageError(f"{os.fspath(folder)}: the folder holds no images, PDFs or videos")
    return sorted(files, key=_natural_order)


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), path.name.casefold()), path.name
