"""Taking rows from a file or a data frame, and sorting them into curves."""

import math
import os
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, Protocol

from cqc.qr.blocks import LEVELS, Blocks, blocks_of
from cqc.sweep.planning.point import PHOTOS, PLAIN, PSNR, SETTINGS, channel_but, channel_of, grouped
from cqc.sweep.storing.rows import ERROR_RATES, MEASURES, SUCCESS_RATES, Row
from cqc.sweep.storing.table import Table
from cqc.writing.fitting import capacity
from cqc.writing.settings import checked_levels

METRICS = (*ERROR_RATES, *SUCCESS_RATES, "failure_rate", "goodput", "soft_information", *MEASURES)
_NAMES = ("channel_name", "classifier", "reader")
_SELF_EXPLAINING = (*_NAMES, "colours")
_NUMERIC_SETTINGS = ("scale", "version", "border")
CATEGORIES = (*_SELF_EXPLAINING, "mask", "grid", "sampling")
"""Columns of words that can be the x axis."""


class DataFrame(Protocol):
    @property
    def columns(self) -> Any: ...


Rows = Iterable[Row] | DataFrame | str | os.PathLike[str]


def rows_from(given: Any) -> list[Row]:
    """Copies, with None for a missing value, and with the goodput and the failure rate."""
    if isinstance(given, str | os.PathLike):
        table = Table.load(given)
        given = table.rows(table.records)
    elif hasattr(given, "to_dicts"):  # Polars
        given = given.to_dicts()
    elif hasattr(given, "columns"):
        frame = given.reset_index() if any(given.index.names) else given
        given = frame.astype(object).where(frame.notna(), None).to_dict("records")
    rows = list(given)
    if not all(isinstance(row, Mapping) for row in rows):
        raise ValueError("rows must be a sweep's rows, a data frame of them, or the name of their CSV file")
    if not rows:
        raise ValueError("the sweep has no rows")
    return [_goodput(row) | _failure_rate(row) | dict(row) for row in rows]


def _goodput(row: Row) -> Row:
    """The bytes that a frame delivers on average."""
    if any(row.get(name) is None for name in ("frr", "version", "error")):
        return {}
    ends = [end for end in ("", "_low", "_high") if f"frr{end}" in row]
    return {f"goodput{end}": payload_of(row) * row[f"frr{end}"] for end in ends}


def _failure_rate(row: Row) -> Row:
    opposites = {"": "frr", "_low": "frr_high", "_high": "frr_low"}
    rates = {end: number_in(row, name) for end, name in opposites.items()}
    return {f"failure_rate{end}": 1 - rate for end, rate in rates.items() if rate is not None}


def layers_in(row: Row) -> int:
    return 1 if row.get("colours") == PLAIN else 3


def blocks_in(row: Row) -> list[Blocks]:
    """Of each layer."""
    return [blocks_of(int(row["version"]), level) for level in checked_levels(row["error"])[: layers_in(row)]]


def payload_of(row: Row) -> int:
    return capacity(int(row["version"]), row["error"]) * layers_in(row) // 3


def number_in(row: Row, column: str) -> float | None:
    """A column that someone added to a file comes as text."""
    value = row.get(column)
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def is_measured(row: Row) -> bool:
    return str(row.get("channel")).startswith(f"{PHOTOS}@")


def checked_axes(rows: Sequence[Row], x: str | None, y: str) -> str:
    """`x`, or by default the swept number that has the most values."""
    if all(number_in(row, y) is None for row in rows):
        if y in METRICS:
            raise ValueError(f"the sweep did not measure {y}")
        raise ValueError(f"y must be one of {', '.join(METRICS)}, or another column of numbers, not {y!r}")
    x = _most_swept(rows) if x is None else x
    if not holds_words(rows, x) and all(place_of(row, x) is None for row in rows):
        words = ", ".join(("error", *CATEGORIES))
        raise ValueError(
            f"x must be a column of numbers, such as {_most_swept(rows)}, or one of {words}, not {x!r}"
        )
    return x


