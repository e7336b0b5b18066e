"""Telling the glyphs apart, by matching each slot against drawn glyphs of every style, size and blur."""

from functools import cache
from itertools import product

import cv2
import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.shapes.digits import START
from cqc.shapes.geometry import STYLES
from cqc.shapes.slots import Slots, project, running_median
from cqc.vision.crop import values_at

_SIDE = 16
_AXIS = (np.arange(_SIDE) + 0.5) / _SIDE - 0.5
_PATCH = _AXIS + 1j * _AXIS[:, None]
_SIZES = (0.8, 0.9, 1.0, 1.1, 1.2)
_BLURS = (0.03, 0.07, 0.11)  # pitches
_PRIOR = 2  # Seen glyphs that a drawn one is worth. Less: a rare glyph is ill learnt; more: the lens is not.


def match_glyphs(grey: Pixels, slots: Slots) -> Floats:
    """(slots, 5): each slot's squared distance from each glyph, dark on light, after one step of k-means."""
    places = slots.centres[:, None] + slots.headings[:, None] * _PATCH.ravel()
    pixels = project(slots.homography, places).astype(np.complex64)
    patches = -values_at(grey, pixels.real, pixels.imag, is_cubic=True).astype(np.float32)
    patches -= patches.mean(1, keepdims=True)

    families = _families()
    likeness = families @ patches.T / np.linalg.norm(families, axis=2, keepdims=True)
    best = likeness.max(1).sum(1).argmax()
    templates, digits = families[best], likeness[best].argmax(0)
    # Light varies slowly, so neighbours tell how strong a glyph's ink should be.
    strength = (patches * templates[digits]).sum(1) / (templates[digits] ** 2).sum(1)
    patches /= np.maximum(running_median(strength, 4), 1)[:, None]
    # The code's own glyphs show what the lens, the printer and the camera's sharpening have done.
    members = np.eye(START + 1)[_distances(patches, templates).argmin(1)]
    learned = (members.T @ patches + _PRIOR * templates) / (members.sum(0)[:, None] + _PRIOR)
    return _distances(patches, learned)


def _distances(patches: Floats, templates: Floats) -> Floats:
    return np.asarray(((patches[:, None] - templates) ** 2).sum(2))


@cache
def _families() -> Floats:
    """(families, 5, pixels): ink, less its mean."""
    drawn = [
        cv2.GaussianBlur(
            (0.5 - style.distance(digit, _PATCH / size) * size * _SIDE).clip(0, 1),
            (0, 0),
            blur * _SIDE,
            borderType=cv2.BORDER_REPLICATE,
        )
        for style, size, blur, digit in product(STYLES.values(), _SIZES, _BLURS, range(START + 1))
    ]
    ink = np.array(drawn, np.float32).reshape(-1, START + 1, _SIDE**2)
    return np.asarray(ink - ink.mean(2, keepdims=True))
