"""Curves with their intervals. Figures are made without pyplot, which keeps global state."""

import math
import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cqc.arrays import Floats
from cqc.figures import figure_bytes, figure_format
from cqc.files import write_atomically
from cqc.limits import MAX_PIXELS
from cqc.qr.blocks import LEVELS
from cqc.sweep.plotting.curves import (
    Rows,
    checked_axes,
    curves_of,
    holds_words,
    number_in,
    place_of,
    rows_from,
)
from cqc.sweep.plotting.styles import AXIS_LABELS, Style, styles_of
from cqc.sweep.plotting.theory import expected
from cqc.sweep.storing.rows import ERROR_RATES, SUCCESS_RATES, Row
from cqc.writing.settings import whole_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

_SIDES_IN_INCHES = (1, 50)
_DOTS_AN_INCH = (30, 2400)
_MOST_KEYS_INSIDE = 8
_LEGEND_SHARE_BESIDE, _INCHES_BESIDE_KEY = 0.7, 0.6
_THEORY_POINTS = 100
_INCHES_BESIDE_AXES, _INCHES_A_LETTER = 0.9, 0.085
_WIDEST_STEP, _WIDEST_GROUP = 0.2, 0.7
_LOG_RATES = (*ERROR_RATES, "failure_rate")
_DEEPEST_INTERVAL = 0.1
"""Intervals stretch a log axis down to this share of the lowest rate. One from two photos spans decades."""
BOUND: Style = {"marker": "v", "fillstyle": "none", "linestyle": ""}
_THEORY: Style = {"color": "#cccccc", "linewidth": 4, "zorder": 1}


def plot(
    rows: Rows,
    output: str | os.PathLike[str] | None = None,
    *,
    y: str = "ber",
    x: str | None = None,
    title: str = "",
    xlabel: str | None = None,
    ylabel: str | None = None,
    labels: Sequence[str] | Mapping[str, str] | None = None,
    size: tuple[float, float] = (6.4, 4.4),
    dpi: int = 150,
    theory: bool = False,
    axes: "Axes | None" = None,
) -> "Figure":
    """Draw one column against another, with a curve for each combination of the other settings.

    Bars are 95% intervals. A point with no errors is drawn as an open triangle at its upper bound. Rows
    that have no `x`, such as measured photos beside a sweep of the PSNR, are drawn as level lines.

    Args:
        rows: from `run`, `measure` or `load`, a pandas DataFrame of such rows, or their CSV file.
        output: a PNG, SVG or PDF file to write.
        y: a column of numbers, such as "ber", "frr" or "soft_information"; "failure_rate", which is 1 - FRR
            on a log axis; or "goodput", which is the read rate times the payload in bytes.
        x: a column of numbers, swept or measured, such as "image_psnr_db"; "error", the correction
            level; or a column of words such as "classifier", at each of which the curves' points stand
            side by side. By default it is the swept number that has the most values.
        title: written above the curves.
        xlabel: the words on the x axis, in place of the usual ones.
        ylabel: the same for the y axis.
        labels: the legend's text for each curve in order, or a dict from the usual text to yours.
        size: the figure's width and height in inches.
        dpi: the pixels an inch of a PNG.
        theory: whether to add the closed form for the "gaussian" channel.
        axes: where to draw, in place of a new figure.
    """
    from matplotlib.figure import Figure

    format = "png" if output is None else figure_format(output)
    if len(size) != 2 or not all(_SIDES_IN_INCHES[0] <= side <= _SIDES_IN_INCHES[1] for side in size):
        raise ValueError(
            "size is a width and a height in inches, each from {} to {}".format(*_SIDES_IN_INCHES)
        )
    if math.prod(size) * whole_number(dpi, "dpi", *_DOTS_AN_INCH) ** 2 > MAX_PIXELS:
        raise ValueError(f"at {dpi} dpi, a figure of this size has more than {MAX_PIXELS:,} pixels")
    given = rows_from(rows)
    x = checked_axes(given, x, y)
    curves = curves_of(given, x)
    texts = _with_colours_named(_legend_texts(list(curves), labels), given)
    words = list(dict.fromkeys(str(row.get(x)) for row in given)) if holds_words(given, x) else []
    if words:
        ticks = _with_colours_named(words, given)
        _stand_side_by_side(list(curves.values()), x, words)
    theories = _theories(list(curves.values()), x, y) if theory else []
    room = (math.inf, math.inf) if axes else size
    axes = axes or Figure(size, dpi=dpi, layout="constrained").add_subplot()
    styles = styles_of(list(curves.values()), is_joined=not words)
    keys = _draw(axes, list(curves.values()), styles, theories, x, y)
    _draw_legend(axes, [*zip(texts, styles, strict=True), *keys], room[0])
    if words:
        is_crowded = len(words) * max(map(len, ticks)) * _INCHES_A_LETTER > size[0] - _INCHES_BESIDE_AXES
        slant: Style = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
        axes.set_xticks(range(len(words)), ticks, parse_math=False, **slant)
        axes.set_xlim(-0.5, len(words) - 0.5)
    _fit(axes.set_title(title, parse_math=False), room[0])
    _fit(axes.set_xlabel(AXIS_LABELS.get(x, x) if xlabel is None else xlabel, parse_math=False), room[0])
    _fit(axes.set_ylabel(AXIS_LABELS.get(y, y) if ylabel is None else ylabel, parse_math=False), room[1])
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    if output is not None:
        write_atomically(output, figure_bytes([figure], format, figure.dpi))
    return figure


