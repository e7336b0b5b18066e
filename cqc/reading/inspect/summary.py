"""An inspection in a few lines of text."""

from collections.abc import Sequence

import numpy as np

from cqc.palette import LAYER_NAMES
from cqc.qr.layout import version_of
from cqc.reading.results import Inspection


def summary(inspection: Inspection) -> str:
    layers = zip(layer_names(inspection), inspection.spare_capacity, strict=True)
    lines = [f"{name}: {_blocks(shares)}" for name, shares in layers if shares]
    return "\n".join([verdict(inspection), geometry(inspection), *lines])


def verdict(inspection: Inspection) -> str:
    if (reading := inspection.reading) is None:
        return f"Not read: {inspection.error}"
    kind = "a colour code" if reading.kind == "cqc" else "a plain QR code"
    return f"Read: {len(reading.data):,} bytes from {kind}"


def geometry(inspection: Inspection) -> str:
    size = len(inspection.modules)
    page = f", on page {inspection.page} (from 0)" if inspection.page else ""
    return f"Version {version_of(size)}, {size} x {size} modules of {pitch(inspection):.1f} pixels{page}"


def pitch(inspection: Inspection) -> float:
    """Pixels from one module to the next."""
    steps = [np.linalg.norm(np.diff(inspection.centres, axis=axis), axis=-1) for axis in (0, 1)]
    return float(np.mean([step.mean() for step in steps]))


def layer_names(inspection: Inspection) -> Sequence[str]:
    return LAYER_NAMES if len(inspection.spare_capacity) == len(LAYER_NAMES) else ["grey"]


def _blocks(shares: Sequence[float | None]) -> str:
    read = [share for share in shares if share is not None]
    count = f"{len(read)} of {len(shares)} blocks read"
    if len(read) < len(shares):
        return count
    if min(read) < 0:
        return f"{count}, {sum(share < 0 for share in read)} only by soft decoding"
    return f"{count}; the worst has {min(read):.0%} of its correction capacity to spare"
