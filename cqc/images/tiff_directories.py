"""A TIFF file's directories of tags, one a page: reading them, and writing one that decoders understand."""

import io
import os
import struct
from collections.abc import Iterator, Mapping
from typing import IO, Any

from PIL import TiffImagePlugin as tiff
from PIL import TiffTags

from cqc.images.binary_files import read_whole

Tags = Mapping[int, Any]

BIG_ENDIAN_BIGTIFF = b"MM\0+"
_BIGTIFF = b"II+\0"
_CLASSIC_MAGIC = 42
_ENTRY_BYTES = 12

STORAGE_TAGS = (
    *(tiff.IMAGEWIDTH, tiff.IMAGELENGTH, tiff.BITSPERSAMPLE, tiff.SAMPLESPERPIXEL, tiff.SAMPLEFORMAT),
    *(tiff.PLANAR_CONFIGURATION, tiff.COMPRESSION, tiff.PREDICTOR, tiff.FILLORDER, tiff.JPEGTABLES),
    *(tiff.ROWSPERSTRIP, tiff.STRIPOFFSETS, tiff.STRIPBYTECOUNTS),
    *(tiff.TILEWIDTH, tiff.TILELENGTH, tiff.TILEOFFSETS, tiff.TILEBYTECOUNTS),
)
"""The tags that say where a page's samples are, and how they are packed."""


def directories(stream: IO[bytes]) -> Iterator[Tags]:
    length = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    header = stream.read(16)
    byte_order = header[:2]
    # Pillow knows a BigTIFF only by its little-endian header, but can be told the byte order apart.
    header = _BIGTIFF + header[4:] if b"+" in header[2:4] else header[:8]
    offset, seen = tiff.ImageFileDirectory_v2(header, byte_order).next, set()
    while offset not in seen:
        if not 0 < offset < length:
            raise EOFError("a page lies outside the file")
        seen.add(offset)
        stream.seek(offset)
        tags = tiff.ImageFileDirectory_v2(header, byte_order)
        tags.load(stream)
        _check_complete(tags, length)
        yield tags
        if not (offset := tags.next):
            return


def size_of(tags: Tags) -> tuple[int, int]:
    return int(tags[tiff.IMAGEWIDTH]), int(tags[tiff.IMAGELENGTH])


def _check_complete(tags: Tags, length: int) -> None:
    """Find a cut-off file here: libtiff would print its complaint and return only a number."""
    starts = tags.get(tiff.STRIPOFFSETS) or tags.get(tiff.TILEOFFSETS)
    counts = tags.get(tiff.STRIPBYTECOUNTS) or tags.get(tiff.TILEBYTECOUNTS) or ()
    is_compressed = tags.get(tiff.COMPRESSION, 1) != 1
    if not starts or (is_compressed and any(a + n > length for a, n in zip(starts, counts, strict=False))):
        raise EOFError("a page's pixels are missing")


class RetaggedCopy:
    """A TIFF file in memory, whose pixel data can be described anew without being moved."""

    def __init__(self, stream: IO[bytes]) -> None:
        data = read_whole(stream)
        self._file = io.BytesIO(data)
        self._byte_order = "<" if data.startswith(b"II") else ">"
        self._end = len(data) + len(data) % 2  # A directory starts on a word boundary.

    def with_tags(self, tags: Tags) -> io.BytesIO:
        """The file as a classic TIFF of one page. It is valid until the next call."""
        self._file.seek(self._end)
        self._file.write(self._directory(tags))
        self._file.seek(2)
        self._file.write(self._pack("HL", _CLASSIC_MAGIC, self._end))
        self._file.seek(0)
        return self._file

    def _directory(self, tags: Tags) -> bytes:
        entries, long_values = b"", b""
        long_values_start = self._end + 2 + _ENTRY_BYTES * len(tags) + 4
        for tag, value in sorted(tags.items()):
            if isinstance(value, bytes):
                kind, count, packed = TiffTags.UNDEFINED, len(value), value + bytes(len(value) % 2)
            else:
                numbers = value if isinstance(value, tuple) else (value,)
                kind, count, packed = TiffTags.LONG, len(numbers), self._pack(f"{len(numbers)}L", *numbers)
            if len(packed) > 4:
                offset = long_values_start + len(long_values)
                long_values += packed
                packed = self._pack("L", offset)
            entries += self._pack("HHL4s", tag, kind, count, packed)
        return self._pack("H", len(tags)) + entries + self._pack("L", 0) + long_values

    def _pack(self, layout: str, *values: int | bytes) -> bytes:
        return struct.pack(self._byte_order + layout, *values)
