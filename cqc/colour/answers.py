"""From what someone else's classifier answers to the LLRs that the decoder takes."""

import numpy as np

from cqc.arrays import Floats
from cqc.palette import COLOUR_BITS

_EPSILON = 1e-9
"""The least probability believed, so that a decision or a probability of 0 has finite LLRs."""
_FORMS = (
    "decisions (bits of shape (n, n, 3), or colour numbers 0 to 7 of shape (n, n)) "
    "or probabilities (of shape (n, n, 3) or (n, n, 8))"
)


def llrs_of(answer: object, size: int) -> Floats:
    """(size, size, 3) LLRs. The answer's modules may be a square or one list."""
    values = np.asarray(answer)
    rows = values.reshape(size * size, *values.shape[2:]) if values.shape[:2] == (size, size) else values
    if values.dtype.kind not in "biuf" or rows.shape not in [(size * size, *end) for end in ((), (3,), (8,))]:
        given = f"{values.dtype} of shape {values.shape}" if values.ndim else repr(answer)
        raise ValueError(f"a classifier must return {_FORMS}: for n = {size}, it returned {given}")
    if rows.ndim == 1:
        if not np.isin(rows, range(8)).all():
            raise ValueError("a classifier's colour numbers must be whole, from 0 to 7: 4 R + 2 G + B")
        rows = COLOUR_BITS[rows.astype(int)]
    # A sum of probabilities can pass 1 by its rounding.
    if not ((rows >= 0) & (rows <= 1 + 1e-5)).all():
        span = f"from {rows.min():g} to {rows.max():g}"
        raise ValueError(f"a classifier's bits and probabilities must lie from 0 to 1, not {span}")
    chances = rows.astype(float).clip(_EPSILON, 1 - _EPSILON)
    is_by_colour = chances.shape[1] == 8
    light, dark = (chances @ COLOUR_BITS, chances @ ~COLOUR_BITS) if is_by_colour else (chances, 1 - chances)
    return np.asarray(np.log(light / dark).reshape(size, size, 3), np.float32)


def rescale_llrs(llrs: Floats) -> Floats:
    """(size, size, 3) LLRs, with each layer scaled up if its magnitudes are too small for their spread.

    The soft decoder passes over a block whose LLRs look hopeless, and a regularised model's timid
    probabilities would make every block look so. True LLRs in Gaussian noise have a variance of twice
    their mean, which gives the scale. No decision changes.
    """
    magnitudes = np.abs(llrs)
    mean, variance = magnitudes.mean(axis=(0, 1)), magnitudes.var(axis=(0, 1))
    scale = np.minimum(2 * mean / (variance + _EPSILON), -np.log(_EPSILON) / (mean + _EPSILON))
    return np.asarray(llrs * np.maximum(scale, 1), np.float32)
