"""Arrays of any sample type and channel count, as 8-bit RGB."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cqc import limits
from cqc.arrays import Pixels
from cqc.core.stages import flatten
from cqc.errors import ImageError

CHANNEL_COUNTS = (1, 2, 3, 4)
# Cameras and scanners keep 8, 10 or 12 bits in 16-bit words without scaling them up.
WORD_WHITES = (255, 1023, 4095, 65535)
# Arithmetic on floats strays a little outside [0, 1].
FLOAT_SLACK = 0.01
# Highlights in a floating-point file may be this many times brighter than its white.
HEADROOM = 2
# Images are converted a few rows at a time, so that temporaries stay small and in cache.
STRIP_PIXELS = 1 << 17


def array_to_rgb(array: NDArray[Any]) -> Pixels:
    """Grey, grey and alpha, RGB or RGBA samples as C-contiguous (height, width, 3) uint8.

    Takes bool, uint8, uint16, floats in [0, 1] and other integers in 0..255. The array is never
    changed, and is itself the result if it needs no conversion.

    Raises:
        ImageError: for any other shape, type or range, and for a size outside the limits.
    """
    array = np.asarray(array)
    _check_shape(array.shape)
    if array.dtype == np.uint8 and array.shape[2:] == (3,) and array.flags.c_contiguous:
        return array
    array = np.atleast_3d(array)
    white = _white_of_array(array)
    if array.shape[2] == 4 and not array[..., 3].any():
        array = array[..., :3]  # Screen grabbers pad each pixel with a zero that is not alpha.
    return assemble(array.shape, lambda rows: to_bytes(array[rows], white))


def assemble(shape: tuple[int, ...], read: Callable[[slice], Pixels]) -> Pixels:
    """An opaque RGB image from `read`, which gives rows of a (height, width, channels) uint8 one."""
    height, width, channels = shape
    rgb = np.empty((height, width, 3), np.uint8)
    alpha = np.empty((height, width), np.uint8) if channels in (2, 4) else None
    step = max(1, STRIP_PIXELS // width)
    for rows in (slice(top, min(top + step, height)) for top in range(0, height, step)):
        strip = np.atleast_3d(read(rows))
        if channels == 3:
            rgb[rows] = strip
        else:
            # One channel at a time: NumPy is several times slower at copying runs of three bytes.
            for channel in range(3):
                rgb[rows, :, channel] = strip[..., channel if channels == 4 else 0]
        if alpha is not None:
            alpha[rows] = strip[..., -1]
    if alpha is not None and alpha.any():
        flatten(rgb, alpha)
    elif alpha is not None:
        rgb.fill(255)  # `flatten` would take this alpha for padding.
    return rgb


def to_bytes(samples: NDArray[Any], white: float) -> Pixels:
    """Samples scaled so that `white` becomes 255, rounded and clipped."""
    if samples.dtype == np.uint8:
        return samples
    scaled = samples.astype(np.float32) * np.float32(255 / white)
    return np.asarray(np.rint(scaled.clip(0, 255)), np.uint8)


def white_of_file(samples: NDArray[Any]) -> float:
    """The value that stands for white in a file's samples, whose range no header states."""
    _, high = _finite_range(samples)
    if samples.dtype.kind == "f":
        return next((white for white in (1, 255) if high <= HEADROOM * white), high)
    white = next((white for white in WORD_WHITES if high <= white), high)
    return min(white, np.iinfo(samples.dtype).max)


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 and not (len(shape) == 3 and shape[2] in CHANNEL_COUNTS):
        channels_first = len(shape) == 3 and shape[0] in CHANNEL_COUNTS
        hint = "; move the channels last with numpy.moveaxis(array, 0, -1)" if channels_first else ""
        raise ImageError(f"the shape {shape} is not (height, width) or (height, width, 1 to 4){hint}")
    limits.check_size(shape[1], shape[0])


def _white_of_array(array: NDArray[Any]) -> float:
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind not in "buif":
        raise ImageError(f"samples must be bool, integer or float, not {array.dtype}")
    if kind == "b":
        return 1
    if kind == "u" and size <= 2:
        return 255 if size == 1 else white_of_file(array)
    low, high = _finite_range(array)
    white, slack = (1, FLOAT_SLACK) if kind == "f" else (255, 0)
    if low < -slack or high > white + slack:
        raise ImageError(
            f"{array.dtype} samples must lie in [0, {white}], but run from {low:g} to {high:g}; "
            "scale or clip them"
        )
    return white


def _finite_range(samples: NDArray[Any]) -> tuple[float, float]:
    low, high = float(samples.min()), float(samples.max())
    if not np.isfinite([low, high]).all():
        raise ImageError("some samples are NaN or infinite")
    return low, high
