"""Scans in mixed raster compression (ITU-T T.44): a sharp black-and-white mask, over very coarse colour."""

from typing import TYPE_CHECKING

from cqc.errors import UnreadableError

if TYPE_CHECKING:
    import pypdfium2

ADVICE = (
    'the colour was lost to mixed raster compression; scan again without "compact PDF" or "high compression"'
)
_WHOLE_PAGE = 0.9
"""Of its area. A scan may leave a margin; with less, a poster's pictures would pass for one."""
_MASK_FILTERS = {"CCITTFaxDecode", "JBIG2Decode"}
_IMAGE = 3
"""PDFium's number for that kind of object."""


def is_mixed_raster(page: "pypdfium2.PdfPage") -> bool:
    """Whether one image fills the page, and has another such, or a mask, painted over it."""
    least_area, has_background = _WHOLE_PAGE * page.get_width() * page.get_height(), False
    for image in page.get_objects([_IMAGE]):
        a, b, c, d, *_ = image.get_matrix().get()
        fills_page = abs(a * d - b * c) >= least_area
        if has_background and (fills_page or _MASK_FILTERS.intersection(image.get_filters())):
            return True
        has_background |= fills_page
    return False


def blame_compression(miss: UnreadableError) -> None:
    """For a code on such a page, where the reader can only see that the colours are wrong."""
    if miss.reason in ("damaged", "blurred", "colour-lost"):
        miss.reason = "colour-lost"
        miss.args = (f"a code was found, but it could not be read: {ADVICE}",)
