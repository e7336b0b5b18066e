"""What is left of a symbol's colours once the layers that were read have explained what they can."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations

import cv2
import numpy as np

from cqc.arrays import Bools, Floats, Ints
from cqc.colour.features import around
from cqc.colour.fields import standardisation
from cqc.colour.samples import Samples
from cqc.palette import BLUE, RED, YELLOW, pilot_colours
from cqc.qr.layer import Layer
from cqc.qr.layout import layout_of

ABOVE_NOISE = 2
"""How many times the noise a spread must be, to show that there is more."""
_LIGHT_SIGMA = 5.5
"""Modules over which light counts as even. Less takes runs of one shade for shadow; more leaves shadows."""
_COLOURED_RING = 0.4
"""How far a finder pattern's ring may lie from the other patterns, in halves of the contrast.
Lower leaves few modules to measure noise on; higher takes coloured finder patterns for noise."""
_KEPT_SHARE = 0.85
"""The modules that count toward a spread. Fewer overlooks layers that seldom differ; more counts specks."""
_LEAST_SOUND_SHARE = 0.2
"""With fewer of the data modules away from errors, all are used: the errors are then no logo or stain."""


def decided_signs(layers: Sequence[Layer], evidence: Floats) -> Floats:
    """(layers, size, size): 1 for light and -1 for dark, corrected wherever that is possible."""
    signs = np.copysign(np.float32(1), evidence.transpose(2, 0, 1), order="C", dtype=np.float32)
    for plane, layer in zip(signs, layers, strict=True):
        places, light = layer.known_modules()
        plane.ravel()[places] = 2 * light - 1
    return np.asarray(signs)


class Residuals:
    """A regression of the data modules' colours on their own and their neighbours' bits.

    Attributes:
        misses: (channels, modules), in halves of the contrast between light and dark.
        signs: (layers, modules).
    """

    def __init__(self, samples: Samples, layers: Sequence[Layer], evidence: Floats) -> None:
        layout, signs = samples.layout, decided_signs(layers, evidence)
        inner = np.zeros_like(layout.is_data)
        inner[1:-1, 1:-1] = True
        # Around a cluster of modules that had to be corrected lies a logo or a stain, which is no layer.
        was_wrong: Bools = np.asarray((signs * evidence.transpose(2, 0, 1) < 0).any(axis=0))
        square = np.ones((3, 3), np.uint8)
        is_in_cluster = was_wrong & (cv2.filter2D(was_wrong.view(np.uint8), -1, square) > 1)
        is_sound = (
            layout.is_data & inner & ~was_wrong & (cv2.dilate(is_in_cluster.view(np.uint8), square) == 0)
        )
        if is_sound.sum() < _LEAST_SOUND_SHARE * layout.is_data.sum():
            is_sound = layout.is_data & inner

        colours = samples.planes
        mean, deviation = standardisation(colours, is_sound.astype(np.float32), _LIGHT_SIGMA)
        # A plain code in two colours may leave a channel blank, with only noise to magnify.
        may_be_plain = len(layers) == 1 and not samples.palette
        values = ((colours - mean) / (deviation.max(axis=0) if may_be_plain else deviation)).reshape(3, -1)
        products = [first * second for first, second in combinations(signs, 2)]
        near = around(signs, directional=True)
        further = around(near[0] + near[1], directional=False)
        terms = [*signs, *products, *np.concatenate([*near, *further]), np.ones_like(signs[0])]
        design = np.array(terms).reshape(len(terms), -1)
        taught = design * is_sound.ravel()
        weights = np.linalg.solve(taught @ design.T + np.eye(len(design)), taught @ values.T).astype(
            np.float32
        )
        contrast = max(float(weights[: len(signs)].sum(axis=0).max()), 1e-3)

        self.misses: Floats = (values - weights.T @ design) / contrast
        self.signs: Floats = signs.reshape(len(signs), -1)
        self.is_sound: Bools = is_sound.ravel()
        self._shades = _plain_patterns(samples, self.misses)

    def spread(self, misses: Floats, places: Ints) -> float:
        return _trimmed_root_mean_square(misses[places[self.is_sound[places]]])

    def speckle(self, misses: Floats) -> Floats:
        """How each miss differs from those of its neighbours that have its shade in the first layer."""
        side, speckle = round(len(misses) ** 0.5), np.zeros_like(misses)
        for sign in (-1, 1):
            is_alike = ((self.signs[0] == sign) & self.is_sound).astype(misses.dtype)
            total, count = (
                cv2.boxFilter(field.reshape(side, side), -1, (3, 3), normalize=False).ravel()
                for field in (misses * is_alike, is_alike)
            )
            # A module with no such neighbour must not pass for smooth.
            speckle += is_alike * (misses - (count > 1) * total / np.maximum(count, 1))
        return speckle

    def in_patterns(self, misses: Floats) -> tuple[float, Floats]:
        """How much more contrast the fixed patterns have than the data predicts, and their own noise.

        No layer differs from another there, so they show the full contrast, and noise alone.
        """
        dark, light = (np.sort(misses[places]) for places in self._shades)
        dark_middle, light_middle = dark[len(dark) // 2], light[len(light) // 2]
        return float(light_middle - dark_middle) / 2, np.concatenate(
            [dark - dark_middle, light - light_middle]
        )

    def noise(self, misses: Floats) -> float:
        return _trimmed_root_mean_square(self.in_patterns(misses)[1])


def _plain_patterns(samples: Samples, misses: Floats) -> list[Ints]:
    """The dark and the light modules of the fixed patterns, less the finder patterns if they are coloured."""
    everywhere, outside, rings = _pattern_places(samples.layout.version)
    if samples.is_aliased:
        return everywhere
    core, middle, outer, dark, light = (
        misses.take(places, axis=1).sum(axis=1) / len(places) for places in (*rings, *outside)
    )
    return (
        outside if np.abs([core - dark, middle - light, outer - dark]).max() > _COLOURED_RING else everywhere
    )


@cache
def _pattern_places(version: int) -> tuple[list[Ints], list[Ints], list[Ints]]:
    """Dark and light places, with and without the finder patterns; and their cores and two rings."""
    layout, (finders, colours) = layout_of(version), pilot_colours(version)
    usable = np.pad(layout.fixed[1:-1, 1:-1], 1)
    everywhere = [np.flatnonzero(usable & shade) for shade in (layout.fixed_dark, ~layout.fixed_dark)]
    rings = [finders[(colours == colour) & usable.take(finders)] for colour in (RED, YELLOW, BLUE)]
    return everywhere, [places[~np.isin(places, finders)] for places in everywhere], rings


def _trimmed_root_mean_square(values: Floats) -> float:
    squares = np.sort(values * values)[: int(len(values) * _KEPT_SHARE) + 1]
    return float(np.sqrt(squares.sum() / max(len(squares), 1)))
