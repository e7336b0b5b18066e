"""The figures' common look: a journal's column widths, lettered panels, one legend, and a vector copy."""

import io
from string import ascii_lowercase

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.stats import binomtest

from cqc import sweep
from cqc.sweep.plotting.figure import BOUND, upper_bounds
from experiments.common import FIGURES

ONE_COLUMN, TWO_COLUMNS = 3.5, 7.2
"""Inches."""
# Curves that compare something else than classifiers, whose colours `sweep.plot` reserves.
LOOKS = (("#332288", "o"), ("#EE3377", "s"), ("#44AA99", "D"), ("#997700", "^"), ("#AA4499", "P"))

matplotlib.rcParams.update(
    {
        "font.size": 8,
        "axes.titlesize": 8,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "pdf.fonttype": 42,
    }
)


def panels(rows, columns, height=2.7, **shared):
    """`height` is that of one row. The panels share their y axis unless told otherwise."""
    width = ONE_COLUMN if columns == 1 else TWO_COLUMNS
    figure = Figure((width, height * rows + 0.4), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **{"sharey": True} | shared).ravel()


def letter(all_axes, titles):
    for axes, mark, title in zip(all_axes, ascii_lowercase, titles, strict=False):
        axes.set_title(rf"$\mathbf{{({mark})}}$ {title}", loc="left")


def draw_sweeps(all_axes, rows_by_title, **settings):
    for axes, rows in zip(all_axes, rows_by_title.values(), strict=True):
        sweep.plot(rows, axes=axes, **settings)
    letter(all_axes, rows_by_title)


def draw_curve(axes, rows, x, y, label, look, **style):
    """With bars, if the rows have an interval. On a log axis, a rate of zero is drawn as its upper bound."""
    if axes.get_yscale() == "log" and (clean := [row for row in rows if not row[y]]):
        bounds = upper_bounds(rows, y)
        axes.plot([row[x] for row in clean], bounds[~np.isnan(bounds)], color=look[0], **BOUND)
        axes.plot([], [], color="grey", label="no errors: upper bound", **BOUND)
        rows = [row for row in rows if row[y]]
    values = np.array([row[y] for row in rows])
    bars = None
    if f"{y}_low" in rows[0]:
        bars = abs(np.array([[row[f"{y}_{end}"] for row in rows] for end in ("low", "high")]) - values)
    style = {"color": look[0], "marker": look[1], "markersize": 3.5, "linewidth": 1.2} | style
    axes.errorbar([row[x] for row in rows], values, bars, elinewidth=0.7, capsize=2, label=label, **style)
    axes.grid(alpha=0.3)


def show_every_point(all_axes):
    """On a shared log axis. Only the bar of a point with very few errors may run off the bottom."""
    points = [
        line.get_ydata() for axes in all_axes for line in axes.lines if line.get_marker() not in ("_", "None")
    ]
    heights = np.concatenate(points).astype(float)
    all_axes[0].set_ylim(np.nanmin(heights) / 4, np.nanmax(heights) * 2)


def draw_read_rates(axes, rows, x, xlabel, looks):
    """From `common.read_rates`: a curve for each reader that has a look."""
    for reader, look in looks.items():
        curve = [row | _read_rate(row) for row in rows if row["reader"] == reader]
        draw_curve(axes, curve, x, "frr", reader, look)
    axes.set(xlabel=xlabel, ylabel="First read rate", ylim=(-0.03, 1.03))


def _read_rate(row):
    test = binomtest(row["reads"], row["frames"])
    return dict(zip(("frr", "frr_low", "frr_high"), (test.statistic, *test.proportion_ci()), strict=True))


def one_legend(figure, columns=4):
    """Below the panels, where it covers nothing. Panels that share a y axis name it once a row."""
    keys = {}
    for axes in figure.axes:
        if legend := axes.get_legend():
            keys |= zip((text.get_text() for text in legend.get_texts()), legend.legend_handles, strict=True)
            legend.remove()
        else:
            handles, labels = axes.get_legend_handles_labels()
            keys |= zip(labels, handles, strict=True)
        if not axes.get_subplotspec().is_first_col() and len(axes.get_shared_y_axes().get_siblings(axes)) > 1:
            axes.set_ylabel("")
    keys = dict(sorted(keys.items(), key=lambda key: key[0].endswith("upper bound")))
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=columns, handlelength=2.6)


def save_figure(figure, name):
    """As a PDF, and as a PNG with a palette, which is a third of the size."""
    figure.savefig(FIGURES / f"{name}.pdf", metadata={"CreationDate": None})
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=150)
    image = Image.open(file).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    image.save(FIGURES / f"{name}.png", optimize=True)
