"""Styles of plain code that leave more than two colours in the samples, and yet hold only one layer.

A further layer fills whole modules, stops at their edges, and varies light and dark ones alike.
Each style here breaks one of those three. Levels are in halves of the contrast between light and dark.
"""

from dataclasses import replace

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.colour.fields import neighbours
from cqc.colour.principal import principal_plane
from cqc.colour.samples import INSIDE, Samples
from cqc.qr.layer import Layer
from cqc.reading.further_layers import roughest_block, shows_further_layers
from cqc.reading.residuals import Residuals, decided_signs

_DOT_CORNERS = 0.5
"""The contrast at the modules' corners over that at their centres: under 0.45 for dots on a picture, and
over 0.65 for square modules. Lower refuses large dots; higher passes blurred grey copies."""
_HUE_OVER_EVEN_SHADE, _LEAST_HUE = 2.2, 0.08
"""How much one shade must vary in hue: times all that the other varies, and as a level.
Lower passes faded colour codes whose light modules are clipped; higher refuses inks in a blurred photo."""
_PICTURE_LEFT = 0.75
"""The share of the unexplained that may remain once the picture is taken out: about 1 for a layer.
Lower refuses pictures with fine detail; higher passes noisy grey copies."""


def is_decorated(samples: Samples, layer: Layer, evidence: Floats) -> bool:
    """`layer` has been read, from the (n, n, 1) `evidence`."""
    if has_several_inks(samples, layer, evidence):
        return True
    if samples.details is None:
        return False
    return has_dots_for_modules(samples, layer, evidence) or shows_a_picture_through(samples, layer, evidence)


def has_several_inks(samples: Samples, layer: Layer, evidence: Floats) -> bool:
    """The dark modules vary in hue while the light ones are all alike, or the reverse."""
    residuals, (mix, _) = Residuals(samples, [layer], evidence), principal_plane(samples)
    hues = residuals.misses - np.outer(mix, mix @ residuals.misses) / (mix @ mix)
    checks = layer.corrected_check_modules()

    def spread(channels: Floats, places: Ints, shade: int) -> float:
        return max(
            residuals.spread(misses, places[residuals.signs[0, places] == shade]) for misses in channels
        )

    # Layers that share their padding vary only the check bytes, so the even shade must be even there.
    return any(
        spread(hues, np.flatnonzero(residuals.is_sound), -even)
        > max(_LEAST_HUE, *(_HUE_OVER_EVEN_SHADE * spread(residuals.misses, each, even) for each in checks))
        for even in (-1, 1)
    )


def has_dots_for_modules(samples: Samples, layer: Layer, evidence: Floats) -> bool:
    """The layer is missing from the corners of the modules, even where four like ones meet.

    Corners and centres are each regressed on the bits of the 3×3 modules around. Blur only moves weight
    among those nine, so the sum of a corner's weights stays as it is for a centre, if modules are square.
    """
    cells = _cells(samples)[INSIDE] @ principal_plane(samples)[0]
    centres, corners = cells[..., 1:3, 1:3].mean(axis=(2, 3)), cells[..., ::3, ::3].mean(axis=(2, 3))
    signs = np.pad(decided_signs([layer], evidence)[0], 1, constant_values=1)
    is_data = samples.layout.is_data
    bits = np.lib.stride_tricks.sliding_window_view(signs, (3, 3))[is_data].reshape(-1, 9)
    design = np.column_stack([bits, np.ones(len(bits))])
    weights = np.linalg.lstsq(design, np.column_stack([centres[is_data], corners[is_data]]))[0]
    own_centre, whole_corner = weights[4, 0], weights[:9, 1].sum()
    return bool(abs(whole_corner) < _DOT_CORNERS * own_centre)


def shows_a_picture_through(samples: Samples, layer: Layer, evidence: Floats) -> bool:
    """What is unexplained runs on across the modules' edges, so that the neighbours' edges cancel it."""
    cells = _cells(samples).transpose(4, 0, 1, 2, 3)
    middle = slice(1, 3)
    edges = cells[..., middle, 3], cells[..., middle, 0], cells[..., 3, middle], cells[..., 0, middle]
    facing = [neighbours(edge.mean(axis=3))[side] for side, edge in enumerate(edges)]
    steps = cells[..., middle, middle].mean(axis=(3, 4)) - np.mean(facing, axis=0)
    filtered = replace(samples, colours=steps.transpose(1, 2, 0))
    before, after = (roughest_block(each, layer, evidence) for each in (samples, filtered))
    return after < _PICTURE_LEFT * before and not shows_further_layers(filtered, layer, evidence)


def _cells(samples: Samples) -> Floats:
    """(row, column, 4, 4, channel): each module's detailed samples, with its dark dark."""
    assert samples.details is not None
    side = len(samples.colours)
    details = np.where(samples.negative, 1 - samples.details, samples.details)
    return details.reshape(side, 4, side, 4, 3).swapaxes(1, 2)
