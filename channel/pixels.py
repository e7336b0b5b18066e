"""Images as the stages see them: float32 RGB, with 0 for dark and 1 for light."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]

MAX_PIXELS = 64_000_000
MAX_SIDE = 32_000  # OpenCV's warps index with 16 bits.

COLOURS = ("black", "blue", "green", "cyan", "red", "magenta", "yellow", "white")
"""The order of every per-colour table: a colour's index is 4 R + 2 G + B."""

CORNERS = np.array([[index >> 2, index >> 1 & 1, index & 1] for index in range(8)], np.float64)
CORNERS.flags.writeable = False


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise ValueError(
            f"an image of {width} x {height} pixels is too large to simulate: "
            f"the limit is {MAX_PIXELS:,} pixels, and {MAX_SIDE:,} a side"
        )


def to_floats(image: Array | Image.Image) -> Array:
    """A new float32 RGB array from a grey, RGB or RGBA image. Transparency is laid over white."""
    if isinstance(image, Image.Image):
        check_size(*image.size)
        if not image.mode.startswith(("I", "F")):  # Pillow would clip deep grey to 8 bits, not scale it.
            image = image.convert("RGBA" if image.has_transparency_data else "RGB")
        image = np.asarray(image)
    if not isinstance(image, np.ndarray):
        raise TypeError(f"the image must be a NumPy array or a PIL image, not {type(image).__name__}")
    planes = image[..., None] if image.ndim == 2 else image
    if planes.ndim != 3 or planes.shape[2] not in (1, 3, 4) or planes.size == 0:
        raise ValueError(f"the image must be (height, width) or (height, width, 3 or 4), not {image.shape}")
    check_size(planes.shape[1], planes.shape[0])
    values = _to_unit_range(planes)
    if values.shape[2] == 4:
        return np.asarray(1 + (values[..., :3] - 1) * values[..., 3:])
    return values if values.shape[2] == 3 else np.repeat(values, 3, axis=2)


def _to_unit_range(image: Array) -> Array:
    if image.dtype.kind == "u" and image.itemsize <= 2:
        return np.asarray(np.divide(image, np.iinfo(image.dtype).max, dtype=np.float32, order="C"))
    if image.dtype.kind not in "bf":
        raise ValueError(f"the image must be bool, uint8, uint16 or float, not {image.dtype}")
    values = image.astype(np.float32, order="C")
    if not (values.min() >= 0 and values.max() <= 1):
        raise ValueError(f"a float image must lie in [0, 1], but spans {values.min()} to {values.max()}")
    return values


def to_bytes(values: Array) -> Array:
    """Clip and round to uint8. A value above 0.5 gives 128 or more, so thresholds see no bias."""
    return cv2.convertScaleAbs(values.clip(0, 1), alpha=255)


def remapped(image: Array, x: Array, y: Array, background: float) -> Array:
    """Bilinear values at float32 points, where pixel centres are whole numbers."""
    # OpenCV interpolates four channels more than twice as fast as three.
    padded = cv2.cvtColor(np.asarray(image, np.float32), cv2.COLOR_RGB2RGBA)
    moved = cv2.remap(padded, x, y, cv2.INTER_LINEAR, borderValue=(background,) * 4)
    return cv2.cvtColor(moved, cv2.COLOR_RGBA2RGB)


def distances(size: tuple[int, int], angle_deg: float) -> Array:
    """How far each pixel lies from the first, in that direction."""
    (width, height), angle = size, math.radians(angle_deg)
    return np.asarray(math.cos(angle) * np.arange(width) - math.sin(angle) * np.arange(height)[:, None])


def colour_indices(values: Array) -> Array:
    """The index of the cube's corner nearest to each pixel."""
    light = (values > 0.5).view(np.uint8)
    return np.asarray(light[..., 0] * 4 + light[..., 1] * 2 + light[..., 2])
