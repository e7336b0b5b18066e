"""How much one picture holds, and how fast pictures follow each other."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real

from cqc.qr.blocks import data_capacity
from cqc.streams.packets import OVERHEAD

LAYERS = 3
_MOST_FPS = 60
_ALWAYS_SEEN_FPS, _HOLD_EVERY = 20, 10
"""Above this rate a camera may see no picture untorn, and a receiver needs one to untangle the others."""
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

    @property
    def hold_every(self) -> int | None:
        """One picture in this many is shown for twice as long."""
        return _HOLD_EVERY if self.fps > _ALWAYS_SEEN_FPS else None

    def order(self) -> Iterator[int]:
        """The numbers of the pictures as they are shown, `fps` a second, without end."""
        for index in itertools.count():
            is_held = self.hold_every and index % self.hold_every == 0
            yield from [index] * (2 if is_held else 1)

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
