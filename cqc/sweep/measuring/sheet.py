"""The printable test sheet: drawing it, finding its codes in a photo, and what their read rates say.

Printed sheets must stay measurable, so a change to the layout or the payloads needs a new `_EDITION`, and the
old one kept. Lengths are in dots of a 600 dpi printer, on which each module is a whole number of dots.
"""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.figures import figure_bytes, figure_format
from cqc.files import write_atomically
from cqc.qr.layout import size_of
from cqc.reading.api import scan
from cqc.reading.options import EFFORTS
from cqc.sweep.measuring.sent import Sent
from cqc.sweep.planning.point import PHOTOS, grouped
from cqc.sweep.plotting.curves import Rows, number_in, rows_from
from cqc.sweep.storing.rows import Row
from cqc.writing.encoding import encode
from cqc.writing.fitting import capacity
from cqc.writing.symbol import Symbol

MODULE_MM = f"{PHOTOS}.module_mm"
RELIABLE = 0.9
_EDITION = 1
DPI = 600
_MM = DPI / 25.4
_PAGE = (4960, 6600)
"""As wide as A4 and as tall as Letter, so that it fits both."""
_BORDER = 4
_LEVEL = "M"
_MASKS = (0, 3, 5)
_COLUMNS = {2: 1500, 5: 2450, 10: 3750}
"""The middle of each version's column."""
_MODULES = (20, 16, 12, 10, 8, 6, 4)
_FIRST_ROW, _ROW_GAP = 840, 90
_AROUND = 80
"""How far a code may lie from where the page's outline puts it, as it does on paper that is not flat."""


@dataclass(frozen=True)
class Patch:
    """One code on the sheet. An anchor is black and white, and shows where the page lies."""

    version: int
    module: int
    centre: tuple[int, int]
    is_anchor: bool = False

    @property
    def module_mm(self) -> float:
        return round(self.module / _MM, 2)

    @cached_property
    def symbol(self) -> Symbol:
        seed = f"cqc sheet {_EDITION}: {self.version} {self.module} {self.centre}".encode()
        payload = bytearray(hashlib.shake_128(seed).digest(capacity(self.version, _LEVEL)))
        # With no run of digits or capitals, every release encodes it as one segment of bytes.
        payload[::2] = bytes(byte | 0x80 for byte in payload[::2])
        return encode(bytes(payload), version=self.version, error=_LEVEL, mask=_MASKS, seal=False)

    @property
    def sent(self) -> Sent:
        design = {"version": self.version, "error": _LEVEL, "mask": "random"}
        return Sent(self.symbol.modules, self.symbol.layers, design, self.module_mm)

    def pixels(self) -> Pixels:
        """With the border, one pixel a dot."""
        if not self.is_anchor:
            return self.symbol.to_array(self.module, border=_BORDER)
        layer = np.pad(self.symbol.modules[..., 0], _BORDER, constant_values=True)
        return np.kron(layer[..., None], np.full((self.module, self.module, 3), 255, np.uint8))

    def corners(self, margin: float = 0) -> Floats:
        """Clockwise from the top left."""
        reach = size_of(self.version) * self.module / 2 + margin
        return np.asarray(reach * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) + self.centre)


