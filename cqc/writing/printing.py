"""A code's size on paper, and its colours as inks."""

import math
from numbers import Real

import numpy as np

from cqc.arrays import Floats, Pixels

LEAST_MODULE_MM = 0.4
"""A little above the 0.35 mm that a simulated office printer needs (experiments/studies/label_size.py).
Less would pass labels that fail; more would warn of labels that read."""
_NARROWEST_MM, _WIDEST_MM = 1, 5000


def printed_width(modules: int, width_mm: float | None, module_mm: float | None) -> float | None:
    """In millimetres, of a drawing that is `modules` wide with its margin. None if no size was given."""
    if module_mm is None:
        return None if width_mm is None else _checked_length(width_mm, "width_mm", 1)
    if width_mm is not None:
        raise ValueError("give the width or the size of a module, not both")
    return modules * _checked_length(module_mm, "module_mm", modules)


def _checked_length(length: float, name: str, repeats: int) -> float:
    least, most = _NARROWEST_MM / repeats, _WIDEST_MM / repeats
    if isinstance(length, bool) or not isinstance(length, Real) or not least <= length <= most:
        raise ValueError(f"{name} must be from {least:.4g} to {most:.4g}, not {length!r}")
    return float(length)


def small_print_warning(modules: int, width_mm: float) -> str | None:
    module_mm = round(width_mm / modules, 2)
    if module_mm >= LEAST_MODULE_MM:
        return None
    return (
        f"modules of {module_mm:.2f} mm may not read once printed: for modules of {LEAST_MODULE_MM} mm, "
        f"make the code at least {math.ceil(modules * LEAST_MODULE_MM)} mm wide, or shorten the data"
    )


def layer_inks(colours: Pixels) -> Floats:
    """(..., 3) RGB as (..., 4) CMYK from 0 to 1, with no black, so that each plate is one whole layer."""
    cmy = 1 - colours / np.float32(255)
    return np.concatenate([cmy, np.zeros_like(cmy[..., :1])], axis=-1)


def picture_inks(pixels: Pixels) -> Pixels:
    """(..., 3) RGB as (..., 4) CMYK from 0 to 255, with greys in black ink, as suits a logo's lettering."""
    lightest = pixels.max(axis=-1, keepdims=True)
    cmy = np.rint(255 * ((lightest - pixels) / np.maximum(lightest, 1)))
    return np.concatenate([cmy, 255 - lightest], axis=-1).astype(np.uint8)
