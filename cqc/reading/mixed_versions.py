"""Symbols whose layers differ in version, and are scaled to one square (the thesis's Figure 5.3)."""

from functools import cache

import numpy as np

from cqc.arrays import Floats
from cqc.colour.capture import Capture
from cqc.colour.principal import unmixing
from cqc.qr.blocks import VERSIONS
from cqc.qr.layout import layout_of, size_of
from cqc.reading.finding import Finding
from cqc.reading.guards import drop_leaked_blocks
from cqc.reading.options import Options
from cqc.reading.samples import close_capture
from cqc.reading.symbol_reader import Outcome, read_plane
from cqc.vision.grid import Anchors, Grid, grid_through
from cqc.vision.sighting import Sighting
from cqc.vision.view import View
from cqc.vision.warp import WarpModel

_MOTTLED = 0.3
_LEAST_MATCH = 0.7
_MOST_PATTERN_MODULES = 400


def read_mixed_versions(sighting: Sighting, grid: Grid, capture: Capture, options: Options) -> Finding | None:
    """None, and quickly, unless the channels clearly hold different versions."""
    if capture.mottling < _MOTTLED:
        return None
    view = sighting.closer_view(finest=True)
    rows = unmixing(capture)
    matches = np.array([_pattern_match(view, grid, version, rows) for version in VERSIONS])
    matches *= np.where(sighting.negative, -1, 1)
    versions = [VERSIONS[index] for index in matches.argmax(axis=0)]
    if len(set(versions)) == 1 or matches.max(axis=0).min() < _LEAST_MATCH:
        return None
    layers = [options.new_layer(layout_of(version)) for version in versions]
    for version in sorted(set(versions)):
        scaled = _rescaled(grid, version)
        capture = close_capture(sighting, view, scaled, negative=(sighting.negative,) * 3)
        own = [
            layer if layer.layout.version == version else options.new_layer(capture.layout)
            for layer in layers
        ]
        evidence = capture.symbol - capture.symbol.mean(axis=(0, 1))
        for index in np.flatnonzero(np.equal(versions, version)):
            evidence[..., index] = read_plane(capture, layers[index], rows[index], True, options)[..., 0]
        drop_leaked_blocks(capture, own, evidence)
    # The last capture is of the highest version, on whose grid the palette lies.
    messages = tuple(layer.message for layer in layers)
    return Finding(Outcome(capture, layers, messages), sighting, scaled)


def _pattern_match(view: View, grid: Grid, version: int, rows: Floats) -> Floats:
    """Each channel's correlation with this version's finder and timing patterns."""
    points, signs = _patterns(version)
    x, y = grid.to_pixels(points * grid.size).T
    values = view.sample(x[None], y[None])[0] @ rows.T
    values -= values.mean(axis=0)
    return np.asarray(signs @ values / (np.linalg.norm(values, axis=0) + 1e-6))


@cache
def _patterns(version: int) -> tuple[Floats, Floats]:
    layout = layout_of(version)
    rows, columns = np.nonzero(layout.fixed)
    near_edge = np.argsort(np.minimum(rows, columns), kind="stable")[:_MOST_PATTERN_MODULES]
    rows, columns = rows[near_edge], columns[near_edge]
    signs = -layout.fixed_dark[rows, columns].astype(float)
    signs -= signs.mean()
    return (np.column_stack([columns, rows]) + 0.5) / layout.size, signs / np.linalg.norm(signs)


def _rescaled(grid: Grid, version: int) -> Grid:
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), axis=-1).reshape(-1, 2)
    anchors = Anchors(
        shares * size_of(version), grid.to_pixels(shares * grid.size), np.full(len(shares), 1e3)
    )
    return grid_through(anchors, WarpModel(size_of(version)))
