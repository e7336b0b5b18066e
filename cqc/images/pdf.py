"""The pages of a PDF, rendered by PDFium."""

import contextlib
import math
import threading
from collections.abc import Iterator

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError
from cqc.images.pdf_detail import Detail, survey

POINTS_PER_INCH = 72
BASE_DPI = 300
# A page that is little more than the code itself is cheap to render generously.
MIN_LONG_SIDE = 600
# An A4 page at 650 dpi. Only a large embedded image earns a page more.
USUAL_MAX_PIXELS = 40_000_000
PAGE_PIXELS_PER_IMAGE_PIXEL = 2

# PDFium allows one call at a time in a process, even on different documents.
_PDFIUM_LOCK = threading.Lock()


def pdf_pages(data: bytes) -> Iterator[tuple[Pixels, bool]]:
    """Each page on white, and whether it is a scan in mixed raster compression."""
    for index, (scale, _, is_mixed_raster) in enumerate(_plans(data)):
        yield _render(data, index, scale), is_mixed_raster


def pdf_page_sizes(data: bytes) -> Iterator[tuple[int, int]]:
    """The width and height in pixels at which `pdf_pages` would draw each page."""
    return (size for _, size, _ in _plans(data))


def _plans(data: bytes) -> Iterator[tuple[float, tuple[int, int], bool]]:
    """Each page's pixels a point, its size at that scale, and whether it is in mixed raster compression."""
    with _opened(data) as document:
        count = len(document)
    limits.check_page_count(count)
    if not count:
        raise ImageError("the PDF has no pages")
    for index in range(count):
        with _opened(data) as document:
            width, height = document.get_page_size(index)
        detail = _detail(data, index)
        scale = _scale(width, height, detail, min(limits.MAX_PIXELS, limits.MAX_TOTAL_PIXELS // count))
        size = math.ceil(width * scale), math.ceil(height * scale)
        limits.check_size(*size)
        yield scale, size, detail.is_mixed_raster


@contextlib.contextmanager
def _opened(data: bytes) -> Iterator[pdfium.PdfDocument]:
    """Opened anew for each page, so that nothing is left for a finaliser to close outside the lock."""
    with _PDFIUM_LOCK:
        # pypdfium2 would blame a document without pages on whatever error PDFium had last.
        handle = raw.FPDF_LoadMemDocument64(data, len(data), None)
        if not handle:
            code = raw.FPDF_GetLastError()
            if code == raw.FPDF_ERR_PASSWORD:
                raise ImageError("the PDF is locked with a password")
            raise OSError(f"PDFium error {code}")
        with contextlib.closing(pdfium.PdfDocument(handle)) as document:
            yield document


def _render(data: bytes, index: int, scale: float) -> Pixels:
    with _opened(data) as document, contextlib.closing(document[index]) as page:
        bitmap = page.render(scale=scale, rev_byteorder=True)
        with contextlib.closing(bitmap):
            _draw_form_fields(document, page, bitmap)
            return np.ascontiguousarray(bitmap.to_numpy())  # Python owns this buffer, not PDFium.


def _draw_form_fields(document: pdfium.PdfDocument, page: pdfium.PdfPage, bitmap: pdfium.PdfBitmap) -> None:
    """pypdfium2's `init_forms` would skip the fields of a page that was copied out of its form."""
    callbacks = raw.FPDF_FORMFILLINFO(version=2)
    forms = raw.FPDFDOC_InitFormFillEnvironment(document, callbacks)
    raw.FORM_OnAfterLoadPage(page, forms)
    try:
        flags = raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER
        raw.FPDF_FFLDraw(forms, bitmap, page, 0, 0, bitmap.width, bitmap.height, 0, flags)
    finally:
        raw.FORM_OnBeforeClosePage(page, forms)
        raw.FPDFDOC_ExitFormFillEnvironment(forms)


def _detail(data: bytes, index: int) -> Detail:
    """Of the page and its annotations, which PDFium places for us when it flattens the page.

    Flattening can lose what a page inherits, so this copy is never drawn, and is surveyed before it too.
    """
    with _opened(data) as document:
        with contextlib.closing(document[index]) as page:
            own = survey(page)
            if raw.FPDFPage_Flatten(page, raw.FLAT_NORMALDISPLAY) != raw.FLATTEN_SUCCESS:
                return own
        with contextlib.closing(document[index]) as page:
            return Detail._make(map(max, own, survey(page)))


def _scale(width: float, height: float, detail: Detail, max_pixels: int) -> float:
    """Pixels a point: enough for the page's embedded images and its smallest drawn squares."""
    wanted = max(BASE_DPI / POINTS_PER_INCH, MIN_LONG_SIDE / max(width, height), detail.scale)
    pixels = min(max_pixels, max(USUAL_MAX_PIXELS, PAGE_PIXELS_PER_IMAGE_PIXEL * detail.image_pixels))
    # Each side is rounded up, so solve (width * scale + 1) * (height * scale + 1) = pixels.
    area, half_sum = width * height, (width + height) / 2
    return min(wanted, (math.sqrt(half_sum**2 + area * (pixels - 1)) - half_sum) / area)
