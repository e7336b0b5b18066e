"""Micro QR, which zxing-cpp reads from a view that is made upright around one finder pattern."""

from itertools import product
from typing import cast

import cv2
import numpy as np
import zxingcpp

from cqc.arrays import Floats, Pixels
from cqc.core import stages
from cqc.core.bindings import Finder
from cqc.qr.layout import mask_patterns
from cqc.vision.crop import crop_of
from cqc.vision.grid import project, within

_REACH = 24
"""Modules from the finder pattern's centre that hold the largest symbol and its quiet zone."""
_PITCHES = (9, 6, 4)
"""Pixels a module in the views that zxing-cpp is shown in turn. It lays its grid from one finder pattern's
corners alone, so rounding at one scale can put a far module off where another scale does not."""
_M1_SIZE = 11


def read_micro_qr(image: Pixels, finder: Finder) -> tuple[bytes, Floats] | None:
    """The payload and corners of the symbol that has this finder pattern."""
    centre, axes = np.array(finder.basis[0]), np.array(finder.basis[1:]).T
    for pitch in _PITCHES:
        upright, to_image = _upright(image, centre, axes / pitch, _REACH * pitch, finder.negative)
        if found := _read(upright):
            data, outline = found
            return data, project(to_image, outline)
    return None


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
    grey = cv2.cvtColor(~crop.pixels if negative else crop.pixels, cv2.COLOR_RGB2GRAY)
    to_image = np.vstack([np.column_stack([axes, centre - reach * axes.sum(axis=1)]), (0, 0, 1)])
    to_crop = np.linalg.inv(crop.to_image) @ to_image
    # OpenCV puts a pixel's centre at a whole number, where we put its corner.
    to_crop[:2, 2] += to_crop[:2, :2].sum(axis=1) / 2 - 0.5
    flags, size = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, (2 * reach, 2 * reach)
    return cv2.warpAffine(grey, to_crop[:2], size, flags=flags, borderValue=(255,)), to_image


def _read(upright: Pixels) -> tuple[bytes, Floats] | None:
    """The payload and corners of the symbol whose finder pattern is in the middle."""
    micro_only = zxingcpp.barcode_formats_from_str("MicroQRCode")
    for code in zxingcpp.read_barcodes(upright, micro_only, try_downscale=False, try_invert=False):
        at = code.position
        corners = at.top_left, at.top_right, at.bottom_right, at.bottom_left
        outline = np.array([(corner.x, corner.y) for corner in corners], float)
        if not within(outline, np.full((1, 2), len(upright) / 2))[0]:
            continue
        # The standard keeps some check bytes back to detect errors, which zxing-cpp spends on correction.
        extra = cast("dict[str, object]", code.extra)
        if _is_flawless_m1(upright, outline) if extra["Version"] == "M1" else cast("float", extra["UEC"]) > 0:
            return code.bytes, outline
    return None


def _is_flawless_m1(upright: Pixels, outline: Floats) -> bool:
    """An M1's check bytes only detect. zxing-cpp counts its half codeword as an error even so."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32) * _M1_SIZE - 0.5
    to_view = cv2.getPerspectiveTransform(square, (outline - 0.5).astype(np.float32))
    levels = cv2.warpPerspective(
        upright, to_view, (_M1_SIZE,) * 2, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    )
    dark = cv2.threshold(levels, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1]
    # Two columns at a time from the right, up and down in turn, around the finder pattern and the format.
    rows, columns = np.array(
        [
            (row, 10 - 2 * strip - side)
            for strip in range(5)
            for row in range(1 if strip == 0 else 9, 11)[:: 1 if strip % 2 else -1]
            for side in (0, 1)
        ]
    ).T
    masks = mask_patterns(_M1_SIZE)[[1, 4, 6, 7]]
    for modules, mask in product((dark, dark.T), masks):
        bits = (modules ^ mask)[rows, columns]
        word = np.packbits(np.insert(bits, 20, [0] * 4)).tobytes()
        if stages.parity(word[:3], 2) == word[3:]:
            return True
    return False
