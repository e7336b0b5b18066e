"""The codes that are not built on QR's grid."""

from collections.abc import Iterator, Sequence
from typing import Literal

import cv2
import numpy as np
from numpy.typing import ArrayLike

from cqc import deadline
from cqc.arrays import Floats
from cqc.core.search import Search
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.results import Reading, as_corners


def other_codes(
    search: Search[Attempt], known: Sequence[Floats], options: Options, page: int
) -> Iterator[Reading]:
    if not options.kinds & {"ean13", "shape"}:
        return
    # Imported here so that reading a colour code does not wait for them.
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


def _reading(kind: Literal["ean13", "shape"], data: bytes, corners: ArrayLike, page: int) -> Reading:
    return Reading(
        kind=kind, layers=(data,), text=data.decode(), corners=as_corners(np.array(corners)), page=page
    )
