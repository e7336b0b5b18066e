"""What a point sends in each frame, and its samples on the known grid.

A frame's payload and noise depend on the seed and the frame's number alone, so it does not matter
how the frames are divided, or who runs them.
"""

import math
import warnings
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

import channel
from channel.formats import EMPTY_LINE
from channel.pixels import remapped
from cqc.arrays import Floats
from cqc.colour.samples import INSIDE, Samples, sent_samples
from cqc.core.bindings import MARGIN
from cqc.qr.layout import MASK_COUNT, size_of
from cqc.sweep.planning.point import PLAIN, Point, colours_of
from cqc.writing.encoding import Masks, encode
from cqc.writing.fitting import capacity
from cqc.writing.symbol import Symbol

_PAYLOAD, _NOISE = 1, 2
_USUAL_CODE = {"error": "M", "colours": "pure", "pilots": False, "mask": "best", "border": 4}
_UNTOUCHED = {"channel": EMPTY_LINE, "scale": 1, "seed": 0}
_NOT_READ = {"classifier": "none", "reader": "none", "grid": "known", "sampling": "mean", "clip": True}
_MOST_SAMPLES_ACROSS = 8
_MOST_BEND = 0.1
"""The second difference of modules' centres, in pixels. Points between them are off by an eighth of it."""
_PROBE = np.array([(0.0, 0.0), (9.0, 0.0), (0.0, 7.0)])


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


def known_samples(received: channel.Capture, point: Point) -> Samples:
    pixels = received.image / np.float32(255) if point.clip else received.unclipped
    side = (size_of(point.version) + 2 * point.border) * point.scale
    is_unmoved = pixels.shape[:2] == (side, side) and (received.map_points(_PROBE) == _PROBE).all()
    take = _on_pixels if is_unmoved else _on_moved_pixels
    colours = take(pixels, received, point, point.sampling != "centre")
    if point.sampling == "palette-mean":
        colours = colours.copy()
        colours[INSIDE] = take(pixels, received, point, False)[INSIDE]
    return sent_samples(colours, has_palette=point.layers == 3)


def true_centres(received: channel.Capture, point: Point) -> tuple[Floats, float]:
    """Of the symbol's modules, and the usual distance between neighbours."""
    centres = _true_places(received, point, margin=0)
    return centres, _pitch(centres)


def _true_places(received: channel.Capture, point: Point, margin: int, across: int = 1) -> Floats:
    """(n, n, 2): the pixel x and y of `across` by `across` points in each module, out to `margin` modules."""
    modules = (np.arange((size_of(point.version) + 2 * margin) * across) + 0.5) / across - margin
    sent = (modules + point.border) * point.scale
    places = received.map_points(sent[np.indices((len(sent),) * 2).T])
    # A point that a lens folds out of the image has no place.
    return np.where(np.isfinite(places), places, -1).astype(np.float32, order="C")


def _pitch(centres: Floats) -> float:
    """The step along a row or along a column, whichever is longer, in the middle of the symbol."""
    middle = len(centres) // 2
    (here, right), (below, _) = centres[middle : middle + 2, middle : middle + 2].tolist()
    return max(math.dist(here, right), math.dist(here, below))


def _on_pixels(pixels: Floats, _: channel.Capture, point: Point, whole_module: bool) -> Floats:
    scale, spare = point.scale, point.border - MARGIN
    if scale > 1 and whole_module:
        pixels = cv2.resize(pixels, (len(pixels) // scale,) * 2, interpolation=cv2.INTER_AREA)
    elif scale > 1:
        pixels = pixels[scale // 2 :: scale, scale // 2 :: scale]
    if spare < 0:
        return cv2.copyMakeBorder(pixels, *(-spare,) * 4, cv2.BORDER_CONSTANT, value=(1, 1, 1))
    return np.ascontiguousarray(pixels[spare : len(pixels) - spare, spare : len(pixels) - spare])


def _on_moved_pixels(pixels: Floats, received: channel.Capture, point: Point, whole_module: bool) -> Floats:
    if not whole_module:
        x, y = cv2.split(np.floor(_true_places(received, point, MARGIN)))
        return remapped(pixels, x, y, background=1)
    # About one point a pixel. In a smooth view they are interpolated between the modules' centres.
    centres = _true_places(received, point, MARGIN + 1)
    across = min(max(round(_pitch(centres)), 1), _MOST_SAMPLES_ACROSS)
    if max(abs(np.diff(centres, 2, axis)).max() for axis in (0, 1)) > _MOST_BEND:
        x, y = cv2.split(_true_places(received, point, MARGIN, across) - 0.5)
    else:
        inner = np.s_[across:-across, across:-across]
        x, y = (cv2.resize(plane, None, fx=across, fy=across)[inner] for plane in cv2.split(centres - 0.5))
    side = size_of(point.version) + 2 * MARGIN
    return cv2.resize(remapped(pixels, x, y, background=1), (side, side), interpolation=cv2.INTER_AREA)
