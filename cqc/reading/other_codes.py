"""The codes that are not built on QR's grid."""

from collections.abc import Iterator

import numpy as np

from cqc.arrays import Pixels
from cqc.reading.options import Options
from cqc.reading.results import Reading, as_corners
from cqc.vision.planes import luma


def other_codes(image: Pixels, options: Options, page: int) -> Iterator[Reading]:
    # Imported here so that reading a colour code does not wait for them.
    from cqc.ean13.reading import find_ean13
    from cqc.shapes.reading import find_shapes

    for barcode in find_ean13(luma(image), binariser=options.binariser):
        corners = as_corners(np.array(barcode.corners))
        yield Reading(
            kind="ean13", layers=(barcode.digits.encode(),), text=barcode.digits, corners=corners, page=page
        )
    for shape in find_shapes(image):
        corners = as_corners(np.array(shape.corners))
        yield Reading(
            kind="shape", layers=(shape.data,), text=shape.data.decode(), corners=corners, page=page
        )
