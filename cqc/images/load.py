"""Anything that a caller may pass as an image, as RGB arrays."""

import os
from collections.abc import Iterator
from functools import partial
from itertools import starmap
from operator import attrgetter
from typing import IO, Any, NamedTuple, Protocol, cast, runtime_checkable

import numpy as np
from PIL import Image

from cqc.arrays import Pixels
from cqc.errors import BrokenOffError, ImageError, UnreadableError
from cqc.images.files import VIDEOS, FileSource, format_of, open_stream, read_whole
from cqc.images.formats import READERS
from cqc.images.frame import frame_to_rgb
from cqc.images.pixel_values import array_to_rgb
from cqc.libraries import is_installed


@runtime_checkable
class Drawable(Protocol):
    """A code that has just been made, such as a `Symbol`."""

    def to_array(self) -> Pixels: ...


ImageSource = FileSource | Image.Image | np.ndarray[Any, Any] | Drawable

MAX_NAME_LENGTH = 300
# OpenCV, libheif and libavif say so in an error of another class.
OUT_OF_MEMORY = ("Insufficient memory", "Memory allocation error", "Out of memory")
MIXED_RASTER_ADVICE = (
    'the colour was lost to mixed raster compression; scan again without "compact PDF" or "high compression"'
)
_STILL_FORMATS = {*READERS, "MPO", "HEIF"} - {"GIF"}


class Picture(NamedTuple):
    pixels: Pixels
    seconds: float | None = None
    """When a video shows it."""
    is_still: bool = False
    """Whether it came from a file of photos or pages."""
    is_mixed_raster: bool = False
    """Whether it is a scan in mixed raster compression (ITU-T T.44): a sharp mask over very coarse colour."""


def load_pages(source: ImageSource) -> Iterator[Pixels]:
    """Each page or frame as an upright, C-contiguous RGB uint8 array, which must not be written to.

    There is at least one, and each is decoded when it is asked for. A PIL image gives the frame
    that it is on. docs/reference/inputs.md lists the formats and limits.

    Raises:
        ImageError: while iterating, with the file's name and the cause. It is a `BrokenOffError` if
            earlier pages were sound.
    """
    yield from map(attrgetter("pixels"), load_pictures(source))


def load_pictures(source: ImageSource) -> Iterator[Picture]:
    """`load_pages`, with what the file says of each."""
    # Checking against a protocol is slow, and a camera's frames are arrays.
    if not isinstance(source, np.ndarray) and isinstance(source, Drawable):
        source = source.to_array()
    subject, count = "file", 0
    try:
        if isinstance(source, np.ndarray):
            subject = "array"
            yield Picture(array_to_rgb(source))
        elif isinstance(source, Image.Image):
            subject = "image"
            yield Picture(_current_frame(source), is_still=source.format in _STILL_FORMATS)
        else:
            with open_stream(source) as stream:
                kind = format_of(stream)
                subject = f"{kind} file"
                for picture in _pictures_in(stream, kind):
                    yield picture
                    del picture  # It must not stay in memory while the next is decoded.
                    count += 1
    # On bad data, decoders raise anything from SyntaxError to ZeroDivisionError.
    except Exception as error:
        refusal, words = _explained(error, subject, count)
        name = name_of(source)
        raise refusal(f"{name}: {words}" if name else words) from error


def _explained(error: Exception, subject: str, count: int) -> tuple[type[ImageError], str]:
    """The error to raise for whatever a decoder raised after `count` pages, and its message."""
    if isinstance(error, ImageError | ImportError):
        return ImageError, str(error)
    if isinstance(error, Image.DecompressionBombError):
        return ImageError, f"the {subject} is over Pillow's limit: {error}"
    if isinstance(error, MemoryError) or any(words in str(error) for words in OUT_OF_MEMORY):
        return ImageError, f"not enough memory to load the {subject}"
    detail = _printable(str(error).strip() or type(error).__name__)
    if not count:
        return ImageError, f"the {subject} is cut off, damaged or of an unknown kind ({detail})"
    given = f"{count:,} {'page' if subject.startswith(('TIFF', 'PDF')) else 'frame'}{'s' * (count > 1)}"
    return BrokenOffError, f"the {subject} broke off after {given}: it is cut off or damaged ({detail})"


def _pictures_in(stream: IO[bytes], kind: str) -> Iterator[Picture]:
    if kind in VIDEOS:
        from cqc.images.video import timed_frames

        return starmap(Picture, timed_frames(stream, kind))
    if kind == "PDF":
        from cqc.images.pdf import pdf_pages

        pages = pdf_pages(read_whole(stream))
        return starmap(lambda pixels, is_mixed_raster: Picture(pixels, None, True, is_mixed_raster), pages)
    return map(partial(Picture, is_still=kind in _STILL_FORMATS), READERS[kind](stream))


def _current_frame(image: Image.Image) -> Pixels:
    is_unread_tiff = image.format == "TIFF" and getattr(image, "tile", None) and getattr(image, "fp", None)
    if is_unread_tiff and is_installed("tifffile"):
        from cqc.images.tiff import tiff_page

        # Left to itself, Pillow garbles deep planes, and sideways pages that it maps from disk.
        return tiff_page(cast(Any, image).fp, image.tell())
    return frame_to_rgb(image)


def name_of(source: object) -> str:
    """The name of its file, safe to print; or "" if it has none."""
    if not isinstance(source, str | os.PathLike):
        source = getattr(source, "filename", None) or getattr(source, "name", None)
    return _printable(os.fsdecode(source)) if isinstance(source, str | bytes | os.PathLike) else ""


def _printable(text: str) -> str:
    """Text that is short and cannot control a terminal."""
    if len(text) > MAX_NAME_LENGTH:
        text = f"{text[: MAX_NAME_LENGTH // 2]}...{text[-MAX_NAME_LENGTH // 2 :]}"
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def blame_compression(miss: UnreadableError) -> None:
    """For a code on a scan in mixed raster compression, where the reader sees only that colours are wrong."""
    if miss.reason in ("damaged", "blurred", "colour-lost"):
        miss.reason = "colour-lost"
        miss.args = (f"a code was found, but it could not be read: {MIXED_RASTER_ADVICE}",)