def _codes() -> Iterator[Patch]:
    top = _FIRST_ROW
    for module in _MODULES:
        height = (size_of(max(_COLUMNS)) + 2 * _BORDER) * module
        yield from (Patch(version, module, (x, top + height // 2)) for version, x in _COLUMNS.items())
        top += height + _ROW_GAP


CODES = tuple(_codes())
_ANCHORS = tuple(Patch(1, 18, (x, y), is_anchor=True) for y in (520, 6080) for x in (520, 4440))


def save_sheet(output: str | os.PathLike[str]) -> None:
    """Write a page of colour codes in three versions and seven module sizes, from 0.17 to 0.85 mm.

    Print it at its actual size. `measure` scores photos of it with nothing else given.

    Args:
        output: a PDF, SVG or PNG file. The page fits both A4 and Letter paper.
    """
    from matplotlib.figure import Figure

    format = figure_format(output)
    figure = Figure((_PAGE[0] / DPI, _PAGE[1] / DPI))
    axes = figure.add_axes((0, 0, 1, 1))
    for patch in (*CODES, *_ANCHORS):
        (left, top), _, (right, bottom), _ = patch.corners(_BORDER * patch.module)
        axes.imshow(patch.pixels(), extent=(left, right, bottom, top), interpolation="none", aspect="auto")
    middle = _PAGE[0] / 2
    axes.text(middle, 360, "Colour QR code test sheet", ha="center", size=14, weight="bold")
    steps = "Print at actual size, photograph the whole page, and run: cqc measure PHOTOS -o out.csv"
    axes.text(middle, 480, steps, ha="center", size=8)
    axes.plot([middle - 50 * _MM, middle + 50 * _MM], [560, 560], "k|-", linewidth=0.6)
    axes.text(middle, 650, "This line is 100 mm long.", ha="center", size=8)
    for version, x in _COLUMNS.items():
        heading = f"Version {version}: {capacity(version, _LEVEL)} bytes"
        axes.text(x, _FIRST_ROW - 60, heading, ha="center", size=8)
    for patch in CODES[:: len(_COLUMNS)]:
        axes.text(1120, patch.centre[1], f"{patch.module_mm:.2f} mm", ha="right", va="center", size=8)
    axes.set(xlim=(0, _PAGE[0]), ylim=(_PAGE[1], 0))
    axes.set_axis_off()
    write_atomically(output, figure_bytes([figure], format, DPI))


def codes_in(photo: Pixels) -> list[tuple[Sent, Pixels]]:
    """Each code that lies wholly in view, legible or not, with the part of the photo that holds it."""
    if (view := _view_of(photo)) is None:
        return []
    found, size = [], photo.shape[1::-1]
    for patch in CODES:
        inner, outer = (
            cv2.perspectiveTransform(patch.corners(_BORDER * patch.module + spare)[None], view)[0]
            for spare in (0, _AROUND)
        )
        if (inner >= 0).all() and (inner <= size).all():
            left, top, width, height = cv2.boundingRect(outer.clip(0).astype(np.int32))
            found.append((patch.sent, np.ascontiguousarray(photo[top : top + height, left : left + width])))
    return found


def _view_of(photo: Pixels) -> Floats | None:
    """The homography from the page to the photo, fitted to the corners of the codes that read."""
    patches = {b"".join(patch.symbol.layers): patch for patch in CODES}
    patches |= {anchor.symbol.layers[0]: anchor for anchor in _ANCHORS}
    for effort in EFFORTS:
        known = [each for each in scan(photo, kinds=("cqc", "qr"), effort=effort) if each.data in patches]
        if len(known) >= len(_ANCHORS):
            break
    if not known:
        return None
    on_page = np.vstack([patches[reading.data].corners() for reading in known])
    return cv2.findHomography(on_page, np.vstack([reading.corners for reading in known]))[0]


def smallest_module(rows: Rows) -> float | None:
    """The smallest module, in mm, that this printer and camera can read; None if even the largest failed.

    At least 90% of the codes of that size were read, and of each larger size. If the rows compare
    several classifiers or readers, the answer is that of the best.

    Args:
        rows: what `measure` made of photos of the test sheet.
    """
    sheet = [row for row in rows_from(rows) if number_in(row, MODULE_MM) and row.get("reads") is not None]
    if not sheet:
        raise ValueError("the rows hold no read rates of the test sheet")
    methods = grouped(sheet, lambda row: (row["classifier"], row["reader"]))
    return min(filter(None, map(smallest_reliable, methods)), default=None)


def smallest_reliable(rows: list[Row]) -> float | None:
    smallest = None
    for size in grouped(sorted(rows, key=lambda row: -row[MODULE_MM]), lambda row: row[MODULE_MM]):
        if sum(row["reads"] for row in size) < RELIABLE * sum(row["frames"] for row in size):
            break
        smallest = float(size[0][MODULE_MM])
    return smallest
