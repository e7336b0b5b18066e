"""Where zxing-cpp sees QR codes, which in a small image it finds many times faster than our search.

Only the place is taken from it: it would read a grey copy of a colour code as a whole plain one.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import cast

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.qr.layout import size_of
from cqc.vision.candidate import Candidate
from cqc.vision.crop import Crop
from cqc.vision.grid import Anchors, Grid, grid_through
from cqc.vision.planes import luma
from cqc.vision.warp import WarpModel

_UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)
_CORNER_ERROR = 0.2
"""In modules. zxing-cpp gives whole pixels."""


def hinted_candidates(image: Pixels) -> Iterator[Candidate]:
    import zxingcpp

    qr_only = zxingcpp.barcode_formats_from_str("QRCodeModel2")
    for code in zxingcpp.read_barcodes(luma(image), qr_only, try_downscale=False, try_invert=False):
        at = code.position
        corners = [(each.x, each.y) for each in (at.top_left, at.top_right, at.bottom_right, at.bottom_left)]
        version = int(cast("dict[str, str]", code.extra)["Version"])
        yield _candidate(image, np.array(corners, np.float32), size_of(version))


def _candidate(image: Pixels, corners: Floats, size: int) -> Candidate:
    square = _square_grid(size)
    # A perspective map fits four points exactly, so only it differs from one code to the next.
    homography = cv2.getPerspectiveTransform(square.anchors.modules, corners)
    grid = replace(square, homography=homography, anchors=replace(square.anchors, pixels=corners))
    pitch = float(np.hypot(*(corners - corners[[1, 2, 3, 0]]).T).min()) / size
    return Candidate(image, Crop(image), luma, False, pitch, (grid,), patterns=1, finder_count=3, match=1)


@cache
def _square_grid(size: int) -> Grid:
    corners = size * _UNIT_SQUARE
    return grid_through(Anchors(corners, corners, np.full(4, _CORNER_ERROR**-2)), WarpModel(size))
