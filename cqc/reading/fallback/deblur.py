"""Measuring how a photo of a code is blurred, before any of the code has been found, and undoing it.

Modules are random, so their spectrum is smooth. A lens out of focus spreads each point over a disc, and a
moving hand along a line. Either wipes out some frequencies, and where those notches lie gives its size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Ints, Pixels
from cqc.vision.crop import Box, Crop, crop_of, reduce

_LINEAR_LIGHT = ((np.arange(256) / 255) ** 2.2).astype(np.float32)
"""The light of each stored level. Blur mixes light, so its notches are deep only once gamma is undone."""

_TILE = 128
"""The side in pixels of a tile: the square, of 20 to 50 modules, whose spectrum is taken after reduction."""
_CELL = 16
"""The side, in a tile's pixels, of the cells in which texture is measured."""
_FURTHEST = 80
"""How far a code may reach from its tile, in blur widths. Less cuts off version 40; more costs time."""
_MARGIN = 4
"""Cells kept around a texture, for a code's quiet zone and its palette."""
_ANGLES = np.arange(60) * (np.pi / 60)
_FLANK = 10
"""A notch is compared with its two flanks, this many of _WIDTHS away: near the crests of the next lobes."""
_WIDTHS = 14 / 1.03 ** np.arange(-_FLANK, 30 + _FLANK)
"""The blur widths that are tried, in a tile's pixels: 14 down to 6, with room for their flanks."""
_DISC_NOTCH = 1.22
"""The first zero of a disc's spectrum, in cycles a diameter. A line's is at 1."""

_LEAST_TEXTURE = 9
"""A cell's mean absolute Laplacian, in grey levels. Blurred codes show 15 to 50; lower lets in bare walls."""
_LEAST_DEPTH = 1.4
"""How far a notch lies below its lower flank, in log power. Chance gives up to 1.3, and blur 1.5 to 4."""
_LEAST_ONE_SIDEDNESS = 0.5
"""How much more power lies across a line's direction than beyond its notch, in log power.

Square modules have notches of their own, but on both axes. Lower takes those for shake; higher misses shake.
"""
_LEAST_FALL = 0.4
"""The fall in log power from a disc's inner flank to its outer. Defocus gives over 0.6; sharp modules, 0."""
_LEAST_FLATNESS = -1.5
"""The log spectral flatness (geometric over arithmetic mean) below the notches. Random modules give -0.6.

Lower lets in stripes and lone edges, which have notches too; higher misses small codes.
"""
_POWER = (-5.5, -1.8)
"""The range of the mean log power there, over the brightness. Faint texture has less; sharp print, more."""
_MOST_FINE_DETAIL = 0.5
"""The mean log power beyond the notches, less that below. Blur gives -4 to 0, and sharp scenes 0 to 3."""

_REDUCED_WIDTH = 13
"""The image is reduced until its blur is this wide. Less leaves a module under 4 pixels; more is slower."""
_NOISE = 0.003
"""The Wiener filter's noise-to-signal ratio at one cycle a blur's width. It grows as frequency squared.

Lower turns noise into ripples that hide the finder patterns; higher leaves blur in.
"""
_HEADROOM = 0.1
"""Room for overshoot beyond black and white, as a share of white. No linear equaliser can undo clipping."""


@dataclass(frozen=True)
class Blur:
    width: float
    """The disc's diameter or the line's length, in pixels."""
    angle: float | None
    """Of the line, in radians clockwise from the x axis. None for a disc."""
    depth: float
    """Of its notch, in log power: the deeper, the surer."""
    box: Box
    """Around the texture in which it was measured."""


def measure_blur(image: Pixels, pyramid: list[Pixels], ruled_out: Sequence[Floats] = ()) -> Blur | None:
    """The clearest blur of anything like a code outside these outlines. Each octave has one tile tried."""
    blurs = (_blur_at(image, step, texture) for step, texture in _textures(pyramid, ruled_out))
    return max(filter(None, blurs), key=lambda blur: blur.depth, default=None)


