"""The TIFF pages that Pillow refuses or garbles: deep, signed and float samples, and separate planes.

OpenCV decodes their samples as plain numbers, and Pillow is then told what the numbers mean.
"""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image
from PIL import TiffImagePlugin as tiff

from cqc.errors import ImageError
from cqc.images.pixel_values import to_bytes, white_of_file
from cqc.images.tiff_directories import STORAGE_TAGS, RetaggedCopy, Tags

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, CMYK = 0, 1, 2, 5
MODES = {WHITE_IS_ZERO: "L", BLACK_IS_ZERO: "L", RGB: "RGB", CMYK: "CMYK"}
ALPHA_BANDS = {1: "a", 2: "A"}
"""Pillow's letter for each kind of extra sample that is alpha: premultiplied, and straight."""
UNSIGNED = 1
SEPARATE_PLANES = 2
PLACE_TAGS = (tiff.STRIPOFFSETS, tiff.STRIPBYTECOUNTS, tiff.TILEOFFSETS, tiff.TILEBYTECOUNTS)
UNREADABLE = "this kind of TIFF cannot be read; save it as RGB with 8 or 16 bits a sample"


def is_beyond_pillow(tags: Tags) -> bool:
    bits = max(tags.get(tiff.BITSPERSAMPLE, (1,)))
    if bits > 16 or tags.get(tiff.SAMPLEFORMAT, (UNSIGNED,))[0] != UNSIGNED:
        return True
    is_grey_with_alpha = tags.get(tiff.SAMPLESPERPIXEL) == 2
    return bool(_is_planar(tags) and (bits > 8 or is_grey_with_alpha))


def eight_bit_image(file: RetaggedCopy, tags: Tags) -> Image.Image:
    """The page with its colour profile and orientation, neither yet applied."""
    mode = _mode(tags)
    planes = _planes(file, tags, Image.getmodebands(mode))
    white = max(map(white_of_file, planes))
    bands = [to_bytes(plane, white) for plane in planes]
    if tags.get(tiff.PHOTOMETRIC_INTERPRETATION) == WHITE_IS_ZERO:
        bands[0] = 255 - bands[0]
    image = Image.frombytes(mode, bands[0].shape[::-1], np.dstack(bands).data)
    image.info["icc_profile"] = tags.get(tiff.ICCPROFILE)
    image.getexif()[ExifTags.Base.Orientation] = tags.get(ExifTags.Base.Orientation, 1)
    return image


def _is_planar(tags: Tags) -> bool:
    return tags.get(tiff.PLANAR_CONFIGURATION) == SEPARATE_PLANES and tags.get(tiff.SAMPLESPERPIXEL, 1) > 1


def _mode(tags: Tags) -> str:
    mode = MODES.get(tags.get(tiff.PHOTOMETRIC_INTERPRETATION, BLACK_IS_ZERO))
    if mode is None:
        raise ImageError(UNREADABLE)
    if mode == "CMYK" or tags.get(tiff.SAMPLESPERPIXEL, 1) == len(mode):
        return mode
    # OpenCV writes alpha without saying what it is.
    return mode + ALPHA_BANDS.get(tags.get(tiff.EXTRASAMPLES, (2,))[0], "")


def _planes(file: RetaggedCopy, tags: Tags, wanted: int) -> list[NDArray[Any]]:
    """The first `wanted` samples of every pixel."""
    storage = {tag: tags[tag] for tag in STORAGE_TAGS if tag in tags}
    count = tags.get(tiff.SAMPLESPERPIXEL, 1)
    if _is_planar(tags):
        planes = [_decoded(file, _one_plane(storage, index))[0] for index in range(min(wanted, count))]
    else:
        planes = _decoded(file, storage)[:wanted]
    if len(planes) < wanted:
        raise ImageError(UNREADABLE)
    return planes


def _one_plane(storage: Tags, index: int) -> Tags:
    """The tags of a grey page that is one plane of a planar page."""
    count = storage[tiff.SAMPLESPERPIXEL]
    plane = {**storage, tiff.SAMPLESPERPIXEL: 1, tiff.PLANAR_CONFIGURATION: 1}
    for tag in storage.keys() & (tiff.BITSPERSAMPLE, tiff.SAMPLEFORMAT):
        plane[tag] = storage[tag][:1]
    for tag in storage.keys() & PLACE_TAGS:
        pieces = len(storage[tag]) // count
        plane[tag] = storage[tag][index * pieces : (index + 1) * pieces]
    return plane


def _decoded(file: RetaggedCopy, storage: Tags) -> list[NDArray[Any]]:
    is_colour = storage.get(tiff.SAMPLESPERPIXEL, 1) >= 3
    tags = {**storage, tiff.PHOTOMETRIC_INTERPRETATION: RGB if is_colour else BLACK_IS_ZERO}
    with file.with_tags(tags).getbuffer() as content:
        samples = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED)
    if samples is None:
        raise ImageError(UNREADABLE)
    planes = list(np.moveaxis(np.atleast_3d(samples), 2, 0))
    return planes[2::-1] + planes[3:] if is_colour else planes  # OpenCV gives blue first.
