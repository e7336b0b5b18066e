"""Curves with their intervals. Figures are made without pyplot, which keeps global state."""

import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cqc.files import write_atomically
from cqc.sweep.api import load
from cqc.sweep.plotting.curves import checked_axes, curves_of
from cqc.sweep.storing.rows import ERROR_RATES, SUCCESS_RATES, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = {
    "psnr_db": "PSNR of the noise before clipping (dB)",
    "scale": "Pixels a module",
    "version": "Version",
    "ber": "Bit error rate",
    **{f"ber_{layer}": f"Bit error rate, {layer} layer" for layer in ("red", "green", "blue")},
    "byte_error_rate": "Byte error rate",
    "frr": "First read rate",
    "ssr": "Synchronisation success rate",
    "measured_psnr_db": "Measured PSNR of the noise (dB)",
    "image_psnr_db": "PSNR of the image (dB)",
    "mutual_information": "Mutual information (bits a module)",
    "colour_shift": "Colour shift",
    "cluster_spread": "Cluster spread",
    "least_distance": "Least distance between clusters",
}
# Okabe and Ito's colours, which stay apart for colour-blind readers; the markers survive a grey print.
_COLOURS = ("#000000", "#E69F00", "#0072B2", "#009E73", "#D55E00", "#CC79A7", "#56B4E9")
_MARKERS = "osD^PX*h"
_DASHES = ("-", "--", ":", "-.")
# Without dates, the same rows make the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot(
    rows: Iterable[Row] | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    y: str = "ber",
    x: str | None = None,
    title: str = "",
    axes: "Axes | None" = None,
) -> "Figure":
    """Draw one column against a swept number, with a curve for each combination of the other settings.

    Bars are 95% intervals. A point with no errors is drawn as an open triangle at its upper bound.

    Args:
        rows: from `run` or `load`, or a sweep's CSV file.
        output: a PNG, SVG or PDF file to write.
        y: a rate or a metric, such as "ber", "frr" or "mutual_information".
        x: by default the swept number that has the most values.
        axes: where to draw, in place of a new figure.
    """
    from matplotlib.figure import Figure

    format = "png" if output is None else Path(output).suffix[1:].lower()
    if format not in _METADATA:
        raise ValueError(f"cannot write {output}: its name must end in one of .{', .'.join(_METADATA)}")
    given = load(rows) if isinstance(rows, str | os.PathLike) else list(rows)
    x = checked_axes(given, x, y)
    if all(row[y] is None for row in given):
        raise ValueError(f"the sweep did not measure {y}")
    axes = axes or Figure((6.4, 4.4), dpi=150, layout="constrained").add_subplot()
    _draw(axes, curves_of(given, x), x, y)
    axes.set_title(title, parse_math=False)
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    if output is not None:
        file = io.BytesIO()
        figure.savefig(file, format=format, metadata=_METADATA[format])
        write_atomically(output, file.getvalue())
    return figure


def _draw(axes: "Axes", curves: dict[str, list[Row]], x: str, y: str) -> None:
    from matplotlib.lines import Line2D

    keys, has_bounds = [], False
    for index, curve in enumerate(curves.values()):
        style: dict[str, Any] = {
            "color": _COLOURS[index % len(_COLOURS)],
            "marker": _MARKERS[index % len(_MARKERS)],
            "linestyle": _DASHES[index // len(_COLOURS) % len(_DASHES)],
            "markersize": 4,
            "linewidth": 1.2,
        }
        measured = [row for row in curve if row[y] is not None]
        _draw_rates(axes, measured, x, y, style)
        has_bounds |= y in ERROR_RATES and _draw_bounds(axes, measured, x, y, style["color"])
        keys.append(Line2D([], [], **style))
    if has_bounds:
        keys.append(Line2D([], [], color="grey", marker="v", fillstyle="none", linestyle=""))
    labels = [*curves, "no errors: upper bound"][: len(keys)]
    for text in axes.legend(keys, labels, fontsize="small").get_texts():
        text.set_parse_math(False)
    axes.set(xlabel=_LABELS.get(x, x), ylabel=_LABELS[y], yscale="log" if y in ERROR_RATES else "linear")
    if y in SUCCESS_RATES:
        axes.set_ylim(-0.03, 1.03)
    axes.grid(alpha=0.3)


def _draw_rates(axes: "Axes", rows: Sequence[Row], x: str, y: str, style: dict[str, Any]) -> None:
    values = np.array([np.nan if y in ERROR_RATES and row[y] == 0 else row[y] for row in rows], float)
    bars = None
    if rows and f"{y}_low" in rows[0]:
        bars = abs(np.array([[row[f"{y}_{end}"] for row in rows] for end in ("low", "high")]) - values)
    axes.errorbar([row[x] for row in rows], values, bars, capsize=2, elinewidth=0.8, **style)


def _draw_bounds(axes: "Axes", rows: Sequence[Row], x: str, y: str, colour: str) -> bool:
    """A point with no errors cannot show how they cluster, so it borrows that from the curve's lowest."""
    clean, count = [row for row in rows if row[y] == 0], ERROR_RATES[y]
    lowest = min((row for row in rows if row[y]), key=lambda row: row[y], default=None)
    burst = (
        max(lowest[f"{count}_squared"] / lowest[count] - lowest[count] / lowest["located"], 1)
        if lowest
        else 1
    )
    bounds = [min(row[f"{y}_high"] * burst, 1) for row in clean]
    if clean:
        axes.plot([row[x] for row in clean], bounds, "v", color=colour, fillstyle="none")
    return bool(clean)
