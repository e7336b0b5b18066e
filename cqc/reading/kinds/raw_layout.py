"""The raw version 6 layout of Carlström et al. (2014): no mask, no format and no error correction."""

import numpy as np

from cqc.reading.results import Inspection, Reading

_SIZE = 41


def raw_reading(inspection: Inspection) -> Reading | None:
    """Light is 1, column by column, around the finder and alignment patterns. None for another size."""
    if len(inspection.modules) != _SIZE:
        return None
    is_data = np.ones((_SIZE, _SIZE), bool)
    is_data[:8, :8] = is_data[:8, -8:] = is_data[-8:, :8] = is_data[32:37, 32:37] = False
    bits = inspection.modules[..., 1].T[is_data]
    data = np.packbits(bits[: len(bits) // 8 * 8]).tobytes().rstrip(b"\0")
    text = data.decode("latin-1")
    return Reading(
        kind="raw", layers=(data,), text=text, corners=inspection.corners, page=inspection.page, version=6
    )
