"""What a point sends in each frame.

A frame's payload and noise depend on the seed and the frame's number alone, so it does not matter
how the frames are divided, or who runs them.
"""

import warnings
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from channel.formats import EMPTY_LINE
from cqc.qr.layout import MASK_COUNT
from cqc.sweep.planning.colours import PLAIN, colours_of
from cqc.sweep.planning.point import Point
from cqc.writing.encoding import Masks, encode
from cqc.writing.fitting import capacity
from cqc.writing.symbol import Symbol

_PAYLOAD, _NOISE = 1, 2
_USUAL_CODE = {"error": "M", "colours": "pure", "pilots": False, "mask": "best", "border": 4}
_UNTOUCHED = {"channel": EMPTY_LINE, "scale": 1, "seed": 0}
_NOT_READ = {"classifier": "none", "reader": "none", "grid": "known", "sampling": "mean", "clip": True}


def point_with(**settings: Any) -> Point:
    """A point outside any sweep. What `settings` leave out is a usual code, untouched and not yet read."""
    usual: dict[str, Any] = _USUAL_CODE | _UNTOUCHED | _NOT_READ
    return Point(**usual | settings)


def symbol_of(point: Point, frame: int) -> Symbol:
    """Full of random bytes. The black-and-white code is the colour code's red layer."""
    rng = np.random.default_rng([point.seed, frame, _PAYLOAD])
    payload = rng.bytes(capacity(point.version, point.error))
    mask: Masks = "shared" if point.mask == "shared" else None
    if point.mask == "random":
        mask = rng.integers(MASK_COUNT, size=3).tolist()
    # The advice on what phones make of compatible colours is for people who print codes.
    with warnings.catch_warnings(action="ignore") if point.colours == "compatible" else nullcontext():
        symbol = encode(
            payload,
            version=point.version,
            error=point.error,
            mask=mask,
            colours=colours_of(point.colours),
            palette=point.colours != PLAIN,
            pilots=point.pilots,
            seal=False,
        )
    if point.colours == PLAIN:
        red = {name: getattr(symbol, name)[:1] * 3 for name in ("layers", "masks", "_planes")}
        return replace(symbol, **red)
    return symbol


def noise_seed(point: Point, frame: int) -> list[int]:
    return [point.seed, frame, _NOISE]
