"""An uploaded file as pages of pixels, within the server's limits."""

import contextlib
import io
import math
from collections.abc import Iterator
from itertools import islice

from PIL import Image

from cqc.arrays import Pixels
from cqc.images.formats import format_of
from cqc.images.load import load_pages
from cqc.limits import MAX_PIXELS
from cqc.web.limits import Limits
from cqc.web.refusals import Refusal

_SIZED_BY_PAGE = ("TIFF", "MPO")
_ADVICE = "the cqc command reads larger files"


def uploaded_pages(file: bytes, limits: Limits) -> Iterator[Pixels]:
    """A small file can hold a huge image, so the headers are checked first, and then what was loaded."""
    _check(_declared_sizes(file, limits.pages + 1), limits)
    sizes = []
    for pixels in load_pages(file):
        sizes.append((pixels.shape[1], pixels.shape[0]))
        _check(sizes, limits)
        yield pixels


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


def _declared_sizes(file: bytes, most: int) -> list[tuple[int, int]]:
    kind, sizes = format_of(io.BytesIO(file)), []
    # `load_pages` will say what is wrong with a file whose headers cannot be read.
    with contextlib.suppress(Exception):
        for size in islice(_sizes(file, kind, most), most):
            sizes.append(size)
    return sizes


def _sizes(file: bytes, kind: str, most: int) -> Iterator[tuple[int, int]]:
    if kind == "HEIC":
        import pillow_heif

        yield from (image.size for image in pillow_heif.open_heif(file))
    elif kind == "PDF":
        yield from _pdf_sizes(file, most)
    else:
        Image.init()
        # `Image.open` would warn of, or refuse, the very sizes that we are asking about.
        image = Image.OPEN[kind.upper()][0](io.BytesIO(file), "")
        for index in range(getattr(image, "n_frames", 1)):
            if image.format in _SIZED_BY_PAGE:
                image.seek(index)
            yield image.size


def _pdf_sizes(file: bytes, most: int) -> list[tuple[int, int]]:
    """As the loader would draw the pages. A list, so that PDFium's lock is not held across a yield."""
    from cqc.images.pdf import _opened, _scale

    sizes = []
    with _opened(file) as document:
        for index in range(min(len(document), most)):
            with contextlib.closing(document[index]) as page:
                scale, (width, height) = _scale(page, MAX_PIXELS), page.get_size()
                sizes.append((math.ceil(width * scale), math.ceil(height * scale)))
    return sizes
