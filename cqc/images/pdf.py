"""The pages of a PDF, rendered by PDFium."""

import contextlib
import math
import threading
from collections.abc import Iterator

import numpy as np
import pypdfium2 as pdfium

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError
from cqc.images.pdf_detail import survey

POINTS_PER_INCH = 72
BASE_DPI = 300
# A page that is little more than the code itself is cheap to render generously.
MIN_LONG_SIDE = 600
# An A4 page at 650 dpi. Only a large embedded image earns a page more.
USUAL_MAX_PIXELS = 40_000_000
PAGE_PIXELS_PER_IMAGE_PIXEL = 2

# PDFium allows one call at a time in a process, even on different documents.
_PDFIUM_LOCK = threading.Lock()


def pdf_pages(data: bytes) -> Iterator[Pixels]:
    """Each page on white, fine enough for its embedded images and its smallest drawn squares."""
    with _opened(data) as document:
        count = len(document)
    limits.check_page_count(count)
    share = min(limits.MAX_PIXELS, limits.MAX_TOTAL_PIXELS // count)
    for index in range(count):
        yield _render(data, index, share)


@contextlib.contextmanager
def _opened(data: bytes) -> Iterator[pdfium.PdfDocument]:
    """Opened anew for each page, so that nothing is left for a finaliser to close outside the lock."""
    with _PDFIUM_LOCK:
        try:
            document = pdfium.PdfDocument(data)
        except pdfium.PdfiumError as error:
            if "password" in str(error).lower():
                raise ImageError("the PDF is locked with a password") from error
            raise
        with contextlib.closing(document):
            yield document


def _render(data: bytes, index: int, max_pixels: int) -> Pixels:
    with _opened(data) as document, contextlib.closing(document[index]) as page:
        bitmap = page.render(scale=_scale(page, max_pixels), rev_byteorder=True)
        with contextlib.closing(bitmap):
            return np.ascontiguousarray(bitmap.to_numpy())  # Python owns this buffer, not PDFium.


def _scale(page: pdfium.PdfPage, max_pixels: int) -> float:
    """Pixels a point."""
    width, height = page.get_size()
    detail = survey(page)
    wanted = max(BASE_DPI / POINTS_PER_INCH, MIN_LONG_SIDE / max(width, height), detail.scale)
    pixels = min(max_pixels, max(USUAL_MAX_PIXELS, PAGE_PIXELS_PER_IMAGE_PIXEL * detail.image_pixels))
    # Each side is rounded up, so solve (width * scale + 1) * (height * scale + 1) = pixels.
    area, half_sum = width * height, (width + height) / 2
    allowed = (math.sqrt(half_sum**2 + area * (pixels - 1)) - half_sum) / area
    scale = min(wanted, allowed)
    limits.check_size(math.ceil(width * scale), math.ceil(height * scale))
    return float(scale)
