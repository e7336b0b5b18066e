"""A finished colour code, and the ways to show and save it."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cqc.arrays import Bools, Pixels
from cqc.files import write_atomically
from cqc.writing.drawing import Appearance, draw
from cqc.writing.formats import FORMATS, Page

if TYPE_CHECKING:
    from PIL import Image

_WIDTHS_MM = (1, 5000)


@dataclass(frozen=True, eq=False)
class Symbol:
    """A colour code, made by `encode` or `encode_layers`. Each tuple is in red, green, blue order.

    In every method, `scale` is pixels a module, and `border` is the margin in modules, which holds
    the palette and the quiet zone.
    """

    layers: tuple[bytes, ...] = field(repr=False)
    versions: tuple[int, ...]
    error_levels: tuple[str, ...]
    masks: tuple[int, ...]
    _planes: tuple[Bools, ...] = field(repr=False)
    _appearance: Appearance = field(repr=False)

    @property
    def version(self) -> int:
        """The highest of `versions`."""
        return max(self.versions)

    @property
    def modules(self) -> Bools:
        """(n, n, 3), True where that channel is light; without palette, border or logo."""
        if len(set(self.versions)) > 1:
            raise ValueError(f"layers of versions {self.versions} share no grid of modules; use to_array()")
        return np.stack(self._planes, axis=-1)

    def to_array(self, scale: int = 8, *, border: int = 4) -> Pixels:
        """RGB uint8."""
        return draw(self._planes, self._appearance, border).pixels(scale)

    def to_image(self, scale: int = 8, *, border: int = 4) -> "Image.Image":
        from PIL import Image

        return Image.fromarray(self.to_array(scale, border=border))

    def to_terminal(self, *, border: int = 4) -> str:
        """Text to print on a true-colour terminal, one column a module."""
        if len(set(self.versions)) > 1:
            raise ValueError("a terminal cannot show layers of different versions; save an image")
        rows = self.to_array(1, border=border).tolist()
        # Symbols have an odd number of rows; the last half line is more margin.
        rows.append([[255] * 3] * len(rows))
        cell = "\x1b[38;2;{};{};{};48;2;{};{};{}m▀"
        return "\n".join(
            "".join(cell.format(*upper, *lower) for upper, lower in zip(*pair, strict=True)) + "\x1b[0m"
            for pair in zip(rows[::2], rows[1::2], strict=True)
        )

    def to_bytes(
        self, format: str, *, scale: int = 8, border: int = 4, width_mm: float | None = None, title: str = ""
    ) -> bytes:
        """A "png", "svg" or "pdf" file. `width_mm` is its printed width, with the border."""
        if format.lower() not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
        if width_mm is not None and not _WIDTHS_MM[0] <= width_mm <= _WIDTHS_MM[1]:
            raise ValueError(f"width_mm must be from {_WIDTHS_MM[0]} to {_WIDTHS_MM[1]}, not {width_mm!r}")
        drawing = draw(self._planes, self._appearance, border)
        return FORMATS[format.lower()](drawing, Page(drawing.checked_scale(scale), width_mm, title))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        scale: int = 8,
        border: int = 4,
        width_mm: float | None = None,
        title: str = "",
    ) -> None:
        """Write `to_bytes` in the format that the extension names. A failure leaves an old file whole."""
        format = Path(path).suffix[1:].lower()
        if format not in FORMATS:
            raise ValueError(f"{os.fspath(path)!r} must end in one of .{', .'.join(FORMATS)}")
        write_atomically(
            path, self.to_bytes(format, scale=scale, border=border, width_mm=width_mm, title=title)
        )

    def _repr_png_(self) -> bytes:
        return self.to_bytes("png", scale=4 if self.version > 10 else 8)
