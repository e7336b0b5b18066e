"""The pages of a PDF, each rendered by PDFium as finely as what is on it needs."""

import contextlib
import ctypes
import itertools
import math
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from cqc import limits
from cqc.arrays import Pixels
from cqc.errors import ImageError

POINTS_PER_INCH = 72
BASE_DPI = 300
# A page that is little more than the code itself is cheap to render generously.
MIN_LONG_SIDE = 600
# An A4 page at 650 dpi. Only a large embedded image earns a page more.
USUAL_MAX_PIXELS = 40_000_000
PAGE_PIXELS_PER_IMAGE_PIXEL = 2

# PDFium allows one call at a time in a process, even on different documents.
_PDFIUM_LOCK = threading.Lock()

PIXELS_PER_MODULE = 4
# An image no larger than this may be a code at one pixel a module, which resampling would smear.
SMALL_IMAGE_SIDE = 256
# A length is taken for a module's side when filled paths step by it this often, both across and down.
MIN_STEPS = 10
# Bounds on the work for a page of dense drawings.
MAX_POINTS_PER_PATH = 1_000
MAX_POINTS_PER_PAGE = 100_000
MAX_FORM_DEPTH = 16
# Of the page's area. A scan may leave a margin; with less, a poster's pictures would pass for one.
WHOLE_PAGE = 0.9
MASK_FILTERS = {"CCITTFaxDecode", "JBIG2Decode"}


class Detail(NamedTuple):
    """What a page asks of its rendering."""

    scale: float
    """Pixels a point that the finest image or grid of squares needs; 0 if there is neither."""
    image_pixels: int
    """In the largest embedded image."""
    is_mixed_raster: bool
    """Whether one image fills the page, and has another such, or a mask, painted over it."""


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
            own = _survey(page)
            if raw.FPDFPage_Flatten(page, raw.FLAT_NORMALDISPLAY) != raw.FLATTEN_SUCCESS:
                return own
        with contextlib.closing(document[index]) as page:
            return Detail._make(map(max, own, _survey(page)))


def _scale(width: float, height: float, detail: Detail, max_pixels: int) -> float:
    """Pixels a point: enough for the page's embedded images and its smallest drawn squares."""
    wanted = max(BASE_DPI / POINTS_PER_INCH, MIN_LONG_SIDE / max(width, height), detail.scale)
    pixels = min(max_pixels, max(USUAL_MAX_PIXELS, PAGE_PIXELS_PER_IMAGE_PIXEL * detail.image_pixels))
    # Each side is rounded up, so solve (width * scale + 1) * (height * scale + 1) = pixels.
    area, half_sum = width * height, (width + height) / 2
    return min(wanted, (math.sqrt(half_sum**2 + area * (pixels - 1)) - half_sum) / area)


def _survey(page: pdfium.PdfPage) -> Detail:
    """Measure a page's images and filled paths without decoding or drawing them."""
    scale, image_pixels, points_left = 0.0, 0, MAX_POINTS_PER_PAGE
    across, down = Counter[float](), Counter[float]()
    has_background = is_mixed_raster = False
    members = (raw.FPDFPage_GetObject(page, i) for i in range(raw.FPDFPage_CountObjects(page)))
    for kind, item, matrix in _placed(members, pdfium.PdfMatrix(), MAX_FORM_DEPTH):
        unit_x, unit_y = math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d)
        if not (unit_x > 0 and unit_y > 0):
            continue
        if kind == raw.FPDF_PAGEOBJ_IMAGE:
            width, height = _image_size(item)
            zoom = PIXELS_PER_MODULE if max(width, height) <= SMALL_IMAGE_SIDE else 1
            scale = max(scale, zoom * width / unit_x, zoom * height / unit_y)
            image_pixels = max(image_pixels, width * height)
            fills_page = unit_x * unit_y >= WHOLE_PAGE * page.get_width() * page.get_height()
            is_mask = not MASK_FILTERS.isdisjoint(pdfium.PdfImage(item, page=page).get_filters())
            is_mixed_raster |= has_background and (fills_page or is_mask)
            has_background |= fills_page
        elif points_left > 0:
            points = _filled_points(item)
            points_left -= len(points)
            for (x0, y0), (x1, y1) in itertools.pairwise(points):
                if y0 == y1:
                    across[round(abs(x1 - x0) * unit_x, 2)] += 1
                elif x0 == x1:
                    down[round(abs(y1 - y0) * unit_y, 2)] += 1
    sides = (side for side, count in (across & down).items() if side > 0 and count >= MIN_STEPS)
    return Detail(max(scale, PIXELS_PER_MODULE / min(sides, default=math.inf)), image_pixels, is_mixed_raster)


def _placed(items: Iterable[Any], outer: pdfium.PdfMatrix, depth: int) -> Iterator[tuple[int, Any, Any]]:
    """Each image and path, those inside forms too, with the matrix that puts it on the page."""
    for item in items:
        kind = raw.FPDFPageObj_GetType(item)
        own = raw.FS_MATRIX()
        if kind == raw.FPDF_PAGEOBJ_TEXT or not raw.FPDFPageObj_GetMatrix(item, own):
            continue
        matrix = pdfium.PdfMatrix.from_raw(own).multiply(outer)
        if kind != raw.FPDF_PAGEOBJ_FORM:
            yield kind, item, matrix
        elif depth:
            members = [raw.FPDFFormObj_GetObject(item, i) for i in range(raw.FPDFFormObj_CountObjects(item))]
            yield from _placed(members, matrix, depth - 1)


def _image_size(image: Any) -> tuple[int, int]:
    width, height = ctypes.c_uint(), ctypes.c_uint()
    raw.FPDFImageObj_GetImagePixelSize(image, width, height)
    if width.value * height.value > limits.MAX_PIXELS:
        raise ImageError(
            f"an embedded image of {width.value} x {height.value} pixels is over the limit of "
            f"{limits.MAX_PIXELS:,} pixels"
        )
    return width.value, height.value


def _filled_points(path: Any) -> list[tuple[float, float]]:
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    if not raw.FPDFPath_GetDrawMode(path, fill, stroke) or fill.value == raw.FPDF_FILLMODE_NONE:
        return []
    x, y = ctypes.c_float(), ctypes.c_float()
    count = min(raw.FPDFPath_CountSegments(path), MAX_POINTS_PER_PATH)
    return [
        (x.value, y.value)
        for index in range(count)
        if raw.FPDFPathSegment_GetPoint(raw.FPDFPath_GetPathSegment(path, index), x, y)
    ]
