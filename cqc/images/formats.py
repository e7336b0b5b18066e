"""The pages of a file, by the decoder for its format.

Pillow's plugins are called directly. `Image.open` would import them all, try formats that we do not
accept, and apply a pixel limit that can be raised only for the whole process.
"""

import importlib
import io
import itertools
import os
import struct
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError
from cqc.images.files import read_whole
from cqc.images.frame import frame_to_rgb, frames
from cqc.images.pixel_values import array_to_rgb
from cqc.libraries import is_installed

MPO_ENTRIES = 0xB002
GIF_END, GIF_TAIL_BYTES = b"\0;", 1024
"""Some programs pad a GIF, so its end mark may not be its very last bytes."""
WEBP_HEADER_BYTES = 30
WEBP_ANIMATED, WEBP_ALPHA = 0x02, 0x10


def _animation(plugin: str, stream: IO[bytes]) -> Iterator[Pixels]:
    """A file of one or more frames that share a canvas."""
    image = getattr(importlib.import_module(f"PIL.{plugin}ImagePlugin"), f"{plugin}ImageFile")(stream)
    count = getattr(image, "n_frames", 1)
    limits.check_pages(itertools.repeat(image.size, count))
    return frames(image, range(count))


def _gif(stream: IO[bytes]) -> Iterator[Pixels]:
    """A GIF does not say how many frames it has, and counting them may run into a cut."""
    from PIL.GifImagePlugin import GifImageFile

    image = GifImageFile(stream)
    try:
        count = image.n_frames
    except (IndexError, struct.error):
        count, is_whole = image.tell() + 1, False
    else:
        stream.seek(max(stream.seek(0, os.SEEK_END) - GIF_TAIL_BYTES, 0))
        is_whole = count == 1 or GIF_END in stream.read()
    limits.check_pages(itertools.repeat(image.size, count))
    stream.seek(0)
    yield from frames(GifImageFile(stream), range(count))
    if not is_whole:
        raise EOFError("its end is missing")


def _jpeg(stream: IO[bytes]) -> Iterator[Pixels]:
    from PIL.JpegImagePlugin import jpeg_factory

    image = jpeg_factory(stream)
    sizes = {0: image.size}
    if image.format == "MPO":
        sizes.update(_further_views(image))
        stream.seek(0)
        image = jpeg_factory(stream)  # A failed seek leaves the first one unusable.
    limits.check_pages(sizes.values())
    return frames(image, list(sizes))


def _further_views(image: Any) -> Iterator[tuple[int, tuple[int, int]]]:
    """The index and size of each picture after the first in an MPO file, previews aside."""
    for index, entry in enumerate(image.mpinfo[MPO_ENTRIES][1:], 1):
        if "Thumbnail" not in entry["Attribute"]["MPType"]:
            try:
                image.seek(index)
            except (ValueError, SyntaxError):
                return  # Editors drop the further pictures and leave their index behind.
            yield index, image.size


def _webp(stream: IO[bytes]) -> Iterator[Pixels]:
    data = read_whole(stream)
    width, height, flags = _webp_header(data[:WEBP_HEADER_BYTES])
    limits.check_size(width, height)
    try:
        return _animation("WebP", io.BytesIO(data))
    except Image.DecompressionBombError:
        if flags & WEBP_ANIMATED:
            raise
    # This plugin applies Pillow's limit itself, and a 200 MP photo is over it.
    import cv2

    has_alpha = flags & WEBP_ALPHA
    bgr = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED if has_alpha else cv2.IMREAD_COLOR)
    if bgr is None:
        raise OSError("the pixels cannot be decoded")
    return iter([array_to_rgb(cv2.cvtColor(bgr, cv2.COLOR_BGRA2RGBA if has_alpha else cv2.COLOR_BGR2RGB))])


def _webp_header(head: bytes) -> tuple[int, int, int]:
    """Width, height and feature flags, from whichever of the three kinds of first chunk is there."""
    if len(head) < WEBP_HEADER_BYTES:
        raise EOFError("the header is incomplete")

    def bits(byte: int, shift: int, count: int) -> int:
        return int.from_bytes(head[byte:], "little") >> shift & ((1 << count) - 1)

    if head[12:16] == b"VP8X":
        return bits(24, 0, 24) + 1, bits(27, 0, 24) + 1, head[20]
    if head[12:16] == b"VP8L":
        return bits(21, 0, 14) + 1, bits(21, 14, 14) + 1, WEBP_ALPHA * bits(21, 28, 1)
    return bits(26, 0, 14), bits(28, 0, 14), 0


def _avif(stream: IO[bytes]) -> Iterator[Pixels]:
    from PIL import AvifImagePlugin

    if not AvifImagePlugin.SUPPORTED:
        raise ImageError("this build of Pillow cannot read AVIF")
    return _animation("Avif", io.BytesIO(read_whole(stream)))


def _tiff(stream: IO[bytes]) -> Iterator[Pixels]:
    if not is_installed("tifffile") and _is_ordinary_tiff(stream):
        return _animation("Tiff", stream)
    from cqc.images.tiff import tiff_pages

    return tiff_pages(stream)


def _is_ordinary_tiff(stream: IO[bytes]) -> bool:
    """Whether Pillow alone reads it rightly, as it does interleaved, unsigned samples of up to 16 bits."""
    from PIL.TiffImagePlugin import TiffImageFile

    try:
        tags = TiffImageFile(stream).tag_v2
    except SyntaxError:
        return False
    finally:
        stream.seek(0)
    is_interleaved = tags.get(ExifTags.Base.PlanarConfiguration, 1) == 1
    is_unsigned = set(tags.get(ExifTags.Base.SampleFormat, [1])) == {1}
    return is_interleaved and is_unsigned and max(tags.get(ExifTags.Base.BitsPerSample, [1])) <= 16


def _heic(stream: IO[bytes]) -> Iterator[Pixels]:
    import pillow_heif

    images = list(pillow_heif.open_heif(read_whole(stream)))
    if not images:
        raise ImageError("the HEIC file holds no still image")
    limits.check_pages(image.size for image in images)
    images.sort(key=lambda image: not image.info["primary"])
    while images:
        yield frame_to_rgb(images.pop(0).to_pillow())


READERS: dict[str, Callable[[IO[bytes]], Iterator[Pixels]]] = {
    "PNG": lambda stream: _animation("Png", stream),
    "JPEG": _jpeg,
    "WebP": _webp,
    "GIF": _gif,
    "BMP": lambda stream: _animation("Bmp", stream),
    "TIFF": _tiff,
    "AVIF": _avif,
    "HEIC": _heic,
    "PPM": lambda stream: _animation("Ppm", stream),
}
