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
from cqc.sweep.running.batch import GROUPED, GROUPS
from cqc.sweep.running.counting import CLUSTERED, Counts
from cqc.sweep.running.information import LOG_SCALES, least_loss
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
        events, trials = counts[name], _trials(name, counts, layers)
        values: tuple[float | None, ...] = (None, None, None)
        if rate in ERROR_RATES and trials:
            squares = int(totals[f"{name}_squared"])
            values = events / trials, *clustered_interval(events, squares, trials, counts["located"])
        elif rate in SUCCESS_RATES and events is not None:
            values = events / trials, *binomial_interval(events, trials)
        rates |= zip((rate, f"{rate}_low", f"{rate}_high"), values, strict=True)
    return rates


def _trials(name: str, counts: Row, layers: int) -> int:
    wholes = {"bit_errors": "bits", "byte_errors": "bytes", "reads": "frames", "syncs": "frames"}
    return int(counts[wholes[name]] if name in wholes else counts["bits"] // layers)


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
    return str(value) if isinstance(value, tuple) else value
