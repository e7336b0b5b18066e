"""Rows as they come to a plot: from a sweep, a file, or a data frame that someone has worked on."""

import math
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, Protocol

from cqc.qr.blocks import Blocks, blocks_of
from cqc.sweep.planning.colours import PLAIN
from cqc.sweep.planning.point import PHOTOS
from cqc.sweep.storing.rows import Row
from cqc.sweep.storing.table import Table
from cqc.writing.fitting import capacity
from cqc.writing.settings import checked_levels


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
    return {
        f"goodput{end}": payload_of(row) * row[f"frr{end}"]
        for end in ("", "_low", "_high")
        if f"frr{end}" in row
    }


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
