"""TIFF, whose pages each have their own size and sample type."""

import itertools
import os
from collections.abc import Iterator
from typing import IO

import cv2
import numpy as np
from PIL import Image
from PIL import TiffImagePlugin as tiff

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError
from cqc.images.binary_files import read_whole
from cqc.images.frame import frames
from cqc.images.pixel_values import assemble, to_bytes, white_of_file

BIGTIFF = b"+"
SUBFILE_TYPE = 254
PREVIEW_OR_MASK = 0b101

Directory = tiff.ImageFileDirectory_v2


class _LargeTiff(tiff.TiffImageFile):
    """Allocates its own pixels, because the base class applies Pillow's global limit when it does."""

    def load_prepare(self) -> None:
        if self._im is None:
            self.im = Image.new(self.mode, _size(self.tag_v2), None).im
        super().load_prepare()


def tiff_pages(stream: IO[bytes]) -> Iterator[Pixels]:
    """Each page, leaving out the previews and masks of other pages."""
    directories = list(itertools.islice(_directories(stream), limits.MAX_PAGES + 1))
    limits.check_page_count(len(directories))
    pages = {
        index: tags
        for index, tags in enumerate(directories)
        if index == 0 or not tags.get(SUBFILE_TYPE, 0) & PREVIEW_OR_MASK
    }
    limits.check_pages(map(_size, pages.values()))
    if any(map(_is_beyond_pillow, pages.values())):
        data = read_whole(stream)
        return (_deep_page(data, index) for index in pages)
    stream.seek(0)
    return frames(_LargeTiff(stream), list(pages))


def _directories(stream: IO[bytes]) -> Iterator[Directory]:
    length = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    header = stream.read(8)
    if BIGTIFF in header[2:4]:
        header += stream.read(8)
    offset, seen = Directory(header).next, set()
    while offset not in seen:
        if not 0 < offset < length:
            raise EOFError("a page lies outside the file")
        seen.add(offset)
        stream.seek(offset)
        tags = Directory(header)
        tags.load(stream)
        _check_complete(tags, length)
        yield tags
        if not (offset := tags.next):
            return


def _check_complete(tags: Directory, length: int) -> None:
    """Find a cut-off file here: libtiff would print its complaint and return only a number."""
    starts = tags.get(tiff.STRIPOFFSETS) or tags.get(tiff.TILEOFFSETS)
    counts = tags.get(tiff.STRIPBYTECOUNTS) or tags.get(tiff.TILEBYTECOUNTS) or ()
    is_compressed = tags.get(tiff.COMPRESSION, 1) != 1
    if not starts or (is_compressed and any(a + n > length for a, n in zip(starts, counts, strict=False))):
        raise EOFError("a page's pixels are missing")


def _size(tags: Directory) -> tuple[int, int]:
    return int(tags[tiff.IMAGEWIDTH]), int(tags[tiff.IMAGELENGTH])


def _is_beyond_pillow(tags: Directory) -> bool:
    """Pillow has no mode for colour with over 16 bits a sample, nor for 64-bit grey."""
    most = 16 if tags.get(tiff.SAMPLESPERPIXEL, 1) > 1 else 32
    return bool(max(tags.get(tiff.BITSPERSAMPLE, (1,))) > most)


def _deep_page(data: bytes, index: int) -> Pixels:
    is_read, pages = cv2.imdecodemulti(
        np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED, range=(index, index + 1)
    )
    if not is_read:
        raise ImageError("this kind of TIFF cannot be read; save it with 8 or 16 bits a sample")
    samples = np.atleast_3d(pages[0])
    white = white_of_file(samples)
    order = [2, 1, 0, 3][: samples.shape[2]] if samples.shape[2] >= 3 else slice(None)
    return assemble(samples.shape, lambda rows: to_bytes(samples[rows][..., order], white))
