"""A point's totals, and the row that shows them. From a stored row, the rates are worked out afresh."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import partial
from typing import Any, TypeVar

import numpy as np

from channel import OneOf, Uniform
from cqc import __version__
from cqc.palette import COLOUR_BITS
from cqc.qr.layout import layout_of
from cqc.sweep.metrics import ClusterMetrics, decibels, mutual_information
from cqc.sweep.planning.point import PSNR, SWEEP_READERS, Point, channel_of
from cqc.sweep.running.batch import GROUPED, GROUPS
from cqc.sweep.running.counting import CLUSTERED, LAYER_ERRORS, LOG_SCALES, Counts, least_loss
from cqc.sweep.storing import cells
from cqc.sweep.storing.intervals import binomial_interval, clustered_interval, mean_interval

Row = dict[str, Any]

FORMAT_VERSION = 1
SOFTWARE = f"cqc {__version__}"
MOST_FAILED_FRAMES = 10
SQUARES = tuple(f"{name}_squared" for name in CLUSTERED)
ERROR_RATES = dict(
    zip(("ber", "ber_red", "ber_green", "ber_blue", "byte_error_rate"), CLUSTERED, strict=True)
)
SUCCESS_RATES = {"frr": "reads", "ssr": "syncs"}
POWERS = {"measured_psnr_db": "noise_power", "image_psnr_db": "image_error"}
MEASURES = (*POWERS, "mutual_information", *ClusterMetrics._fields)
SERIES = {"soft_losses": 2 * len(LOG_SCALES), **{f"{name}_by_group": GROUPS for name in GROUPED}}
"""Cells that hold several counts, and how many. Some rows have none."""
Value = TypeVar("Value")

_PARSERS: dict[object, Callable[[str], Any]] = {
    int: cells.as_count,
    int | None: cells.as_count,
    bool: cells.as_switch,
}
_TRIALS = {"bit_errors": "bits", "byte_errors": "bytes", "reads": "frames", "syncs": "frames"}
_MOST_MODULES = 2**56
_MOST_DIGITS = 40


@dataclass
class Record:
    point: Point
    channel_name: str
    classifier_name: str
    totals: Counts = field(default_factory=dict)
    software: str = SOFTWARE
    notes: dict[str, str] = field(default_factory=dict)
    """The cells of columns that someone added to the file."""
    failed_frames: list[int] = field(default_factory=list)
    """The first that did not read, up to `MOST_FAILED_FRAMES`. The file does not keep them."""

    @property
    def frames(self) -> int:
        return int(self.totals.get("frames", 0))

    @property
    def failures(self) -> int:
        return self.frames - int(self.totals.get("reads", 0))


def row_of(record: Record, parameters: Iterable[str], with_id: bool) -> Row:
    """None stands for what was not measured."""
    point, totals = record.point, record.totals
    settings = asdict(point)
    line, values = settings.pop("channel"), channel_of(point.channel).parameters()
    identity, revision = {"classifier_id": settings.pop("classifier")}, settings.pop("reader_revision")
    counts = _counts(record)
    varied = {name: _plain(values.get(name)) for name in parameters}
    return {
        "channel_name": record.channel_name,
        "classifier": record.classifier_name,
        "reader": point.reader,
        "psnr_db": _plain(values.get(PSNR)),
        **varied,
        **counts,
        **_rates(counts, totals, point.layers),
        **_measures(totals, point),
        **settings,
        **{name: int(totals[name]) for name in SQUARES},
        "confusion": tuple(map(tuple, totals["confusion"].tolist())),
        **(identity if with_id else {}),
        "channel": line,
        "software": record.software,
        "format_version": FORMAT_VERSION,
        # Later columns come last, so that the earlier ones keep their places.
        "reader_revision": revision,
        **_soft_information(record),
        **{name: tuple(totals[name].tolist()) if name in totals else None for name in SERIES},
        # A parameter that only other rows' channels have leaves an empty cell, which is no note.
        **{name: note for name, note in record.notes.items() if note or name not in varied},
    }


def _counts(record: Record) -> Row:
    layout, layers, totals = layout_of(record.point.version), record.point.layers, record.totals
    located, was_read = int(totals["located"]), record.point.reader != "none"
    return {
        "frames": record.frames,
        "located": located,
        "bits": layers * located * int(layout.is_data.sum()),
        **{name: int(totals[name]) for name in CLUSTERED if name != "byte_errors"},
        "bytes": layers * located * len(layout.codeword_modules),
        "byte_errors": int(totals["byte_errors"]),
        "syncs": int(totals["syncs"]),
        **{name: int(totals[name]) if was_read else None for name in ("reads", "wrong_reads")},
    }


def _rates(counts: Row, totals: Counts, layers: int) -> Row:
    rates: Row = {}
    for rate, name in (ERROR_RATES | SUCCESS_RATES).items():
        events = counts[name]
        trials = counts[_TRIALS[name]] if name in _TRIALS else counts["bits"] // layers
        values: tuple[float | None, ...] = (None, None, None)
        if rate in ERROR_RATES and trials:
            squares = int(totals[f"{name}_squared"])
            values = events / trials, *clustered_interval(events, squares, trials, counts["located"])
        elif rate in SUCCESS_RATES and events is not None:
            values = events / trials, *binomial_interval(events, trials)
        rates |= zip((rate, f"{rate}_low", f"{rate}_high"), values, strict=True)
    return rates


def _measures(totals: Counts, point: Point) -> Row:
    located, measures = totals["located"], dict.fromkeys(MEASURES)
    for name, power in POWERS.items():
        if not math.isnan(totals[power]):
            measures[name] = decibels(totals[power] / totals["frames"])
    if located:
        measures["mutual_information"] = mutual_information(totals["confusion"])
    if located and point.layers == 3:
        measures |= {name: float(totals[name] / located) for name in ClusterMetrics._fields}
    return measures


def _soft_information(record: Record) -> Row:
    names = [f"soft_information{end}" for end in ("", "_low", "_high")]
    if "soft_losses" not in record.totals:
        return dict.fromkeys(names)
    loss, variance = least_loss(record.totals["soft_losses"], record.frames)
    low, high = mean_interval(loss, variance, record.frames)
    layers, modules = record.point.layers, int(layout_of(record.point.version).is_data.sum())
    return {
        name: float(layers - min(max(bits / modules, 0), layers))
        for name, bits in zip(names, (loss, high, low), strict=True)
    }


def _plain(value: object) -> object:
    if isinstance(value, Uniform):
        return f"from {value.low:g} to {value.high:g}"
    if isinstance(value, OneOf):
        return f"one of {len(value.values)}"
    return str(value) if isinstance(value, tuple) else value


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
    counted = ("frames", "located", "syncs", *CLUSTERED, *SQUARES, *(reads if point.reader != "none" else ()))
    totals: Counts = dict.fromkeys(reads, 0) | {name: _value(row, name, cells.as_count) for name in counted}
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
