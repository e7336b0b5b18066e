"""A point's totals, and the row that shows them: settings, counts, rates and intervals."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from channel import Uniform
from cqc import __version__
from cqc.qr.layout import layout_of
from cqc.sweep.metrics import ClusterMetrics, decibels, mutual_information
from cqc.sweep.planning.point import PSNR, Point, channel_of
from cqc.sweep.running.counting import CLUSTERED, Counts
from cqc.sweep.storing.intervals import binomial_interval, clustered_interval

Row = dict[str, Any]

FORMAT_VERSION = 1
SOFTWARE = f"cqc {__version__}"
SQUARES = tuple(f"{name}_squared" for name in CLUSTERED)
ERROR_RATES = dict(
    zip(("ber", "ber_red", "ber_green", "ber_blue", "byte_error_rate"), CLUSTERED, strict=True)
)
SUCCESS_RATES = {"frr": "reads", "ssr": "syncs"}
POWERS = {"measured_psnr_db": "noise_power", "image_psnr_db": "image_error"}
MEASURES = (*POWERS, "mutual_information", *ClusterMetrics._fields)


@dataclass
class Record:
    point: Point
    channel_name: str
    classifier_name: str
    totals: Counts = field(default_factory=dict)
    software: str = SOFTWARE
    notes: dict[str, str] = field(default_factory=dict)
    """The cells of columns that someone added to the file."""

    @property
    def frames(self) -> int:
        return int(self.totals.get("frames", 0))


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
        **_rates(counts, totals),
        **_measures(totals),
        **settings,
        **{name: int(totals[name]) for name in SQUARES},
        "confusion": tuple(map(tuple, totals["confusion"].tolist())),
        **(identity if with_id else {}),
        "channel": line,
        "software": record.software,
        "format_version": FORMAT_VERSION,
        # Later columns come last, so that the earlier ones keep their places.
        "reader_revision": revision,
        # A parameter that only other rows' channels have leaves an empty cell, which is no note.
        **{name: note for name, note in record.notes.items() if note or name not in varied},
    }


def _counts(record: Record) -> Row:
    layout, totals = layout_of(record.point.version), record.totals
    located, was_read = int(totals["located"]), record.point.reader != "none"
    return {
        "frames": record.frames,
        "located": located,
        "bits": 3 * located * int(layout.is_data.sum()),
        **{name: int(totals[name]) for name in CLUSTERED if name != "byte_errors"},
        "bytes": 3 * located * len(layout.codeword_modules),
        "byte_errors": int(totals["byte_errors"]),
        "syncs": int(totals["syncs"]),
        **{name: int(totals[name]) if was_read else None for name in ("reads", "wrong_reads")},
    }


def _rates(counts: Row, totals: Counts) -> Row:
    rates: Row = {}
    for rate, name in (ERROR_RATES | SUCCESS_RATES).items():
        events, trials = counts[name], _trials(name, counts)
        values: tuple[float | None, ...] = (None, None, None)
        if rate in ERROR_RATES and trials:
            squares = int(totals[f"{name}_squared"])
            values = events / trials, *clustered_interval(events, squares, trials, counts["located"])
        elif rate in SUCCESS_RATES and events is not None:
            values = events / trials, *binomial_interval(events, trials)
        rates |= zip((rate, f"{rate}_low", f"{rate}_high"), values, strict=True)
    return rates


def _trials(name: str, counts: Row) -> int:
    wholes = {"bit_errors": "bits", "byte_errors": "bytes", "reads": "frames", "syncs": "frames"}
    return int(counts[wholes[name]] if name in wholes else counts["bits"] // 3)


def _measures(totals: Counts) -> Row:
    located, measures = totals["located"], dict.fromkeys(MEASURES)
    for name, power in POWERS.items():
        if not math.isnan(totals[power]):
            measures[name] = decibels(totals[power] / totals["frames"])
    if located:
        measures["mutual_information"] = mutual_information(totals["confusion"])
        measures |= {name: float(totals[name] / located) for name in ClusterMetrics._fields}
    return measures


def _plain(value: object) -> object:
    if isinstance(value, Uniform):
        return f"from {value.low:g} to {value.high:g}"
    return str(value) if isinstance(value, tuple) else value
