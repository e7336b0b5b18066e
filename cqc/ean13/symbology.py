"""The EAN-13 symbol: 95 modules that hold twelve patterns between three guards.

A pattern is numbered 0-9 for that digit in set L (set R in the right half) and 10-19 in set G.
"""

from collections.abc import Sequence

import numpy as np

MODULES = 95
DIGIT_MODULES = 7
GUARD_BARS = (0, 2, 46, 48, 92, 94)
DIGIT_STARTS = (*range(3, 45, DIGIT_MODULES), *range(50, 92, DIGIT_MODULES))
NOMINAL_HEIGHT = 74
"""Of a guard bar, in modules."""

_SET_L = ("3211", "2221", "2122", "1411", "1132", "1231", "1114", "1312", "1213", "3112")
WIDTHS = np.array([list(runs[::step]) for step in (1, -1) for runs in _SET_L], int)
"""(20, 4): each pattern's runs. They start with a space in the left half and a bar in the right."""

_PARITIES = "LLLLLL LLGLGG LLGGLG LLGGGL LGLLGG LGGLLG LGGGLL LGLGLG LGLGGL LGGLGL"
_FIRST_DIGIT = {sets + "LLLLLL": digit for digit, sets in enumerate(_PARITIES.split())}


def digits_of(patterns: Sequence[int]) -> str | None:
    """The 13 digits that twelve patterns spell, or None where parity or the check digit is wrong."""
    first = _FIRST_DIGIT.get("".join("LG"[pattern // 10] for pattern in patterns))
    if first is None:
        return None
    digits = [first, *(pattern % 10 for pattern in patterns)]
    if (sum(digits[::2]) + 3 * sum(digits[1::2])) % 10:
        return None
    return "".join(map(str, digits))