def holds_words(rows: Sequence[Row], x: str) -> bool:
    """Levels that differ between the layers, such as LHL, have no order."""
    return x in CATEGORIES or (x == "error" and any(row.get(x) not in (*LEVELS, None) for row in rows))


def place_of(row: Row, x: str) -> float | None:
    """The correction levels lie evenly along an axis."""
    return LEVELS.index(row[x]) if x == "error" and row.get(x) in tuple(LEVELS) else number_in(row, x)


def curves_of(rows: Sequence[Row], x: str) -> dict[str, list[Row]]:
    """By label, each in the order of `x`. A label gives the settings in which the curves differ."""
    names = [name for name in _NAMES if _differs(rows, name)]
    nameless = "channel_name" if x == "classifier" else "classifier"
    curves, seen = {}, Counter[str]()
    for family in grouped(rows, is_measured):
        # A measured column, such as the image's PSNR, moves with whatever was swept.
        along = x if x in (*SETTINGS, *CATEGORIES, *_parameters(family)) else _most_swept(family)
        settings = [name for name in dict.fromkeys([*names, *differing_settings(family)]) if name != along]
        for curve in _split(family, settings, along):
            parts = [_described(name, curve[0][name]) for name in settings if curve[0].get(name) is not None]
            label = ", ".join(parts) or str(curve[0].get(nameless, ""))
            label += " (measured)" if is_measured(curve[0]) else ""
            seen[label] += 1
            curve.sort(key=lambda row: place_of(row, x) or 0)
            curves[label if seen[label] == 1 else f"{label} ({seen[label]})"] = curve
    return curves


def differing_settings(rows: Sequence[Row]) -> list[str]:
    # In photos the scale is found, not set.
    unset = ("channel", "scale") if all(map(is_measured, rows)) else ("channel",)
    names = ("channel_name", *SETTINGS, *_parameters(rows))
    return [name for name in names if name not in unset and _differs(rows, name)]


def _split(rows: Sequence[Row], settings: Sequence[str], along: str) -> list[list[Row]]:
    """One name can stand for two classifiers or channels, as when a file was edited between runs."""

    def key(row: Row) -> Hashable:
        return (
            *map(row.get, settings),
            along == "classifier" or row.get("classifier_id") or row.get("classifier"),
            along == "channel_name" or _channel_but(row, along),
        )

    return grouped(rows, key)


def _channel_but(row: Row, varied: str) -> Hashable:
    parameter = None if is_measured(row) else PSNR if varied == "psnr_db" else varied
    return channel_but(row["channel"], parameter) if row.get("channel") else None


def _differs(rows: Sequence[Row], name: str) -> bool:
    values = {row.get(name) for row in rows}
    # A textbook method has no revision, and goes with any.
    return len(values - {None} if name == "reader_revision" else values) > 1


def _most_swept(rows: Sequence[Row]) -> str:
    """Simulated rows decide, where there are any."""
    deciding = [row for row in rows if not is_measured(row)] or rows
    names = (*_parameters(deciding), *_NUMERIC_SETTINGS)
    return max(names, key=lambda name: len({number_in(row, name) for row in deciding} - {None}))


def _parameters(rows: Sequence[Row]) -> list[str]:
    """The columns that show one. A data frame may have lost the channel that tells them from notes."""
    lines = {row["channel"] for row in rows if row.get("channel")}
    known = {name for line in lines for name in channel_of(line).parameters()}
    columns = dict.fromkeys(str(name) for row in rows for name in row)
    return ["psnr_db", *(name for name in columns if (name in known if lines else "." in name))]


def _described(name: str, value: object) -> str:
    if isinstance(value, bool):
        return name if value else f"no {name}"
    text = f"{value:g}" if isinstance(value, float) else str(value)
    if name == "psnr_db" and isinstance(value, int | float):
        return f"{text} dB"
    return text if name in _SELF_EXPLAINING else f"{name} {text}"
