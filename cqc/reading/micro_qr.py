"""Micro QR, which zxing-cpp reads. It is asked only about finder patterns that no other code accounts for."""

from collections.abc import Iterator
from typing import cast

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.qr.text import text_of
from cqc.reading.options import Options
from cqc.reading.results import Reading, as_corners
from cqc.vision.crop import crop_of
from cqc.vision.grid import project, within
from cqc.vision.planes import luma
from cqc.vision.search import Search

_REACH = 24
"""Modules from the finder pattern's centre that hold the largest symbol and its quiet zone."""
_PITCHES = (9, 6, 4)
"""Pixels a module in the views that zxing-cpp is shown in turn. It lays its grid from one finder pattern's
corners alone, so rounding at one scale can put a far module off where another scale does not."""
_LEAST_TIMING = 0.5
"""Of `Finders.arms`. Lower asks about stray patterns of ordinary codes; higher loses blurred symbols."""


def micro_qr_codes(search: Search, options: Options, page: int) -> Iterator[Reading]:
    """Call it once the search is over, and has been told of every symbol."""
    if "qr" not in options.kinds:
        return
    finders = search.unclaimed_finders
    # The timing patterns run on from the two outer edges, where an ordinary code's leave the inner ones.
    timing = np.minimum(finders.arms[..., 1], np.roll(finders.arms[..., 0], -1, axis=1)).max(axis=1)
    for index in np.flatnonzero(timing > _LEAST_TIMING):
        deadline.check()
        centre, axes, negative = finders.centres[index], finders.axes[index], finders.negative[index]
        for pitch in _PITCHES:
            upright, to_image = _upright(search.image, centre, axes / pitch, _REACH * pitch, negative)
            if found := _read(upright):
                data, outline = found
                text = text_of([(None, data)], encoding=options.encoding)
                corners = as_corners(project(to_image, outline))
                yield Reading(kind="qr", layers=(data,), text=text, corners=corners, page=page)
                break


def _upright(
    image: Pixels, centre: Floats, axes: Floats, reach: int, negative: bool
) -> tuple[Pixels, Floats]:
    """A view, dark on light, of `reach` pixels each way from `centre`, and the 3×3 map from it to the image.

    The columns of `axes` are the steps in the image for one of the view's pixels.
    """
    extent = reach * abs(axes).sum(axis=1)
    left, top, right, bottom = (int(edge) for edge in (*(centre - extent), *(centre + extent + 1)))
    step = max(np.hypot(*axes).min() // 1, 1)
    crop = crop_of(image, (left, top, right, bottom), step, quick=False)
    grey = cv2.bitwise_not(luma(crop.pixels)) if negative else luma(crop.pixels)
    to_image = np.vstack([np.column_stack([axes, centre - reach * axes.sum(axis=1)]), (0, 0, 1)])
    to_crop = np.linalg.inv(crop.to_image) @ to_image
    # OpenCV puts a pixel's centre at a whole number, where we put its corner.
    to_crop[:2, 2] += to_crop[:2, :2].sum(axis=1) / 2 - 0.5
    flags, size = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, (2 * reach, 2 * reach)
    return cv2.warpAffine(grey, to_crop[:2], size, flags=flags, borderValue=(255,)), to_image


def _read(upright: Pixels) -> tuple[bytes, Floats] | None:
    """The payload and corners of the symbol whose finder pattern is in the middle."""
    import zxingcpp

    micro_only = zxingcpp.barcode_formats_from_str("MicroQRCode")
    for code in zxingcpp.read_barcodes(upright, micro_only, try_downscale=False, try_invert=False):
        at = code.position
        corners = at.top_left, at.top_right, at.bottom_right, at.bottom_left
        outline = np.array([(corner.x, corner.y) for corner in corners], float)
        # The standard keeps some check bytes back to detect errors, which zxing-cpp spends on correction.
        has_checks_left = cast("dict[str, float]", code.extra)["UEC"] > 0
        if has_checks_left and within(outline, np.full((1, 2), len(upright) / 2))[0]:
            return code.bytes, outline
    return None
