"""GF(256) with the QR polynomial, arranged so that `bytes.translate` scales a whole vector."""

import numpy as np

ORDER = 255
_POLYNOMIAL = 0x11D


def _powers() -> bytes:
    values = [1]
    while len(values) < ORDER:
        doubled = values[-1] << 1
        values.append(doubled ^ _POLYNOMIAL if doubled > ORDER else doubled)
    return bytes(values)


EXP = _powers()
LOG = (0, *(EXP.index(value) for value in range(1, 256)))

_exp = np.frombuffer(EXP, np.uint8)
PRODUCTS = _exp[np.add.outer(LOG, LOG) % ORDER]
PRODUCTS[0] = PRODUCTS[:, 0] = 0

TIMES = tuple(row.tobytes() for row in PRODUCTS)
"""`vector.translate(TIMES[c])` multiplies every element by c."""

POWERS = _exp[np.multiply.outer(np.arange(ORDER), np.arange(ORDER)) % ORDER]
"""POWERS[i, j] is alpha to the power i * j."""


def divide(numerator: int, denominator: int) -> int:
    return EXP[LOG[numerator] - LOG[denominator]] if numerator else 0
