"""What reading returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from cqc.arrays import Bools, Floats
from cqc.errors import UnreadableError

Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One code, read whole."""

    kind: Literal["cqc", "qr", "ean13", "shape", "raw"]
    layers: tuple[bytes, ...]
    """Red, green and blue for a colour code; one item for the other kinds.

    Layers that are consecutive parts of a series come in the order of the series."""
    text: str | None
    """None where the data is not text."""
    corners: Corners
    """Four (x, y) in the upright image: the code's top left, top right, bottom right and bottom left."""
    page: int = 0
    """The page or frame, from 0."""
    version: int | None = None
    """Of a colour or QR code."""
    separate: bool | None = None
    """Whether a colour code's palette marks its layers as three messages; None if none was seen."""
    sequence: tuple[int, int] | None = None
    """For a code that holds only part of a series (structured append): its index from 0, and the number
    of parts. A colour code holds up to three parts, and gives the index of its first."""
    parity: int | None = None
    """The byte that all parts of one series share, which tells that series from another."""
    gs1: bool = False
    """Whether the code marks its data as GS1 element strings. Byte 0x1D ends a field of variable length."""

    @property
    def data(self) -> bytes:
        """The layers joined."""
        return b"".join(self.layers)


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection:
    """What the decoder saw of one symbol, whether or not it could read it."""

    modules: Bools = field(repr=False)
    """(n, n, 3), True where light, as classified before any error correction."""
    samples: Floats = field(repr=False)
    """(n, n, 3): each module's colour in the image, from 0 to 1."""
    centres: Floats = field(repr=False)
    """(n, n, 2): each module's x and y in the image."""
    corners: Corners
    page: int
    spare_capacity: tuple[tuple[float | None, ...], ...]
    """For each layer and block, the share of its correction capacity that `modules` leave unused.

    It is negative where only soft decoding read the block, and None where it was not read.
    """
    reading: Reading | None
    error: UnreadableError | None
    """Why there is no `reading`."""

    def _repr_png_(self) -> bytes:
        from cqc.figures import figure_bytes
        from cqc.reading.report import report_figure

        return figure_bytes([report_figure(None, self)], "png", dpi=70)


def as_corners(points: Floats) -> Corners:
    return tuple((round(float(x), 2), round(float(y), 2)) for x, y in points)


def in_reading_order(readings: Iterable[Reading]) -> list[Reading]:
    """Page by page, in rows from the top, each from the left."""
    rows: list[list[Reading]] = []
    for reading in sorted(readings, key=lambda each: (each.page, _centre(each)[1])):
        first = rows[-1][0] if rows else None
        if first and first.page == reading.page and _centre(reading)[1] <= max(y for _, y in first.corners):
            rows[-1].append(reading)
        else:
            rows.append([reading])
    return [reading for row in rows for reading in sorted(row, key=_centre)]


def _centre(reading: Reading) -> tuple[float, float]:
    return sum(x for x, _ in reading.corners) / 4, sum(y for _, y in reading.corners) / 4
