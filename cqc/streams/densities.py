"""How much one picture holds, and how fast pictures follow each other."""

from dataclasses import dataclass, replace
from numbers import Real

from cqc.qr.blocks import data_capacity
from cqc.streams.packets import OVERHEAD

LAYERS = 3
_MOST_FPS = 60
_ALWAYS_SEEN_FPS, _HOLD_EVERY = 20, 10
"""Above this rate a camera may see no picture untorn, and a receiver needs one to untangle the others."""
_SMALLEST_VERSION = 10
"""From here on a byte segment's count has 16 bits."""
_SEGMENT_OVERHEAD = 3
"""Codewords: 4 bits of mode, 16 of count and 4 of terminator."""


@dataclass(frozen=True)
class Density:
    version: int
    level: str
    codes: int
    """In one picture."""
    fps: float
    rows: int = 1
    layers: int = LAYERS
    """1 for black and white."""

    @property
    def block_size(self) -> int:
        """The bytes of the file in a packet that fills a layer."""
        return data_capacity(self.version, self.level) - _SEGMENT_OVERHEAD - OVERHEAD

    @property
    def packets(self) -> int:
        """In one picture."""
        return self.layers * self.codes

    @property
    def hold_every(self) -> int | None:
        """One picture in this many is shown for twice as long."""
        return _HOLD_EVERY if self.fps > _ALWAYS_SEEN_FPS else None

    def fitted_to(self, length: int) -> "Density":
        """With larger modules, if one code then still holds `length` bytes."""
        smaller = (replace(self, version=version) for version in range(_SMALLEST_VERSION, self.version))
        return next((each for each in smaller if self.layers * each.block_size >= length), self)


# At 15 pictures a second, a camera at 30 frames a second sees each picture untorn at least once.
DENSITIES = {
    # The largest version of which two rows fit 1,080 lines at 3 pixels a module.
    "max": Density(version=38, level="L", codes=6, fps=15, rows=2),
    "high": Density(version=40, level="L", codes=2, fps=15),
    "medium": Density(version=25, level="L", codes=2, fps=15),
    "low": Density(version=15, level="M", codes=1, fps=10),
}


def density_named(name: str, fps: float | None = None, plain: bool = False) -> Density:
    if not isinstance(name, str) or name not in DENSITIES:
        raise ValueError(f"density must be one of {', '.join(DENSITIES)}, not {name!r}")
    density = replace(DENSITIES[name], layers=1 if plain else LAYERS)
    if fps is None:
        return density
    if isinstance(fps, bool) or not isinstance(fps, Real) or not 1 <= float(fps) <= _MOST_FPS:
        raise ValueError(f"fps must be a number from 1 to {_MOST_FPS}, not {fps!r}")
    return replace(density, fps=float(fps))


PAGE_COLUMNS, PAGE_ROWS = 3, 4
# A page is a picture too. No two have the same block size, so a packet tells which kind it was printed on.
_PAGES = {
    (name, layers): Density(version, level, PAGE_COLUMNS * PAGE_ROWS, fps=1, rows=PAGE_ROWS, layers=layers)
    for name, layers, version, level in (
        ("high", LAYERS, 17, "M"),
        ("medium", LAYERS, 13, "M"),
        ("low", LAYERS, 10, "Q"),
        ("high", 1, 20, "M"),
        ("medium", 1, 14, "M"),
        ("low", 1, 10, "M"),
    )
}


def page_named(name: str, plain: bool) -> Density:
    """Paper has nothing denser than "high"."""
    return _PAGES["high" if name == "max" else name, 1 if plain else LAYERS]


def packets_a_page(block_size: int) -> int | None:
    """None unless our paper backups have blocks of this size."""
    return next((page.packets for page in _PAGES.values() if page.block_size == block_size), None)