def _stand_side_by_side(curves: Sequence[list[Row]], x: str, words: Sequence[str]) -> None:
    """Put a place on the axis instead of each row's word."""
    step = min(_WIDEST_STEP, _WIDEST_GROUP / len(curves))
    for index, curve in enumerate(curves):
        for row in curve:
            row[x] = words.index(str(row.get(x))) + step * (index - (len(curves) - 1) / 2)
        curve.sort(key=lambda row: row[x])


def _fit(text: "Text", inches: float) -> None:
    """Break a label that is too long for this side of the figure into even lines."""
    from matplotlib.textpath import text_to_path

    words = text.get_text()
    points, *_ = text_to_path.get_text_width_height_descent(
        words.replace("\n", " "), text.get_fontproperties(), False
    )
    lines = math.ceil(points / 72 / max(inches - _INCHES_BESIDE_AXES, _INCHES_BESIDE_AXES))
    if lines > 1 and "\n" not in words:
        wrapped = (textwrap.wrap(words, width, break_long_words=False) for width in range(1, len(words) + 1))
        text.set_text("\n".join(next(each for each in wrapped if len(each) <= lines)))


def _legend_texts(usual: list[str], labels: Sequence[str] | Mapping[str, str] | None) -> list[str]:
    if labels is None:
        return usual
    if isinstance(labels, Mapping):
        if labels.keys() <= set(usual):
            return [labels.get(label, label) for label in usual]
    elif len(texts := [labels] if isinstance(labels, str) else list(labels)) == len(usual):
        return texts
    raise ValueError(f"the labels must match the {len(usual)} curves, which are: {'; '.join(usual)}")


def _with_colours_named(texts: list[str], rows: Sequence[Row]) -> list[str]:
    """Eight colours in hexadecimal would crowd out the curves."""
    sets = list(dict.fromkeys(row["colours"] for row in rows if str(row.get("colours")).startswith("#")))
    for number, colours in enumerate(sets, 1):
        name = f"own colours {number}" if len(sets) > 1 else "own colours"
        texts = [text.replace(colours, name) for text in texts]
    return texts


def _theories(curves: Sequence[Sequence[Row]], x: str, y: str) -> list[Floats]:
    """Each distinct closed form, as (2, points)."""
    found = {}
    for curve in curves:
        points = [(place_of(row, x), expected(row, y)) for row in curve]
        if np.isnan(line := np.array(points, float).T).any():
            continue
        if x == "psnr_db":
            places = np.linspace(line[0, 0], line[0, -1], _THEORY_POINTS)
            line = np.array([places, [expected(curve[0], y, place) for place in places]], float)
        found[line.tobytes()] = line
    if not found:
        raise ValueError(
            f"there is no theory curve for {y} in these rows: it needs the gaussian channel, pure colours "
            "and the known grid, with one pixel a sample or no clipping"
        )
    return list(found.values())


