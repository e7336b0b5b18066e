"""A finished colour code, and the ways to show and save it."""

import warnings
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from cqc.arrays import Bools, Pixels
from cqc.files import Destination, format_for, write_atomically
from cqc.writing.drawing import Appearance, Drawing, draw
from cqc.writing.formats import FORMATS, Page, printed_width, small_print_warning

if TYPE_CHECKING:
    from PIL import Image


@dataclass(frozen=True, eq=False)
class Symbol:
    """A colour code, made by `encode` or `encode_layers`. A notebook shows it as a picture.

    Attributes:
        layers: the bytes in the red, green and blue layers.
        versions: the version of each layer. They are equal unless three were asked for.
        error_levels: the error correction level of each layer.
        masks: the mask of each layer, from 0 to 7.
        sealed: whether the layers end in a seal, which tells a reader that they belong together.
    """

    layers: tuple[bytes, ...] = field(repr=False)
    versions: tuple[int, ...]
    error_levels: tuple[str, ...]
    masks: tuple[int, ...]
    sealed: bool
    _planes: tuple[Bools, ...] = field(repr=False)
    _appearance: Appearance = field(repr=False)

    @property
    def version(self) -> int:
        """The highest of `versions`."""
        return max(self.versions)

    @property
    def modules(self) -> Bools:
        """An (n, n, 3) array that is True where a channel is light. It has no margin, palette or logo."""
        if len(set(self.versions)) > 1:
            raise ValueError(f"layers of versions {self.versions} share no grid of modules; use to_array()")
        return np.array(self._planes).transpose(1, 2, 0).copy()

    def to_array(self, scale: int = 8, *, border: int = 4) -> Pixels:
        """The picture as an RGB array of `uint8`. The arguments are those of `to_bytes`."""
        return drawing_of(self, border).pixels(scale)

    def to_image(self, scale: int = 8, *, border: int = 4) -> "Image.Image":
        """The picture as a PIL image. The arguments are those of `to_bytes`."""
        from PIL import Image

        return Image.fromarray(self.to_array(scale, border=border))

    def to_terminal(self, *, border: int = 4) -> str:
        """Text to print on a true-colour terminal. Each module takes one column."""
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
        self,
        format: str,
        *,
        scale: int = 8,
        border: int = 4,
        width_mm: float | None = None,
        module_mm: float | None = None,
        cmyk: bool = False,
        title: str = "",
    ) -> bytes:
        """The contents of an image file.

        Args:
            format: "png", "svg" or "pdf". SVG and PDF are vector drawings.
            scale: the width of a module in pixels. Layers of mixed versions need at least 4.
            border: the width of the margin in modules. The palette needs at least 3.
            width_mm: the printed width with the margin, from 1 to 5,000 millimetres.
            module_mm: the printed width of one module, in place of `width_mm`.
            cmyk: whether a PDF gives its colours as inks, with one layer each in cyan, magenta and yellow.
            title: a title for the file's metadata.

        Warns:
            UserWarning: the modules are too small to read reliably once printed.
        """
        return self._file(format, border, module_mm, Page(scale, width_mm, title, cmyk))

    def save(
        self,
        path: Destination,
        format: str | None = None,
        *,
        scale: int = 8,
        border: int = 4,
        width_mm: float | None = None,
        module_mm: float | None = None,
        cmyk: bool = False,
        title: str = "",
    ) -> None:
        """Write an image file. The settings that are not listed here are those of `to_bytes`.

        Args:
            path: a path, or a file that is open for writing bytes, such as an `io.BytesIO`. If writing
                to a path fails, the file that was there stays whole.
            format: "png", "svg" or "pdf". By default it is taken from the end of the file's name.
        """
        format = format or format_for(path, FORMATS)
        write_atomically(path, self._file(format, border, module_mm, Page(scale, width_mm, title, cmyk)))

    def _file(self, format: str, border: int, module_mm: float | None, page: Page) -> bytes:
        if format.lower() not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
        if page.cmyk and format.lower() != "pdf":
            raise ValueError(f"only a PDF can be in CMYK, and the format is {format.lower()}")
        drawing = drawing_of(self, border)
        scale = drawing.checked_scale(page.scale)
        width_mm = printed_width(drawing.width, page.width_mm, module_mm)
        if width_mm and (warning := small_print_warning(drawing.width, width_mm)):
            warnings.warn(warning, stacklevel=3)  # the caller of `to_bytes` or `save`
        return FORMATS[format.lower()](drawing, replace(page, scale=scale, width_mm=width_mm))

    def _repr_png_(self) -> bytes:
        return self.to_bytes("png", scale=4 if self.version > 10 else 8)


def drawing_of(symbol: Symbol, border: int) -> Drawing:
    return draw(symbol._planes, symbol._appearance, border)
