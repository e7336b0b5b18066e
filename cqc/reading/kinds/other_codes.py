"""Micro QR, EAN-13, shape codes and the raw layout. Each loads its libraries only when it is looked for."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from cqc import deadline
from cqc.arrays import Floats
from cqc.core.bindings import Clarity, Finder
from cqc.core.search import Search
from cqc.libraries import is_installed
from cqc.qr.text import text_of
from cqc.reading.options import KINDS, Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.results import Inspection, Reading, as_corners

_LEAST_TIMING = 0.5
"""Of a Micro QR finder pattern's arms. Lower asks about stray patterns; higher loses blurred symbols."""

_RAW_SIZE = 41


def micro_qr_codes(search: Search[Attempt], options: Options, page: int) -> Iterator[Reading]:
    """At the finder patterns that belong to no other code, so call it once the search is over."""
    finders = list(filter(_has_outer_timing, search.finders(Clarity.SURE))) if "qr" in options.kinds else []
    if not (finders and is_installed("cv2", "zxingcpp")):
        return
    from cqc.reading.kinds.micro_qr import read_micro_qr

    for finder in finders:
        deadline.check()
        if found := read_micro_qr(search.image.array, finder):
            data, outline = found
            text = text_of([(None, data)], encoding=options.encoding)
            yield Reading(kind="qr", layers=(data,), text=text, corners=as_corners(outline), page=page)


def _has_outer_timing(finder: Finder) -> bool:
    """Micro QR's timing patterns run on from two outer edges. An ordinary code's leave the inner ones."""
    return any(min(finder.arms[way][1], finder.arms[(way + 1) % 4][0]) >= _LEAST_TIMING for way in range(4))


def other_codes(
    search: Search[Attempt], known: Sequence[Floats], options: Options, page: int
) -> Iterator[Reading]:
    """EAN-13 and shape codes outside the `known` outlines. Asking for one by name requires OpenCV."""
    were_named = options.kinds != frozenset(KINDS)
    if not options.kinds & {"ean13", "shape"} or not (were_named or is_installed("cv2")):
        return
    import cv2

    from cqc.ean13.reading import find_ean13
    from cqc.shapes.reading import find_shapes

    pyramid = search.pyramid()
    # The codes that are already known are full of what any search takes time over.
    for outline in known:
        for level, plane in enumerate(pyramid):
            cv2.fillConvexPoly(plane, np.rint(outline / 2**level - 0.5).astype(np.int32), (255,))
    thorough = options.is_thorough
    if "ean13" in options.kinds:
        for barcode in find_ean13(pyramid, binariser=options.binariser, thorough=thorough):
            yield _reading("ean13", barcode.digits.encode(), barcode.corners, page)
        # A search that runs out of time still returns what it has read.
        deadline.check()
    if "shape" in options.kinds:
        for shape in find_shapes(pyramid, thorough=thorough):
            yield _reading("shape", shape.data, shape.corners, page)
        deadline.check()


def _reading(kind: Literal["ean13", "shape"], data: bytes, corners: Floats, page: int) -> Reading:
    return Reading(kind=kind, layers=(data,), text=data.decode(), corners=as_corners(corners), page=page)


def raw_reading(inspection: Inspection) -> Reading | None:
    """The version 6 layout of Carlström et al. (2014), with no mask, format or error correction.

    Light is 1, column by column, around the finder and alignment patterns. None for another size.
    """
    if len(inspection.modules) != _RAW_SIZE:
        return None
    is_data = np.ones((_RAW_SIZE, _RAW_SIZE), bool)
    is_data[:8, :8] = is_data[:8, -8:] = is_data[-8:, :8] = is_data[32:37, 32:37] = False
    bits = inspection.modules[..., 1].T[is_data]
    data = np.packbits(bits[: len(bits) // 8 * 8]).tobytes().rstrip(b"\0")
    text = data.decode("latin-1")
    return Reading(
        kind="raw", layers=(data,), text=text, corners=inspection.corners, page=inspection.page, version=6
    )