def _textures(pyramid: list[Pixels], ruled_out: Sequence[Floats]) -> Iterator[tuple[int, Floats]]:
    """Each octave's reduction, and a map of how much texture its cells have that lacks finer detail."""
    step, finer = 1, None
    # A cell is four pixels of its level wide.
    for level in pyramid[2:]:
        if min(level.shape) < _TILE // 8:
            return
        edges = cv2.convertScaleAbs(cv2.Laplacian(level, cv2.CV_16S))
        cells = reduce(edges, 4).astype(np.float32)
        # Sharp texture shows in the finer octave too, and must not draw the tile away from a blurred code.
        blurred = cells if finer is None else cells - reduce(finer, 2) / 2
        for outline in ruled_out:
            cv2.fillConvexPoly(blurred, (outline // (_CELL * step)).astype(np.int32), (0,))
        # Eroding leaves areas, and takes away lone edges.
        yield step, cv2.GaussianBlur(cv2.erode(blurred, np.ones((3, 3))), (0, 0), 1)
        step, finer = 2 * step, cells


def _blur_at(image: Pixels, step: int, texture: Floats) -> Blur | None:
    _, most, _, cell = cv2.minMaxLoc(texture)
    if most < _LEAST_TEXTURE:
        return None
    side = _TILE * step
    left, top = (
        max(min(int((index + 0.5) * _CELL * step - side / 2), length - side), 0)
        for index, length in zip(cell, image.shape[1::-1], strict=True)
    )
    power = _log_power(crop_of(image, (left, top, left + side, top + side), step).pixels)
    if not _is_like_blurred_modules(power):
        return None
    width, angle, depth = _deepest_notch(power)
    if depth < _LEAST_DEPTH:
        return None
    return Blur(
        width * step, angle, depth, _extent(texture, cell, _CELL * step, int(_FURTHEST * width / _CELL))
    )


def _deepest_notch(power: Floats) -> tuple[float, float | None, float]:
    """The width, angle and depth of the blur along whose first notch a log spectrum dips furthest."""
    along = cv2.remap(power, *_notches(), cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    means = cv2.blur(along.mean(axis=0).reshape(-1, len(_WIDTHS)), (3, 1))
    lines, arcs = np.split(means, [len(_ANGLES)])
    profiles = np.vstack([lines, arcs.mean(axis=0)])
    inner, notch, outer = profiles[:, : -2 * _FLANK], profiles[:, _FLANK:-_FLANK], profiles[:, 2 * _FLANK :]
    depths = np.minimum(inner, outer) - notch
    across = np.roll(notch[:-1], len(_ANGLES) // 2, axis=0)
    depths[:-1] *= across - outer[:-1] > _LEAST_ONE_SIDEDNESS
    depths[-1] *= inner[-1] - outer[-1] > _LEAST_FALL
    shape, size = divmod(int(depths.argmax()), depths.shape[1])
    angle = float(_ANGLES[shape]) if shape < len(_ANGLES) else None
    return float(_WIDTHS[size + _FLANK]), angle, float(depths[shape, size])


def _is_like_blurred_modules(power: Floats) -> bool:
    """Whether a log spectrum is as even and strong as a code's below the notches, and weak beyond them."""
    coarse, fine = power.take(_band(0.04, 0.08)), power.take(_band(0.2, 0.35))
    level = coarse.mean()
    is_random = level - np.log(np.exp(coarse).mean()) > _LEAST_FLATNESS
    is_blurred = fine.mean() - level < _MOST_FINE_DETAIL
    return bool(is_random and is_blurred and _POWER[0] < level < _POWER[1])


@cache
def _band(low: float, high: float) -> Ints:
    """The flat indices of a spectrum between two frequencies, in cycles a pixel."""
    frequencies = np.hypot(*np.meshgrid(*[np.fft.fftfreq(_TILE)] * 2))
    return np.flatnonzero((frequencies > low) & (frequencies < high))


def _log_power(tile: Pixels) -> Floats:
    """(_TILE, _TILE): the periodogram of a tile's Laplacian, relative to its brightness."""
    light = cv2.transform(cv2.LUT(tile, _LINEAR_LIGHT), np.array([[0.3, 0.5, 0.2]]))
    height, width = light.shape
    # The Laplacian whitens the spectrum, whose strong low frequencies would otherwise leak into the notches.
    padded = np.zeros((_TILE, _TILE), np.float32)
    padded[:height, :width] = cv2.Laplacian(light, -1) * _window(height, width) / (cv2.mean(light)[0] + 1e-4)
    real, imaginary = cv2.split(cv2.dft(padded, flags=cv2.DFT_COMPLEX_OUTPUT))
    return cv2.log(real * real + imaginary * imaginary + np.float32(1e-9))


@lru_cache(maxsize=8)
def _window(height: int, width: int) -> Floats:
    """A flattened Hann window of unit energy."""
    window = cv2.createHanningWindow((width, height), cv2.CV_32F) ** 0.7
    return np.asarray(window / np.linalg.norm(window))


@cache
def _notches() -> tuple[Floats, Floats]:
    """The x and y of points along each blur's first notch in a spectrum, both (points, shapes * widths).

    There is a line for each angle, and then the disc's half circle in four arcs.
    """
    points = 13
    lines = np.exp(1j * _ANGLES)[:, None] * (1 + 1j * np.linspace(-1, 1, points))
    arcs = _DISC_NOTCH * np.exp(1j * np.linspace(0, np.pi, 4 * points, endpoint=False)).reshape(4, points)
    places = (np.vstack([lines, arcs]).T[..., None] * (_TILE / _WIDTHS)).reshape(points, -1)
    return (places.real % _TILE).astype(np.float32), (places.imag % _TILE).astype(np.float32)


def _extent(texture: Floats, cell: Sequence[int], pixels: int, furthest: int) -> Box:
    """The box of the cells that join `cell` and are nearly as textured. Each cell is `pixels` wide."""
    is_textured = (texture > 0.4 * texture[cell[1], cell[0]]).astype(np.uint8)
    left, top, width, height = cv2.floodFill(is_textured, None, cell, (2,))[3]
    # A code is about square, so the rest of a long stretch of texture is something else.
    reach = min(width, height, furthest)
    low = np.maximum((left, top), np.subtract(cell, reach)) - _MARGIN
    high = np.minimum((left + width, top + height), np.add(cell, reach)) + _MARGIN
    left, top, right, bottom = (np.append(low, high) * pixels).tolist()
    return left, top, right, bottom


def deblurred(image: Pixels, blur: Blur) -> Crop:
    """The part of the image in which the blur was measured, after Wiener deconvolution in linear light."""
    crop, width = crop_of(image, blur.box, 1), min(blur.width, _REDUCED_WIDTH)
    scale = width / blur.width
    reduced = cv2.resize(crop.pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    rows, columns = reduced.shape[:2]
    # The transform wraps around, and the seam rings for a few widths.
    edge = int(2 * width)
    below, beside = (cv2.getOptimalDFTSize(side + 2 * edge) - side - edge for side in (rows, columns))
    padded = cv2.copyMakeBorder(reduced, edge, below, edge, beside, cv2.BORDER_REPLICATE)
    gains = _wiener_filter(_kernel(width, blur.angle), width, padded.shape[:2])
    channels = []
    for channel in cv2.split(padded):
        deadline.check()
        spectrum = np.fft.rfft2(cv2.LUT(channel, _LINEAR_LIGHT)) * gains
        light = np.fft.irfft2(spectrum, channel.shape)[edge : edge + rows, edge : edge + columns]
        levels = cv2.sqrt(np.maximum(light + _HEADROOM, 0) / (1 + 2 * _HEADROOM))
        channels.append(cv2.convertScaleAbs(levels, alpha=255))
    return Crop(cv2.merge(channels), crop.left, crop.top, 1 / scale)


def _kernel(width: float, angle: float | None) -> Floats:
    """(n, n), n odd: a disc or a line of unit sum, with edges one pixel soft."""
    reach = int(width / 2) + 1
    y, x = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    if angle is None:
        kernel = (width / 2 + 0.5 - np.hypot(x, y)).clip(0, 1)
    else:
        turned = (x + 1j * y) * np.exp(-1j * angle)
        kernel = (width / 2 + 0.5 - abs(turned.real)).clip(0, 1) * (1 - abs(turned.imag)).clip(0, 1)
    return np.asarray(kernel / kernel.sum(), np.float32)


def _wiener_filter(kernel: Floats, width: float, shape: tuple[int, ...]) -> Floats:
    """(rows, columns // 2 + 1): the gain at each frequency of a real image. A symmetric kernel's are real."""
    spread = np.roll(np.pad(kernel, [(0, side - len(kernel)) for side in shape]), -(len(kernel) // 2), (0, 1))
    response = np.fft.rfft2(spread).real
    squares = np.fft.fftfreq(shape[0])[:, None] ** 2 + np.fft.rfftfreq(shape[1]) ** 2
    return np.asarray(response / (response * response + _NOISE * width**2 * squares), np.float32)
