"""A symbol as coloured cells, which every output format starts from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cqc.arrays import Bools, Floats, Ints, Pixels
from cqc.limits import MAX_PIXELS
from cqc.palette import PALETTE_REACH, WHITE, colour_numbers, palette_colours, palette_places
from cqc.qr.layout import version_of
from cqc.writing.colour_sets import shows_green
from cqc.writing.logo import Logo
from cqc.writing.settings import whole_number

_LEAST_MIXED_SCALE = 4
_WIDEST_BORDER = 1000
_READERS_BLOCK = 8
"""The side, in pixels, of the blocks in which ZXing and its ports look for contrast."""


@dataclass(frozen=True, eq=False)
class Appearance:
    palette: bool
    separate: bool
    colours: Pixels
    logo: Logo | None


@dataclass(frozen=True, eq=False)
class Drawing:
    width: int
    """In modules, with the border."""
    edges: Floats
    """Of the cells, along either axis. A cell is a module, unless the layers differ in version."""
    cells: Ints
    """The colour number of each."""
    colours: Pixels
    logo: Logo | None

    def checked_scale(self, scale: int) -> int:
        is_uniform = len(self.cells) == self.width
        scale = whole_number(scale, "scale", 1 if is_uniform else _LEAST_MIXED_SCALE)
        side = self.width * scale
        if side * side > MAX_PIXELS:
            most = int(MAX_PIXELS**0.5) // self.width
            raise ValueError(f"{side:,}×{side:,} is over {MAX_PIXELS:,} pixels; scale can be up to {most}")
        return scale

    def pixels(self, scale: int) -> Pixels:
        """RGB, `scale` pixels a module."""
        scale = self.checked_scale(scale)
        image = self.colours.take(self.cells, axis=0)
        if scale > 1:
            widths = np.diff(np.rint(self.edges * scale).astype(int))
            image = image.repeat(widths, axis=1).repeat(widths, axis=0)
        if self.logo:
            from PIL import Image

            start, length = self.logo_start * scale, self.logo.side * scale
            picture = Image.fromarray(self.logo.pixels).resize((length, length), Image.Resampling.LANCZOS)
            image[start : start + length, start : start + length] = picture
            if scale % _READERS_BLOCK == 0 and shows_green(self.colours):
                image = _off_the_blocks(image)
        return image

    @property
    def logo_start(self) -> int:
        return (self.width - self.logo.side) // 2 if self.logo else 0

    def rectangles(self, colour: int) -> Iterator[tuple[float, float, float, float]]:
        """The left, top, width and height of each horizontal run of one colour."""
        steps = np.diff(self.cells == colour, axis=1, prepend=False, append=False)
        rows, columns = np.nonzero(steps)
        edges = self.edges.round(4).tolist()
        for row, start, end in zip(rows[::2], columns[::2], columns[1::2], strict=True):
            yield edges[start], edges[row], edges[end] - edges[start], edges[row + 1] - edges[row]


def draw(planes: Sequence[Bools], appearance: Appearance, border: int) -> Drawing:
    border = whole_number(border, "border", 0, _WIDEST_BORDER)
    if appearance.palette and border < PALETTE_REACH:
        raise ValueError(
            f"the palette needs a border of {PALETTE_REACH} modules; turning it off allows less, but a "
            "reader then cannot notice swapped or lost colour channels, or tell three messages from one"
        )
    size = max(map(len, planes))
    width = size + 2 * border
    edges = np.arange(width + 1.0)
    cells = np.full((width, width), WHITE, np.uint8)
    if appearance.palette and (version := version_of(size)):
        rows, columns = (palette_places(version) + border).T
        cells[rows, columns] = palette_colours(version, appearance.separate)
    if any(len(plane) != size for plane in planes):
        layer_edges = [np.linspace(border, border + size, len(plane) + 1) for plane in planes]
        edges = np.unique(np.concatenate([edges, *layer_edges]).round(9))
        centres = (edges[1:] + edges[:-1]) / 2
        cells = _at(cells, centres)
        inside = centres[border : len(centres) - border] - border
        planes = [_at(plane, inside * len(plane) / size) for plane in planes]
    inner = slice(border, len(cells) - border)
    cells[inner, inner] = colour_numbers(np.stack(planes, axis=-1))
    return Drawing(width, edges, cells, appearance.colours, appearance.logo)


def _off_the_blocks(image: Pixels) -> Pixels:
    """The image moved up and left by a pixel.

    Where modules fill a reader's blocks exactly, only the logo's blocks have contrast. They then set the
    threshold for the whole code, and a pale logo puts it above the light colours.
    """
    return np.pad(image[1:, 1:], ((0, 1), (0, 1), (0, 0)), mode="edge")


def _at(grid: Ints, positions: Floats) -> Ints:
    index = positions.astype(int)
    return grid.take(index, axis=0).take(index, axis=1)
