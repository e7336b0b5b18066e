"""The codes that are not built on QR's grid."""

from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cqc import deadline
from cqc.reading.options import Options
from cqc.reading.results import Corners, Reading, as_corners
from cqc.vision.search import Search


def other_codes(search: Search, options: Options, page: int, known: Iterable[Corners]) -> Iterator[Reading]:
    if not options.kinds & {"ean13", "shape"}:
        return
    # Imported here so that reading a colour code does not wait for them.
    from cqc.ean13.reading import find_ean13
    from cqc.shapes.reading import find_shapes

    pyramid = search.pyramid_without([np.array(corners) for corners in known])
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
