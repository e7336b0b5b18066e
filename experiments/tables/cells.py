"""Numbers as the manual writes them."""

import math

import numpy as np


def fixed(value, decimals):
    return f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "−")


def significant(value, digits=2):
    """Whole numbers keep all their digits."""
    if value is None:
        return ""
    if value >= 10**digits:
        return fixed(value, 0)
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def estimate(value, decimals, missing="–"):
    """With the further end of its 95% interval."""
    if value is None:
        return missing
    reach = max(value - value.low, value.high - value)
    if not math.isfinite(reach):
        return f"about {fixed(value, decimals)}"
    return f"{fixed(value, decimals)} ± {fixed(max(reach, 10**-decimals), decimals)}"


def share(value):
    return f"{value:.0%}"


def out_of(count, whole):
    return f"{count:,} of {whole:,}"


def code(name):
    return f"`{name}`"


def capital(words):
    return words[0].upper() + words[1:]


def distinct(rows, column):
    return list(dict.fromkeys(row[column] for row in rows))


def total(rows, column):
    return sum(row[column] for row in rows)
