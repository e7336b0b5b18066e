"""How much one picture holds, and how fast pictures follow each other."""

from dataclasses import dataclass, replace
from numbers import Real

from cqc.qr.blocks import data_capacity
from cqc.streams.packets import OVERHEAD

LAYERS = 3
_MOST_FPS = 60
SMALLEST_VERSION = 10
"""From here on a byte segment's count has 16 bits."""
_SEGMENT_OVERHEAD = 3
"""Codewords: 4 bits of mode, 16 of count and 4 of terminator."""


@dataclass(frozen=True)
class Density:
    version: int
    level: str
    codes: int
    """Side by side in one picture."""
    fps: float

    @property
    def block_size(self) -> int:
        """The bytes of the file in a packet that fills a layer."""
        return data_capacity(self.version, self.level) - _SEGMENT_OVERHEAD - OVERHEAD

    @property
    def packets(self) -> int:
        """In one picture."""
        return LAYERS * self.codes

    def fitted_to(self, length: int) -> "Density":
        """With larger modules, if one code then still holds `length` bytes."""
        smaller = (replace(self, version=version) for version in range(SMALLEST_VERSION, self.version))
        return next((each for each in smaller if LAYERS * each.block_size >= length), self)


# At 15 pictures a second, a camera at 30 frames a second sees each picture untorn at least once.
DENSITIES = {
    "high": Density(version=40, level="L", codes=2, fps=15),
    "medium": Density(version=25, level="L", codes=2, fps=15),
    "low": Density(version=15, level="M", codes=1, fps=10),
}


def density_named(name: str, fps: float | None = None) -> Density:
    if not isinstance(name, str) or name not in DENSITIES:
        raise ValueError(f"density must be one of {', '.join(DENSITIES)}, not {name!r}")
    if fps is None:
        return DENSITIES[name]
    if isinstance(fps, bool) or not isinstance(fps, Real) or not 1 <= float(fps) <= _MOST_FPS:
        raise ValueError(f"fps must be a number from 1 to {_MOST_FPS}, not {fps!r}")
    return replace(DENSITIES[name], fps=float(fps))
