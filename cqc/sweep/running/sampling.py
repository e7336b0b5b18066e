"""One colour a module, taken where the channel says that the module went."""

import cv2
import numpy as np

import channel
from cqc.arrays import Floats
from cqc.colour.samples import INSIDE, MARGIN, Samples, sent_samples
from cqc.qr.layout import size_of
from cqc.sweep.planning.point import Point
from cqc.vision.interpolation import values_at

_MOST_SAMPLES_ACROSS = 8
_PROBE = np.array([(0.0, 0.0), (9.0, 0.0), (0.0, 7.0)])


def known_samples(received: channel.Capture, point: Point) -> Samples:
    pixels = received.image / np.float32(255) if point.clip else received.unclipped
    take = _on_pixels if is_unmoved(received, point) else _on_moved_pixels
    colours = take(pixels, received, point, point.sampling != "centre")
    if point.sampling == "palette-mean":
        colours = colours.copy()
        colours[INSIDE] = take(pixels, received, point, False)[INSIDE]
    return sent_samples(colours, has_palette=point.layers == 3)


def is_unmoved(received: channel.Capture, point: Point) -> bool:
    side = (size_of(point.version) + 2 * point.border) * point.scale
    return received.image.shape[:2] == (side, side) and bool((received.map_points(_PROBE) == _PROBE).all())


def true_places(received: channel.Capture, point: Point, axis: Floats) -> Floats:
    """(n, n, 2): the pixel x and y of a lattice, whose `axis` is in modules from the symbol's corner."""
    sent = (axis + point.border) * point.scale
    return received.map_points(np.stack(np.meshgrid(sent, sent), axis=-1))


def true_centres(received: channel.Capture, point: Point) -> tuple[Floats, float]:
    """Of the symbol's modules, and the usual distance between neighbours."""
    # A point that a lens folds out of the image has no place.
    centres = np.nan_to_num(true_places(received, point, np.arange(size_of(point.version)) + 0.5), nan=-1)
    steps = [np.median(np.linalg.norm(np.diff(centres, axis=axis), axis=-1)) for axis in (0, 1)]
    return centres, float(max(steps))


def _on_pixels(pixels: Floats, _: channel.Capture, point: Point, whole_module: bool) -> Floats:
    scale, spare = point.scale, point.border - MARGIN
    if scale > 1 and whole_module:
        pixels = cv2.resize(pixels, (len(pixels) // scale,) * 2, interpolation=cv2.INTER_AREA)
    elif scale > 1:
        pixels = pixels[scale // 2 :: scale, scale // 2 :: scale]
    if spare < 0:
        return cv2.copyMakeBorder(
            pixels, -spare, -spare, -spare, -spare, cv2.BORDER_CONSTANT, value=(1, 1, 1)
        )
    return np.ascontiguousarray(pixels[spare : len(pixels) - spare, spare : len(pixels) - spare])


def _on_moved_pixels(pixels: Floats, received: channel.Capture, point: Point, whole_module: bool) -> Floats:
    side = size_of(point.version) + 2 * MARGIN
    across = min(max(round(true_centres(received, point)[1]), 1), _MOST_SAMPLES_ACROSS) if whole_module else 1
    places = true_places(received, point, (np.arange(side * across) + 0.5) / across - MARGIN)
    places = np.nan_to_num(places, nan=-1)
    x, y = np.moveaxis(places - 0.5 if whole_module else np.floor(places), 2, 0).astype(np.float32, order="C")
    return cv2.resize(values_at(pixels, x, y, outside=1), (side, side), interpolation=cv2.INTER_AREA)
