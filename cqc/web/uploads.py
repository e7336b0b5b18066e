"""An uploaded file as pages of pixels, within the server's limits."""

import contextlib
import io
from collections.abc import Iterator
from itertools import islice

from PIL import Image

from cqc.images.formats import format_of
from cqc.images.load import Picture, load_pictures
from cqc.images.signatures import VIDEOS
from cqc.web.limits import Limits
from cqc.web.refusals import Refusal

_ADVICE = "the cqc command reads larger files"


def uploaded_pictures(file: bytes, limits: Limits) -> Iterator[Picture]:
    """A small file can hold a huge image, so the headers are checked first, and then what was loaded."""
    _check(declared_sizes(file, limits), limits)
    sizes = []
    for picture in load_pictures(file):
        sizes.append((picture.pixels.shape[1], picture.pixels.shape[0]))
        _check(sizes, limits)
        yield picture


def _check(sizes: list[tuple[int, int]], limits: Limits) -> None:
    for width, height in sizes:
        if width * height > limits.pixels:
            raise _too_large(f"{width} x {height} pixels is", f"{limits.pixels:,} pixels")
    if len(sizes) > limits.pages:
        raise _too_large("the file is", f"{limits.pages} pages or frames")
    if sum(width * height for width, height in sizes) > limits.total_pixels:
        raise _too_large("the pages together are", f"{limits.total_pixels:,} pixels")


def _too_large(subject: str, limit: str) -> Refusal:
    return Refusal("too-large", f"{subject} over the server's limit of {limit}; {_ADVICE}")


def declared_sizes(file: bytes, limits: Limits) -> list[tuple[int, int]]:
    """Of the pages, up to the first that is too many. A video declares none."""
    kind, sizes = format_of(io.BytesIO(file)), []
    # `load_pictures` will say what is wrong with a file whose headers cannot be read.
    with contextlib.suppress(Exception):
        for size in islice(_sizes(file, kind), limits.pages + 1):
            sizes.append(size)
    return sizes


def _sizes(file: bytes, kind: str) -> Iterator[tuple[int, int]]:
    if kind in VIDEOS:
        return  # A frame's own limit is lower than the server's, and the frames are counted as they come.
    if kind == "HEIC":
        import pillow_heif

        yield from (image.size for image in pillow_heif.open_heif(file))
    elif kind == "PDF":
        from cqc.images.pdf import pdf_page_sizes

        yield from pdf_page_sizes(file)
    elif kind == "TIFF":
        from cqc.images.tiff import tiff_page_sizes

        yield from tiff_page_sizes(io.BytesIO(file))
    else:
        Image.init()
        # `Image.open` would warn of, or refuse, the very sizes that we are asking about.
        image = Image.OPEN[kind.upper()][0](io.BytesIO(file), "")
        for index in range(getattr(image, "n_frames", 1)):
            if image.format == "MPO":
                image.seek(index)
            yield image.size
