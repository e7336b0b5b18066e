"""TIFF, whose pages each have their own size and sample type."""

import itertools
from collections.abc import Iterator, Mapping
from typing import IO

from PIL import ExifTags, Image
from PIL import TiffImagePlugin as tiff

from cqc import limits
from cqc.arrays import Pixels
from cqc.images.frame import frame_to_rgb, frames
from cqc.images.tiff_directories import (
    BIG_ENDIAN_BIGTIFF,
    STORAGE_TAGS,
    RetaggedCopy,
    Tags,
    directories,
    size_of,
)
from cqc.images.tiff_samples import eight_bit_image, is_beyond_pillow

SUBFILE_TYPE = 254
PREVIEW_OR_MASK = 0b101
FAX_OPTIONS = 292
PIXEL_TAGS = (
    *STORAGE_TAGS,
    *(tiff.PHOTOMETRIC_INTERPRETATION, tiff.EXTRASAMPLES, tiff.COLORMAP, tiff.ICCPROFILE),
    *(tiff.YCBCRSUBSAMPLING, FAX_OPTIONS, ExifTags.Base.Orientation),
)
"""The tags that decide how a page looks."""


class _LargeTiff(tiff.TiffImageFile):
    """Allocates its own pixels, because the base class applies Pillow's global limit when it does."""

    def load_prepare(self) -> None:
        if self._im is None:
            self.im = Image.new(self.mode, size_of(self.tag_v2), None).im
        super().load_prepare()


def tiff_pages(stream: IO[bytes]) -> Iterator[Pixels]:
    """Each page, leaving out the previews and masks of other pages."""
    every_page = list(itertools.islice(directories(stream), limits.MAX_PAGES + 1))
    limits.check_page_count(len(every_page))
    pages = {
        index: tags
        for index, tags in enumerate(every_page)
        if index == 0 or not tags.get(SUBFILE_TYPE, 0) & PREVIEW_OR_MASK
    }
    return _decoded(stream, pages)


def tiff_page(stream: IO[bytes], index: int) -> Pixels:
    tags = next(itertools.islice(directories(stream), index, None))
    return next(_decoded(stream, {index: tags}))


def _decoded(stream: IO[bytes], pages: Mapping[int, Tags]) -> Iterator[Pixels]:
    limits.check_pages(map(size_of, pages.values()))
    stream.seek(0)
    if stream.read(4) == BIG_ENDIAN_BIGTIFF or any(map(is_beyond_pillow, pages.values())):
        file = RetaggedCopy(stream)
        return (frame_to_rgb(_retagged_page(file, tags)) for tags in pages.values())
    stream.seek(0)
    return frames(_LargeTiff(stream), list(pages))


def _retagged_page(file: RetaggedCopy, tags: Tags) -> Image.Image:
    if is_beyond_pillow(tags):
        return eight_bit_image(file, tags)
    return _LargeTiff(file.with_tags({tag: tags[tag] for tag in PIXEL_TAGS if tag in tags}))
