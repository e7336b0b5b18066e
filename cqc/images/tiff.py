"""TIFF, whose pages each have their own size and sample type.

tifffile lists the pages, and Pillow turns them into colours. A page that Pillow refuses or garbles is
decoded by tifffile, and Pillow is then told what the numbers mean.
"""

import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np
import tifffile
from PIL import ExifTags, Image, TiffImagePlugin
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, SAMPLEFORMAT, TiffPage

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError
from cqc.images.frame import frame_to_rgb, frames
from cqc.images.pixel_values import to_bytes, white_of_file

_MODES: dict[int, str] = {
    PHOTOMETRIC.MINISWHITE: "L",
    PHOTOMETRIC.MINISBLACK: "L",
    PHOTOMETRIC.RGB: "RGB",
    PHOTOMETRIC.SEPARATED: "CMYK",
}
_BYTE_MODES: dict[int, str] = {
    PHOTOMETRIC.PALETTE: "P",
    PHOTOMETRIC.YCBCR: "YCbCr",
    PHOTOMETRIC.CIELAB: "LAB",
}
"""Their samples cannot be scaled down from a greater depth."""
_ALPHA_BANDS: dict[int, str] = {EXTRASAMPLE.ASSOCALPHA: "a", EXTRASAMPLE.UNASSALPHA: "A"}
_MOST_SAMPLES = 5
"""In each pixel of a page at the limit on pixels: CMYK and alpha."""
_UNREADABLE = "this kind of TIFF cannot be read; save it as RGB with 8 or 16 bits a sample"

# Without a handler, Python prints what tifffile logs about damage. We raise errors for that.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class _LargeTiff(TiffImagePlugin.TiffImageFile):
    """Allocates its own pixels, because the base class applies Pillow's global limit when it does."""

    def load_prepare(self) -> None:
        if self._im is None:
            stored_size = self.tag_v2[ExifTags.Base.ImageWidth], self.tag_v2[ExifTags.Base.ImageLength]
            self.im = Image.new(self.mode, stored_size, None).im
        super().load_prepare()


def tiff_pages(stream: IO[bytes]) -> Iterator[Pixels]:
    """Each page, leaving out the previews and masks of other pages."""
    pages, cut = [], None
    try:
        for page in _directories(stream):
            limits.check_page_count(page.index + 1)
            if page.index == 0 or not (page.is_reduced or page.is_mask):
                pages.append(page)
    except (EOFError, tifffile.TiffFileError) as error:
        cut = error
    if pages:
        yield from _decoded(stream, pages)
    if cut:
        raise cut


def tiff_page(stream: IO[bytes], index: int) -> Pixels:
    return next(_decoded(stream, [next(itertools.islice(_directories(stream), index, None))]))


def tiff_page_sizes(stream: IO[bytes]) -> Iterator[tuple[int, int]]:
    return map(_size_of, _directories(stream))


def _directories(stream: IO[bytes]) -> Iterator[TiffPage]:
    """Raises EOFError where the file was cut. libtiff would print its complaint, and return only a number."""
    stream.seek(0)
    # For the microscopes' dialects, tifffile would go through every page at once.
    file = tifffile.TiffFile(stream, is_lsm=False, is_ndpi=False, is_scanimage=False)
    seen = set()
    for page in (each.aspage() for each in file.pages):
        if page.offset in seen:
            return
        seen.add(page.offset)
        end = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=math.inf)
        if end > file.filehandle.size and page.compression != COMPRESSION.NONE:
            raise EOFError("a page's pixels are missing")
        yield page
    stream.seek(file.pages.next_page_offset or 0)
    link = stream.read(file.tiff.offsetsize)
    if not seen or int.from_bytes(link, "little" if file.byteorder == "<" else "big") not in (0, *seen):
        raise EOFError("a page lies outside the file")


def _size_of(page: TiffPage) -> tuple[int, int]:
    return page.imagewidth, page.imagelength


def _decoded(stream: IO[bytes], pages: Sequence[TiffPage]) -> Iterator[Pixels]:
    limits.check_pages(map(_size_of, pages))
    if any(map(_is_beyond_pillow, pages)):
        return (frame_to_rgb(_plain_image(page)) for page in pages)
    stream.seek(0)
    return frames(_LargeTiff(stream), [page.index for page in pages])


def _is_beyond_pillow(page: TiffPage) -> bool:
    bits = np.max(page.bitspersample)
    is_planar = page.planarconfig == PLANARCONFIG.SEPARATE and page.samplesperpixel > 1
    has_garbled_planes = is_planar and (bits > 8 or page.samplesperpixel == 2)
    has_rare_samples = bits > 16 or page.sampleformat != SAMPLEFORMAT.UINT
    is_big_endian_bigtiff = page.parent.is_bigtiff and page.parent.byteorder == ">"
    return bool(has_garbled_planes or has_rare_samples or is_big_endian_bigtiff)


def _plain_image(page: TiffPage) -> Image.Image:
    """The page in 8 bits a sample, with its colour profile and orientation, neither yet applied."""
    mode = _mode_of(page)
    bands = Image.getmodebands(mode)
    is_bounded = max(page.size, math.prod(page.chunks)) <= _MOST_SAMPLES * limits.MAX_PIXELS
    if page.samplesperpixel < bands or page.imagedepth > 1 or not is_bounded:
        raise ImageError(_UNREADABLE)
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    samples = np.moveaxis(planes, 0, -1).reshape(*planes.shape[1:3], -1)[..., :bands]
    if mode == "P":
        samples = samples.astype(np.uint8)
    elif page.bitspersample < 8:
        samples = to_bytes(samples.astype(np.uint16), 2**page.bitspersample - 1)
    else:
        samples = to_bytes(samples, white_of_file(samples))
    if page.tags.valueof(ExifTags.Base.PhotometricInterpretation) == PHOTOMETRIC.MINISWHITE:
        samples[..., 0] = 255 - samples[..., 0]
    image = Image.frombytes(mode, _size_of(page), samples.tobytes())
    if mode == "P" and page.colormap is not None:
        image.putpalette((np.transpose(page.colormap) >> 8).astype(np.uint8).tobytes())
    image.info["icc_profile"] = page.iccprofile
    image.getexif()[ExifTags.Base.Orientation] = page.tags.valueof(ExifTags.Base.Orientation, 1)
    return image


def _mode_of(page: TiffPage) -> str:
    is_whole_jpeg = page.compression == COMPRESSION.JPEG and page.planarconfig == PLANARCONFIG.CONTIG
    if page.photometric == PHOTOMETRIC.YCBCR and is_whole_jpeg:
        return "RGB"  # The JPEG decoder converts it.
    if page.photometric in _BYTE_MODES and page.bitspersample <= 8:
        return _BYTE_MODES[page.photometric]
    if (mode := _MODES.get(page.photometric)) is None:
        raise ImageError(_UNREADABLE)
    if mode == "CMYK" or page.samplesperpixel <= len(mode):
        return mode
    # OpenCV writes alpha without saying what it is.
    return mode + _ALPHA_BANDS.get((*page.extrasamples, EXTRASAMPLE.UNASSALPHA)[0], "")
