"""The core's loops of the EAN-13 and shape-code searches, on arrays, as in `stages.py`."""

import ctypes
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cqc.arrays import Floats, Ints, Pixels
from cqc.core.library import address, c, floats


def _plane(plane: Pixels) -> tuple[object, int, int]:
    """Its pixels, width and height. The first keeps any copy alive for the call."""
    height, width = plane.shape
    return np.ascontiguousarray(plane, np.uint8).ctypes, width, height


# EAN-13.


def bar_regions(plane: Pixels) -> Floats:
    """(regions, 3, 2): the centre, `across` and `along` of each, the largest first."""
    memory = np.empty(c.cqc_bar_regions_size(*plane.shape[::-1]), np.uint8)
    room = np.empty((plane.size // 512, 7), np.float32)  # No region has so few pixels.
    rows = room[: c.cqc_bar_regions(address(memory), *_plane(plane), address(room), len(room))]
    return rows[(-rows[:, 6]).argsort(kind="stable"), :6].reshape(-1, 3, 2).astype(float)


def bar_probe(plane: Pixels, region: Sequence[float], least_gap: float, sharp_edges: int) -> int:
    struct = (ctypes.c_float * 7)(*region)
    return int(c.cqc_bar_probe(*_plane(plane), struct, least_gap, sharp_edges))


def bar_lines(plane: Pixels, basis: Floats, size: tuple[int, int], thickness: int) -> Floats:
    """(rows, columns) for a `size` of (columns, rows). `basis` is (3, 2): the centre, and the two steps."""
    basis, lines = floats(basis, 3, 2), np.zeros(size[::-1], np.float32)
    c.cqc_bar_lines(*_plane(plane), address(basis), *size, thickness, address(lines))
    return lines


def bar_edges(lines: Floats, weakest: float) -> Floats:
    """(edges, 3): the line, position and sign of each."""
    lines, (count, samples) = np.ascontiguousarray(lines, np.float32), lines.shape
    room = np.empty((lines.size, 3), np.float32)
    return room[: c.cqc_bar_edges(address(lines), count, samples, weakest, address(room))]


def bar_spans(bands: Floats, shortest: float, reach: float) -> Floats:
    """(spans, 4): the quality, line, start and end of each."""
    bands, (count, samples) = np.ascontiguousarray(bands, np.float32), bands.shape
    room = np.empty((bands.size // 4, 4), np.float32)
    return room[: c.cqc_bar_spans(address(bands), count, samples, shortest, reach, address(room), len(room))]


def bar_digits(templates: Floats, lines: Floats) -> tuple[Floats, Ints]:
    templates, lines = floats(templates, 181, 209), floats(lines, len(lines), 209)
    errors, patterns = np.zeros(len(lines), np.float32), np.zeros((len(lines), 12), np.int32)
    c.cqc_bar_digits(address(templates), address(lines), len(lines), address(errors), address(patterns))
    return errors, patterns


# Shape codes.


def rings(plane: Pixels) -> list[Ints]:
    """The (corners, 2) of each one's hull."""
    most = plane.size // 8
    memory = np.empty(c.cqc_rings_size(*plane.shape[::-1]), np.uint8)
    corners, ends = np.empty((most, 2), np.float32), np.empty(most, np.int32)
    count = c.cqc_rings(address(memory), *_plane(plane), address(corners), address(ends), most)
    return [corners[start:end].astype(np.int32) for start, end in pairwise([0, *ends[:count].tolist()])]


def is_beaded(plane: Pixels, hull: Ints, zoom: int) -> bool:
    corners = floats(hull, len(hull), 2)
    return bool(c.cqc_is_beaded(*_plane(plane), address(corners), len(corners), zoom))
