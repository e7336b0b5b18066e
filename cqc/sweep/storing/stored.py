"""A row of the CSV, back to the totals that made it. Rates and intervals are worked out afresh."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cqc.palette import COLOUR_BITS
from cqc.sweep.metrics import ClusterMetrics
from cqc.sweep.planning.point import SWEEP_READERS, Point, channel_of
from cqc.sweep.running.batch import GROUPED
from cqc.sweep.running.counting import CLUSTERED, LAYER_ERRORS, Counts
from cqc.sweep.storing import cells
from cqc.sweep.storing.rows import FORMAT_VERSION, POWERS, SERIES, SQUARES, Record, row_of

Value = TypeVar("Value")

_PARSERS: dict[object, Callable[[str], Any]] = {
    int: cells.as_count,
    int | None: cells.as_count,
    bool: cells.as_switch,
}
_MOST_MODULES = 2**56
_MOST_DIGITS = 40


def is_result(row: Mapping[str, str]) -> bool:
    """Either sign is enough, so that a damaged row is refused and not passed over."""
    lower = {name.lower(): cell for name, cell in row.items()}
    return lower.get("reader") in SWEEP_READERS or len(lower.get("confusion", "").split()) == 64


def record_of(row: Mapping[str, str]) -> Record:
    lower = {name.lower(): cell for name, cell in row.items()}
    if (format := _value(lower, "format_version", cells.as_count)) != FORMAT_VERSION:
        raise ValueError(f"it has format {format}, and this version of cqc reads format {FORMAT_VERSION}")
    # The first releases did not record it.
    lower["reader_revision"] = lower.get("reader_revision") or "1"
    settings: dict[str, Any] = {
        each.name: _value(lower, each.name, _PARSERS.get(each.type, str)) for each in fields(Point)
    }
    settings["channel"] = channel_of(settings["channel"]).to_line()
    label = cells.as_text(settings["classifier"])
    settings["classifier"] = lower.get("classifier_id") or label
    point = Point(**settings)
    name, software = (_value(lower, column, cells.as_text) for column in ("channel_name", "software"))
    record = Record(point, name, label, _totals(lower, point), software)
    ours = row_of(record, (), with_id=True)
    _check(ours, record.totals, point.layers)
    parameters = parameter_columns(row, point)
    record.notes = {
        cells.as_text(column): cells.as_text(cell)
        for column, cell in row.items()
        if column and column.lower() not in ours and column not in parameters
    }
    return record


def parameter_columns(columns: Iterable[str], point: Point) -> dict[str, str]:
    """Those that show a parameter of this point's channel, each with that parameter's name."""
    names = {name.lower(): name for name in channel_of(point.channel).parameters()}
    return {column: names[column.lower()] for column in columns if column.lower() in names}


def _totals(row: Mapping[str, str], point: Point) -> Counts:
    reads = ("reads", "wrong_reads")
    totals: Counts = dict.fromkeys(reads, 0)
    for name in (
        "frames",
        "located",
        "syncs",
        *CLUSTERED,
        *SQUARES,
        *(reads if point.reader != "none" else ()),
    ):
        totals[name] = _value(row, name, cells.as_count)
    if totals["frames"] == 0:
        raise ValueError("it has no frames")
    for column, name in POWERS.items():
        totals[name] = totals["frames"] * 10 ** (-max(_value(row, column, cells.as_number), -1000) / 10)
    for name in ClusterMetrics._fields:
        mean = _value(row, name, cells.as_number)
        totals[name] = 0 if math.isnan(mean) else mean * totals["located"]
    totals["confusion"] = _value(row, "confusion", _as_confusion)
    for name, length in SERIES.items():
        if row.get(name):
            totals[name] = _value(row, name, partial(_as_counts, length=length))
    # A release that takes those cells for notes leaves them behind when it adds frames.
    if any(sum(totals.get(f"{name}_by_group", [totals[name]])) != totals[name] for name in GROUPED):
        return {name: total for name, total in totals.items() if name not in SERIES}
    return totals


def _as_confusion(cell: str) -> Any:
    counts = cell.split()
    if len(counts) != 64 or not all(count.isdecimal() and int(count) < _MOST_MODULES for count in counts):
        raise ValueError("64 counts")
    return np.array(list(map(int, counts))).reshape(8, 8)


def _as_counts(cell: str, length: int) -> Any:
    counts = cell.split()
    if len(counts) != length or not all(each.isdecimal() and len(each) < _MOST_DIGITS for each in counts):
        raise ValueError(f"{length} counts")
    return np.array(list(map(int, counts)), object)


def _value(row: Mapping[str, str], name: str, parse: Callable[[str], Value]) -> Value:
    if name not in row:
        raise ValueError(f"the column {name} is missing")
    try:
        return parse(row[name])
    except ValueError as wanted:
        raise ValueError(f"{name} must be {wanted}, not {row[name][:40]!r}") from None


def _check(row: Mapping[str, Any], totals: Counts, layers: int) -> None:
    """A spreadsheet leaves the confusion matrix alone, as text, so it shows up rounded or edited counts."""
    confusion = totals["confusion"]
    errors = np.tensordot(confusion, COLOUR_BITS[:, None] != COLOUR_BITS, 2).tolist()
    expected = dict(
        zip(LAYER_ERRORS, errors, strict=True), bit_errors=sum(errors[:layers]), bits=layers * confusion.sum()
    )
    wrong = [name for name, count in expected.items() if row[name] != count]
    limits = {"located": "frames", "syncs": "located", "byte_errors": "bytes", "reads": "frames"}
    wrong += [name for name, whole in limits.items() if (row[name] or 0) > row[whole]]
    if row["grid"] == "known" and row["located"] != row["frames"]:
        wrong.append("frames")
    if wrong:
        raise ValueError(f"{wrong[0]} disagrees with the row's other counts: was it edited or rounded?")
