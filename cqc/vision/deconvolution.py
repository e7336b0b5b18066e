"""Undoing a blur that has been measured, by Wiener deconvolution in linear light."""

import cv2
import numpy as np

from cqc import deadline
from cqc.arrays import Floats, Pixels
from cqc.vision.blur import LINEAR_LIGHT, Blur
from cqc.vision.crop import Crop, crop_of

_WIDTH = 13
"""Pixels to which a wider blur is reduced. Fewer leaves a module under four; more costs time."""
_NOISE = 0.003
"""The power of noise over that of the picture, at one cycle a blur's width. It grows as frequency squared.

Lower turns noise into ripples that hide the finder patterns; higher leaves blur in.
"""
_HEADROOM = 0.1
"""Of white, kept on both sides for overshoot. Clipping it would leave what no linear equaliser can undo."""


def deblurred(image: Pixels, blur: Blur) -> Crop:
    """The part of the image in which the blur was measured, without it."""
    crop, width = crop_of(image, blur.box, 1), min(blur.width, _WIDTH)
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
        spectrum = np.fft.rfft2(cv2.LUT(channel, LINEAR_LIGHT)) * gains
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
