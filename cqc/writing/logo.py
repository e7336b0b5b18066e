"""A picture over the centre of a symbol, no larger than error correction can safely pay for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cqc.arrays import Pixels
from cqc.qr.blocks import LEVELS, VERSIONS, blocks_of
from cqc.qr.layout import layout_of, size_of

if TYPE_CHECKING:
    from cqc.images.load import ImageSource

_SMALLEST_SIDE = 3
_VISIBLE_SHARE = 1 / 6
"""Of the symbol's width: the least for a logo whose size and version are both left to us."""
_KEPT_CLEAR = 9
"""Modules at each edge, which hold the finder patterns and the format."""
_MOST_PIXELS = 1024
_PADDING = 0.06


@dataclass(frozen=True, eq=False)
class Logo:
    pixels: Pixels
    """Square, with the picture centred on white."""
    side: int
    """In modules; odd, like the symbol's."""


def fitted_logo(
    source: "ImageSource | None", share: float | None, versions: Sequence[int], levels: Sequence[str]
) -> Logo | None:
    if source is None:
        if share is not None:
            raise ValueError("logo_size was given without a logo")
        return None
    version = max(versions)
    size = size_of(version)
    side, largest = _wanted_and_safe_sides(share, version, levels)
    if side > largest:
        enough = [level for level in LEVELS if largest_safe_side(version, level) >= side]
        remedies = [f"logo_size={np.floor(100 * largest / size) / 100:.2f}"] if largest else []
        remedies.append(f"level {enough[0]}" if enough else "a higher version")
        raise ValueError(
            f"a logo {side} modules wide would use more than half of a block's correction capacity "
            f"in version {version}; try {' or '.join(remedies)}"
        )
    return Logo(_squared(source), side)


def version_with_room(share: float | None, least: int, levels: Sequence[str]) -> int:
    """The first version from `least` on that can carry the logo; `least` if none can."""
    for version in range(least, VERSIONS[-1] + 1):
        side, largest = _wanted_and_safe_sides(share, version, levels)
        if side <= largest and (share is not None or side >= _VISIBLE_SHARE * size_of(version)):
            return version
    return least


def _wanted_and_safe_sides(share: float | None, version: int, levels: Sequence[str]) -> tuple[int, int]:
    if share is not None and not 0 < share < 1:
        raise ValueError(f"logo_size is a share of the symbol's width, between 0 and 1, not {share!r}")
    largest = min(largest_safe_side(version, level) for level in set(levels))
    side = largest if share is None else int(share * size_of(version)) // 2 * 2 + 1
    return max(_SMALLEST_SIDE, side), largest


def largest_safe_side(version: int, level: str) -> int:
    """The widest logo that leaves every block half its capacity, were every covered codeword wrong."""
    layout, blocks = layout_of(version), blocks_of(version, level)
    offsets = abs(np.array(np.divmod(layout.codeword_modules, layout.size)) - layout.size // 2)
    nearest_ring = offsets.max(axis=0).min(axis=1)
    first_unsafe_ring = min(
        np.sort(nearest_ring[places])[blocks.correctable // 2] for places in blocks.positions
    )
    side = min(2 * int(first_unsafe_ring) - 1, layout.size - 2 * _KEPT_CLEAR)
    return side if side >= _SMALLEST_SIDE else 0


def _squared(source: "ImageSource") -> Pixels:
    from PIL import Image, ImageOps

    from cqc.images.load import load_pages

    picture = Image.fromarray(next(load_pages(source)))
    side = min(max(picture.size), _MOST_PIXELS)
    picture.thumbnail((side, side), Image.Resampling.LANCZOS)
    square = ImageOps.pad(picture, (side, side), color="white")
    return np.asarray(ImageOps.expand(square, round(_PADDING * side), "white"))