def _draw(
    axes: "Axes", curves: list[list[Row]], styles: list[Style], theories: list[Floats], x: str, y: str
) -> list[tuple[str, Style]]:
    """It returns the legend's keys for what it drew beside the curves."""
    from matplotlib.ticker import MaxNLocator

    axes.set_yscale("log" if y in _LOG_RATES else "linear")
    keys, has_bounds, lowest = [], False, axes.dataLim.y0
    for curve, style in zip(curves, styles, strict=True):
        known = [row for row in curve if number_in(row, y) is not None]
        placed = [row for row in known if place_of(row, x) is not None]
        bounds = upper_bounds(placed or known, y)
        if placed:
            _draw_rates(axes, placed, bounds, x, y, style)
        else:
            _draw_levels(axes, known, bounds, y, style)
        has_bounds |= not np.isnan(bounds).all()
        heights = np.fmax(_rates(placed or known, y)[0], bounds)
        lowest = np.nanmin([lowest, *(_DEEPEST_INTERVAL * heights)])
    if y in _LOG_RATES:
        axes.dataLim.y0 = max(axes.dataLim.y0, lowest)
        axes.autoscale_view(scalex=False)
    if has_bounds:
        events = "errors" if y in ERROR_RATES else "failures"
        keys.append((f"no {events}: upper bound", BOUND | {"color": "grey"}))
    if theories:
        keys.append(("theory", _THEORY))
        # Theory falls far below what any run can count.
        axes.set_ylim(axes.get_ylim())
        for line in theories:
            axes.plot(*line, **_THEORY)
    if x == "error":
        axes.set_xticks(range(len(LEVELS)), LEVELS)
    elif x in ("version", "scale", "border"):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    if y in SUCCESS_RATES:
        axes.set_ylim(-0.03, 1.03)
    axes.grid(alpha=0.3)
    return keys


def _draw_legend(axes: "Axes", keys: Sequence[tuple[str, Style]], inches: float) -> None:
    """`inches` is the figure's width."""
    from matplotlib.lines import Line2D

    is_beside = len(keys) > _MOST_KEYS_INSIDE
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if is_beside else {}
    handles = [Line2D([], [], **style) for _, style in keys]
    legend = axes.legend(handles, [text for text, _ in keys], fontsize="small", **place)
    # The layout would shrink the axes to nothing, to make room for a legend that overhangs them.
    legend.set_in_layout(is_beside)
    for entry in legend.get_texts():
        entry.set_parse_math(False)
        _fit(entry, inches * (_LEGEND_SHARE_BESIDE if is_beside else 1) - _INCHES_BESIDE_KEY)


def _column(rows: Sequence[Row], name: str) -> Floats:
    return np.array([place_of(row, name) for row in rows], float)


def _rates(rows: Sequence[Row], y: str) -> Floats:
    """(3, rows): the value and its interval's ends, with NaN for what a log axis cannot show."""
    rates = np.array([_column(rows, y + end) for end in ("", "_low", "_high")])
    return np.where(rates[0] == 0, np.nan, rates) if y in _LOG_RATES else rates


def _draw_rates(axes: "Axes", rows: Sequence[Row], bounds: Floats, x: str, y: str, style: Style) -> None:
    places, rates = _column(rows, x), _rates(rows, y)
    # One photo alone says nothing of the spread between photos.
    has_bars = not np.isnan(rates[1:]).all() and not rows[0].get("photo")
    bars = abs(rates[1:] - rates[0]) if has_bars else None
    axes.errorbar(places, rates[0], bars, capsize=2, elinewidth=0.8, **style)
    if (is_clean := ~np.isnan(bounds)).any():
        axes.plot(places[is_clean], bounds[is_clean], color=style["color"], **BOUND)


def _draw_levels(axes: "Axes", rows: Sequence[Row], bounds: Floats, y: str, style: Style) -> None:
    for (rate, low, high), bound in zip(_rates(rows, y).T, bounds, strict=True):
        look: Style = (
            BOUND | {"linestyle": ":"} if np.isnan(rate) else {"linestyle": style["linestyle"] or "-"}
        )
        axes.axhline(bound if np.isnan(rate) else rate, **(style | look))
        if len(rows) == 1 and not np.isnan(low):
            axes.axhspan(low, high, color=style["color"], alpha=0.12, linewidth=0)


def upper_bounds(rows: Sequence[Row], y: str) -> Floats:
    """For each row with no errors, else NaN. It borrows how errors cluster from the curve's lowest point."""
    rates = _column(rows, y)
    if y not in ERROR_RATES:
        return np.where((rates == 0) & (y in _LOG_RATES), _column(rows, f"{y}_high"), np.nan)
    burst, count = 1.0, ERROR_RATES[y]
    if rates.any():
        lowest = rows[int(np.where(rates > 0, rates, np.inf).argmin())]
        squares, errors, frames = (number_in(lowest, name) for name in (f"{count}_squared", count, "located"))
        if squares and errors and frames:
            burst = max(squares / errors - errors / frames, 1)
    return np.where(rates == 0, np.minimum(_column(rows, f"{y}_high") * burst, 1), np.nan)
