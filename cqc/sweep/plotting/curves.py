"""Sorting rows into curves, and reading values off them."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from numbers import Real

from cqc.sweep.planning.point import PSNR, SETTINGS, channel_of, grouped
from cqc.sweep.storing.rows import ERROR_RATES, MEASURES, SUCCESS_RATES, Row
from cqc.sweep.storing.stored import is_parameter

METRICS = (*ERROR_RATES, *SUCCESS_RATES, *MEASURES)
_SELF_EXPLAINING = ("channel_name", "classifier", "reader", "colours")


def crossing(rows: Iterable[Row], level: float, *, y: str = "ber", x: str | None = None) -> float | None:
    """The `x` at which one curve first passes `level`, or None if it is not seen to.

    Error rates are interpolated on a log scale, between points that have errors. The difference
    between two curves' crossings is a gain in dB.
    """
    given = list(rows)
    x = checked_axes(given, x, y)
    curves = curves_of(given, x)
    if len(curves) > 1:
        raise ValueError(f"the rows must make one curve, not {len(curves)}: {'; '.join(curves)}")
    is_log = y in ERROR_RATES
    if is_log and level <= 0:
        raise ValueError(f"the level of an error rate must be above 0, not {level}")
    heights = [
        (row[x], math.log(row[y] / level) if is_log else row[y] - level)
        for row in next(iter(curves.values()))
        if row[y] is not None and (row[y] > 0 or not is_log)
    ]
    for (left, before), (right, after) in pairwise(heights):
        if before * after <= 0 and before != after:
            return float(left + (right - left) * before / (before - after))
    return None


def checked_axes(rows: Sequence[Row], x: str | None, y: str) -> str:
    """`x`, or by default the swept number that has the most values."""
    if not rows:
        raise ValueError("the sweep has no rows")
    if y not in METRICS:
        raise ValueError(f"y must be one of {', '.join(METRICS)}, not {y!r}")
    numeric = [
        name
        for name in (*_parameters(rows), "scale", "version", "border")
        if all(isinstance(row.get(name), Real) for row in rows)
    ]
    if x is None:
        return max(numeric, key=lambda name: len({row[name] for row in rows}))
    if x not in numeric:
        raise ValueError(f"x must be one of {', '.join(numeric)}, not {x!r}")
    return x


def curves_of(rows: Sequence[Row], x: str) -> dict[str, list[Row]]:
    """By label, each in the order of `x`. A label gives the settings in which the curves differ."""
    differing = [name for name in differing_settings(rows) if name != x]
    curves, seen = {}, Counter[str]()
    for curve in grouped(rows, lambda row: (*map(row.get, differing), _other_stages(row, x, rows[0][x]))):
        parts = [_described(name, curve[0].get(name)) for name in differing if curve[0].get(name) is not None]
        label = ", ".join(parts) or curve[0]["classifier"]
        seen[label] += 1
        curves[label if seen[label] == 1 else f"{label} ({seen[label]})"] = sorted(
            curve, key=lambda row: row[x]
        )
    return curves


def differing_settings(rows: Sequence[Row]) -> list[str]:
    names = ("channel_name", *SETTINGS, *_parameters(rows))
    return [name for name in names if name != "channel" and len({row.get(name) for row in rows}) > 1]


def _parameters(rows: Sequence[Row]) -> list[str]:
    return ["psnr_db", *dict.fromkeys(name for row in rows for name in row if is_parameter(name))]


def _other_stages(row: Row, x: str, value: float) -> Hashable:
    """The channel but for `x`: one name can stand for two channels, as when its file was edited."""
    link = channel_of(row["channel"])
    return link if x in SETTINGS else link.with_value(PSNR if x == "psnr_db" else x, value)


def _described(name: str, value: object) -> str:
    if isinstance(value, bool):
        return name if value else f"no {name}"
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text if name in _SELF_EXPLAINING else f"{name} {text}"
