import numpy as np
import pytest
from ean13.scenes import modules

from cqc.ean13.symbology import DIGIT_STARTS, GUARD_BARS, WIDTHS, digits_of

# Every first digit, and every digit in each of the sets L, G and R.
NUMBERS = [f"{first}{str(digit) * 11}" for first in range(10) for digit in range(10)]


def patterns_in(bars):
    runs = [np.diff(np.flatnonzero(np.r_[1, np.diff(bars[start : start + 7]), 1])) for start in DIGIT_STARTS]
    return [WIDTHS.tolist().index(widths.tolist()) for widths in runs]


def test_tables_agree_with_an_independent_writer():
    for body in NUMBERS:
        bars = modules(body)
        assert bars[list(GUARD_BARS)].all()
        assert digits_of(patterns_in(bars))[:12] == body


@pytest.mark.parametrize("place", range(12))
def test_no_single_wrong_pattern_passes(place):
    patterns = patterns_in(modules("8413000065504"))
    valid = [other for other in range(20) if digits_of([*patterns[:place], other, *patterns[place + 1 :]])]
    assert valid == [patterns[place]]
