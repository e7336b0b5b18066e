"""How finely a PDF page must be rendered to keep what is on it, and whether it is a compressed scan."""

import ctypes
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from cqc import limits
from cqc.errors import ImageError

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


def survey(page: pdfium.PdfPage) -> Detail:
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


def _placed(items: Iterator[Any], outer: pdfium.PdfMatrix, depth: int) -> Iterator[tuple[int, Any, Any]]:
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
            yield from _placed(iter(members), matrix, depth - 1)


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
