"""When a correction may be believed.

Every way of correcting a block tries a set of error patterns that is fixed before the syndrome is
looked at. A block that is beyond repair has a random syndrome, so it passes with probability
(patterns tried) / (possible syndromes). The rules here keep that ratio small.
"""

import math
from functools import cache

import numpy as np

from cqc.arrays import Floats

PLAIN_MARGIN_BITS = 30
"""Errors alone. This reproduces the standard's own reserve in versions 1 to 3."""
SOFT_MARGIN_BITS = 36
"""Anything guided by confidences, which is tried many times on one block."""

_SLOPES = np.geomspace(0.05, 30, 24, dtype=np.float32)[:, None]


@cache
def allowed_errors(length: int, check_bytes: int, erasures: int = 0) -> int:
    """The most errors that may be corrected beside `erasures`; -1 if not even none."""
    margin = SOFT_MARGIN_BITS if erasures else PLAIN_MARGIN_BITS
    patterns = 0
    for errors in range((check_bytes - erasures) // 2 + 1):
        patterns += math.comb(length - erasures, errors) * 255**errors
        if patterns << margin > 256 ** (check_bytes - erasures):
            return errors - 1
    return (check_bytes - erasures) // 2


def is_rare_enough(cost: float, confidences: Floats, check_bytes: int) -> bool:
    """Whether few enough bit patterns cost no more than `cost`, a flip costing its bit's confidence.

    They are counted by a Chernoff bound, which holds at every slope and whatever the confidences are.
    """
    slopes = _SLOPES / max(float(np.median(confidences)), 1e-6) * 4
    log_counts = slopes[:, 0] * cost + np.log1p(np.exp(-slopes * confidences)).sum(axis=1)
    return bool(log_counts.min() / math.log(2) <= 8 * check_bytes - SOFT_MARGIN_BITS)
