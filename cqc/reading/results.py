"""What reading returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from cqc.arrays import Bools, Floats
from cqc.errors import UnreadableError

Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One code, read whole.

    Attributes:
        kind: "cqc" for a colour code, "qr", "ean13" or "shape". It is "raw" only with `layout="raw-v6"`.
        text: the payload as text, or None if it is not text.
        layers: the bytes of a colour code's red, green and blue layers; the other kinds have one item.
            Layers that are consecutive parts of a series come in the order of the series.
        layer_texts: each layer as text, or None for one that is not text.
        corners: four (x, y) in the upright image: the code's own top left, top right, bottom right and
            bottom left. The image's first pixel spans 0 to 1.
        page: the page or frame that the code is on, from 0.
        version: the version of a colour or QR code. If the layers differ, it is the highest.
        separate: True if a colour code's layers are separate messages, and False if they are one payload.
            It is None if the code does not say, as when no palette was seen.
        sealed: whether a colour code carries a seal, which has shown its layers to be whole and in order.
        phone: the message that `encode(..., phone=...)` put in the green layer for a phone's own reader.
        sequence: for a code that holds only part of a series (structured append), its index from 0 and the
            number of parts. A colour code holds up to three parts, and gives the index of its first.
        parity: the byte that all parts of one series share, which tells that series from another.
        gs1: whether the code marks its data as GS1 element strings.
        vouched: False if the result rests on an assumption that nothing in the code confirms, such as the
            order of three layers that have no seal, palette or series headers.
    """

    kind: Literal["cqc", "qr", "ean13", "shape", "raw"]
    layers: tuple[bytes, ...]
    text: str | None
    layer_texts: tuple[str | None, ...] = field(default=(), repr=False, compare=False)
    corners: Corners
    page: int = 0
    version: int | None = None
    separate: bool | None = None
    sealed: bool = False
    phone: str | None = None
    sequence: tuple[int, int] | None = None
    parity: int | None = None
    gs1: bool = False
    vouched: bool = True

    def __post_init__(self) -> None:
        if len(self.layers) == 1:
            object.__setattr__(self, "layer_texts", (self.text,))

    @property
    def data(self) -> bytes:
        """The payload as bytes: the layers joined, except for one that holds a phone's message."""
        return b"".join(self.layers if self.phone is None else self.layers[::2])


@dataclass(frozen=True, kw_only=True, eq=False)
class Inspection:
    """What the reader saw of one symbol, whether or not it could read it. A notebook shows it as a report.

    Attributes:
        reading: what `decode` would return, or None if the code did not read.
        error: what `decode` would raise, or None if the code read.
        modules: an (n, n, 3) array that is True where a channel was classified as light, before any error
            correction.
        samples: an (n, n, 3) array of each module's colour in the image, from 0 to 1.
        centres: an (n, n, 2) array of each module's x and y in the image.
        corners: where the code lies in the image, as in a `Reading`.
        page: the page or frame that it is on, from 0.
        spare_capacity: for each layer and block, the share of its error correction that `modules` leave
            unused. It is negative where only soft decoding read the block, and None where nothing did.
        references: an (8, 3) array of the palette's colours in the image, in the order 4 R + 2 G + B, or None
            if no palette was found.
    """

    modules: Bools = field(repr=False)
    samples: Floats = field(repr=False)
    centres: Floats = field(repr=False)
    corners: Corners
    page: int
    spare_capacity: tuple[tuple[float | None, ...], ...]
    reading: Reading | None
    error: UnreadableError | None
    references: Floats | None = field(default=None, repr=False)

    def _repr_png_(self) -> bytes:
        from cqc.figures import figure_bytes
        from cqc.reading.inspect.report import report_figure

        return figure_bytes([report_figure(None, self)], "png", dpi=70)


def as_corners(points: Floats) -> Corners:
    return tuple((round(float(x), 2), round(float(y), 2)) for x, y in points.tolist())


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
