"""Styles of plain code that leave more than two colours in the samples, and yet hold only one layer.

A further layer fills whole modules, stops at their edges, and varies light and dark ones alike.
Each style here breaks one of those three. Levels are in halves of the contrast between light and dark.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.colour.samples import Samples
from cqc.core import stages
from cqc.core.bindings import Layer
from cqc.qr.layer import check_modules, decided_signs

_KEPT_SHARE = 0.85
"""The modules that count toward a spread. Fewer overlooks layers that seldom differ; more counts specks."""
_DOT_CORNERS = 0.5
"""The contrast at the modules' corners over that at their centres: under 0.45 for dots on a picture, and
over 0.65 for square modules. Lower refuses large dots; higher passes blurred grey copies."""
_HUE_OVER_EVEN_SHADE, _LEAST_HUE = 2.2, 0.08
"""How much one shade must vary in hue: times all that the other varies, and as a level.
Lower passes faded colour codes whose light modules are clipped; higher refuses inks in a blurred photo."""
_PICTURE_LEFT = 0.75
"""The share of the unexplained that may remain once the picture is taken out: about 1 for a layer.
Lower refuses pictures with fine detail; higher passes noisy grey copies."""


class Residuals:
    """What one layer or three leave unexplained: (channels, modules) `misses`."""

    def __init__(self, samples: Samples, layers: Sequence[Layer], llrs: Floats) -> None:
        misses, is_sound = stages.residuals(samples, layers, llrs)
        self.layout, self.misses, self.is_sound = samples.layout, misses.reshape(3, -1), is_sound.ravel()

    def spread(self, misses: Floats, places: Ints) -> float:
        """A trimmed RMS, away from damage."""
        squares = np.sort(misses[places[self.is_sound[places]]] ** 2)
        squares = squares[: int(len(squares) * _KEPT_SHARE) + 1]
        return float(np.sqrt(squares.sum() / max(len(squares), 1)))


def roughest_block(samples: Samples, layer: Layer, llrs: Floats) -> float:
    """The most that a layer leaves unexplained in any block's check bytes, in any channel."""
    residuals, checks = Residuals(samples, [layer], llrs[None]), check_modules(layer, samples.layout)
    return max(residuals.spread(misses, places) for misses in residuals.misses for places in checks)


def has_several_inks(samples: Samples, layer: Layer, llrs: Floats) -> bool:
    """The dark modules vary in hue while the light ones are all alike, or the reverse."""
    residuals, mix = Residuals(samples, [layer], llrs[None]), samples.mix
    hues = residuals.misses - np.outer(mix, mix @ residuals.misses) / (mix @ mix)
    signs = decided_signs([layer], llrs[None], samples.layout).ravel()
    checks = check_modules(layer, samples.layout)

    def spread(channels: Floats, places: Ints, shade: int) -> float:
        return max(residuals.spread(misses, places[signs[places] == shade]) for misses in channels)

    # Layers that share their padding vary only the check bytes, so the even shade must be even there.
    return any(
        spread(hues, np.flatnonzero(residuals.is_sound), -even)
        > max(_LEAST_HUE, *(_HUE_OVER_EVEN_SHADE * spread(residuals.misses, each, even) for each in checks))
        for even in (-1, 1)
    )


def has_dots_for_modules(samples: Samples, layer: Layer, llrs: Floats, corners: Floats) -> bool:
    """The layer is missing from the (n, n) `corners` of the modules, even where four like ones meet.

    Corners and centres are each regressed on the bits of the 3×3 modules around. Blur only moves weight
    among those nine, so the sum of a corner's weights stays as it is for a centre, if modules are square.
    """
    signs = np.pad(decided_signs([layer], llrs[None], samples.layout)[0], 1, constant_values=1)
    is_data, centres = samples.layout.is_data, samples.symbol @ samples.mix
    bits = np.lib.stride_tricks.sliding_window_view(signs, (3, 3))[is_data].reshape(-1, 9)
    design = np.column_stack([bits, np.ones(len(bits))])
    weights = np.linalg.lstsq(design, np.column_stack([centres[is_data], corners[is_data]]))[0]
    own_centre, whole_corner = weights[4, 0], weights[:9, 1].sum()
    return bool(abs(whole_corner) < _DOT_CORNERS * own_centre)


def shows_a_picture_through(samples: Samples, layer: Layer, llrs: Floats) -> bool:
    """What is unexplained runs on across the modules' edges, so that the neighbours' edges cancel it."""
    assert samples.edges is not None
    left, right, top, bottom = samples.edges
    facing = np.roll(right, 1, 1) + np.roll(left, -1, 1) + np.roll(bottom, 1, 0) + np.roll(top, -1, 0)
    filtered = replace(samples, colours=samples.colours - facing / 4)
    before, after = (roughest_block(each, layer, llrs) for each in (samples, filtered))
    return after < _PICTURE_LEFT * before and not stages.shows_further_layers(filtered, layer, llrs)
