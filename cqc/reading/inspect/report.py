"""The picture of an inspection, for `cqc inspect` and for notebooks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from PIL import Image

from cqc.arrays import Bools, Floats, Pixels
from cqc.palette import COLOUR_BITS, LAYER_NAMES, colour_numbers
from cqc.reading.inspect.inspection import geometry, layer_names, pitch, verdict
from cqc.reading.results import Inspection

_INKS = {"red": "#c62828", "green": "#2e7d32", "blue": "#1554b8", "grey": "#333333"}
_PAPER = "#b8b8b8"
"""Behind the clusters, where both white and black must show."""
_PHOTO_SIDE = 1200
_AROUND = 6
"""Modules of the photo that are shown around the symbol."""
_MOST_LINES = 60
_MOST_POINTS = 6000
_LOWEST_SHARE = -0.5


def report_figure(pixels: Pixels | None, inspection: Inspection, heading: str = "") -> Figure:
    """Without the photo, the first panel shows the samples taken from it."""
    figure = Figure(figsize=(13, 11.4), layout="constrained")
    figure.suptitle(
        f"{heading}\n{verdict(inspection)}\n{geometry(inspection)}".strip(), fontsize=13, parse_math=False
    )
    panels = figure.subplots(3, 3, height_ratios=(2, 2, 1))
    if pixels is None:
        panels[0, 0].imshow(inspection.samples.clip(0, 1), interpolation="nearest")
        panels[0, 0].set(title="Each module's colour in the image", xticks=[], yticks=[])
    else:
        _draw_photo(panels[0, 0], pixels, inspection)
    _draw_clusters(panels[0, 1], inspection, across=0)
    _draw_clusters(panels[0, 2], inspection, across=2)
    for unused in panels[1:, len(inspection.spare_capacity) :].flat:
        unused.remove()
    for index, name in enumerate(layer_names(inspection)):
        _draw_layer(panels[1, index], inspection.modules[..., index], name)
        _draw_blocks(panels[2, index], inspection.spare_capacity[index], name)
    return figure


def _draw_photo(axes: Axes, pixels: Pixels, inspection: Inspection) -> None:
    points, reach = inspection.centres.reshape(-1, 2), _AROUND * pitch(inspection)
    last = np.array(pixels.shape[1::-1])
    left, top = np.clip(points.min(axis=0) - reach, 0, last - 1).astype(int)
    right, bottom = np.ceil(np.clip(points.max(axis=0) + reach, 1, last)).astype(int)
    crop = Image.fromarray(pixels[top:bottom, left:right])
    crop.thumbnail((_PHOTO_SIDE, _PHOTO_SIDE), Image.Resampling.BOX)
    axes.imshow(crop, extent=(left, right, bottom, top))
    mesh = _module_corners(inspection.centres)
    step = -(-len(mesh) // _MOST_LINES)
    drawn = [*range(0, len(mesh) - 1, step), -1]
    lines = [*mesh[drawn], *mesh.swapaxes(0, 1)[drawn]]
    for colour, width in (("black", 0.8), ("white", 0.35)):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, alpha=0.7))
    axes.plot(*mesh[0, 0], "o", color="orange", markeredgecolor="black")
    spacing = f", a line every {step} modules" if step > 1 else ""
    axes.set(title=f"Grid{spacing} (dot: top left)", xlabel="x, pixels", ylabel="y, pixels")


def _module_corners(centres: Floats) -> Floats:
    """(n + 1, n + 1, 2), from the (n, n, 2) centres."""
    wider = np.pad(centres, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
    return np.asarray((wider[1:, 1:] + wider[1:, :-1] + wider[:-1, 1:] + wider[:-1, :-1]) / 4)


def _draw_clusters(axes: Axes, inspection: Inspection, across: int) -> None:
    """One side of the colour cube. Shuffled, so that no colour is drawn over all the others."""
    numbers = colour_numbers(inspection.modules).ravel()
    shown = np.random.default_rng(0).permutation(len(numbers))[:_MOST_POINTS]
    samples = inspection.samples.reshape(-1, 3)[shown]
    size = float(np.clip(8000 / len(shown), 3, 24))
    if len(np.unique(samples, axis=0)) <= len(COLOUR_BITS):
        size = 60  # A clean image has only a few points to show.
    colours = COLOUR_BITS[numbers[shown]].astype(float)
    axes.scatter(samples[:, across], samples[:, 1], s=size, c=colours, linewidths=0)
    axes.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.04), aspect="equal", facecolor=_PAPER)
    axes.set(title="Samples, in the colour they were taken for", xlabel=LAYER_NAMES[across], ylabel="green")


def _draw_layer(axes: Axes, light: Bools, name: str) -> None:
    shades = ListedColormap([_INKS[name], "white"])
    axes.imshow(np.pad(light, 1, constant_values=True), cmap=shades, vmin=0, vmax=1, interpolation="nearest")
    axes.set(title=f"{name.capitalize()} layer, before correction", xticks=[], yticks=[])


def _draw_blocks(axes: Axes, shares: Sequence[float | None], name: str) -> None:
    if not shares:
        axes.text(0.5, 0.5, "No figures for this layer's blocks", ha="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    heights = np.array(shares, float).clip(min=_LOWEST_SHARE)
    numbers, is_lost = np.arange(1, len(shares) + 1), np.isnan(heights)
    axes.bar(numbers[~is_lost], heights[~is_lost], color=_INKS[name])
    axes.bar(numbers[is_lost], 1, color="none", edgecolor="grey", hatch="xx", linewidth=0.5)
    axes.axhline(0, color="black", linewidth=0.8)
    has_soft = (heights < 0).any()
    notes = {"block": True, "hatched: not read": is_lost.any(), "below 0: soft decoding": has_soft}
    axes.set(title="Spare correction capacity", xlabel="; ".join(filter(notes.get, notes)))
    axes.set(xlim=(0.4, len(shares) + 0.6), ylim=(_LOWEST_SHARE if has_soft else 0, 1.05))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
