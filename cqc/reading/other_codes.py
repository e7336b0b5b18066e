"""The codes that are not built on QR's grid."""

from collections.abc import Iterable, Iterator

import numpy as np

from cqc.arrays import Pixels
from cqc.reading.options import Options
from cqc.reading.results import Corners, Reading, as_corners
from cqc.vision.planes import blank, luma


def other_codes(image: Pixels, options: Options, page: int, known: Iterable[Corners]) -> Iterator[Reading]:
    if not options.kinds & {"ean13", "shape"}:
        return
    # Imported here so that reading a colour code does not wait for them.
    from cqc.ean13.reading import find_ean13
    from cqc.shapes.reading import find_shapes

    grey = luma(image)
    blank(grey, map(np.array, known))
    for barcode in find_ean13(grey, binariser=options.binariser) if "ean13" in options.kinds else ():
        corners = as_corners(np.array(barcode.corners))
        yield Reading(
            kind="ean13", layers=(barcode.digits.encode(),), text=barcode.digits, corners=corners, page=page
        )
    for shape in find_shapes(grey) if "shape" in options.kinds else ():
        corners = as_corners(np.array(shape.corners))
        yield Reading(
            kind="shape", layers=(shape.data,), text=shape.data.decode(), corners=corners, page=page
        )
