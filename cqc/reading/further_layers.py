"""Whether a symbol that was read as one layer has more, as a grey copy of a colour code does.

Levels here are in halves of the contrast between light and dark. For each threshold, a lower value refuses
rough photos of plain codes, and a higher one lets grey copies pass; `experiments/benchmarks/styled_codes.py`
measures both.
"""

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.colour.samples import Samples
from cqc.qr.layer import Layer
from cqc.reading.residuals import ABOVE_NOISE, Residuals

_FOREIGN_DETAIL = 0.3
"""What one channel leaves unexplained if it holds a layer of another version."""
_SWAMPED = 1
"""What every channel leaves unexplained if the layer is not even the main thing in the symbol."""
_FULLER_OVER_NOISE, _FULLER_CONTRAST = 1.5, (0.14, 0.27)
"""How much more contrast the fixed patterns have than the data in a grey copy: a multiple of their noise,
kept between two levels."""
_GREY_LEVELS = 0.1
"""How much each shade of a grey copy's data varies."""
_PALE_BLOCK = 0.14
"""How much paler than the other modules a block's check bytes are, if only they differ between layers."""
_ODD_MODULE, _ODD_SHARE = 0.45, 0.12
"""How far toward the other shade a module lies to be odd, and the share of a block's check modules that
must be, beyond chance."""
_SPECKLE_OVER_NOISE, _LEAST_SPECKLE, _ALIASED_SPECKLE = 1.2, 0.025, 0.1
"""How much like neighbours differ under a faint layer: a multiple of the noise, plus a level, which is
higher where modules are so small that they alias."""
_STAIN_SPECKLE, _STAIN_SPECKLE_SHARE = 0.08, 0.42
"""How much like neighbours differ under a stain at most: as a level, and as a share of all that is
unexplained. Here higher is laxer too."""


def shows_further_layers(samples: Samples, layer: Layer, evidence: Floats) -> bool:
    residuals = Residuals(samples, [layer], evidence)
    # A layer of another version fills one channel with detail that has nothing to do with this one's.
    sound = np.flatnonzero(residuals.is_sound)
    spreads = [residuals.spread(misses, sound) for misses in residuals.misses]
    if max(spreads) > max(_FOREIGN_DETAIL, ABOVE_NOISE * min(spreads)) or min(spreads) > _SWAMPED:
        return True
    has_levels = any(has_grey_levels(residuals, misses, 0) for misses in residuals.misses)
    if not layer.corrected:
        return has_levels
    checks = layer.corrected_check_modules()
    has_levels = has_levels or _has_pale_block(residuals, checks) or _has_odd_block(residuals, checks)
    if has_levels and not _is_stained(residuals, checks):
        return True
    # With a palette, doubt costs little: the layers are then read one by one.
    floor = _ALIASED_SPECKLE if samples.is_aliased and not samples.palette else _LEAST_SPECKLE
    return any(_has_speckled_block(residuals, misses, checks, floor) for misses in residuals.misses)


def roughest_block(samples: Samples, layer: Layer, evidence: Floats) -> float:
    """The most that a layer leaves unexplained in any block's check bytes, in any channel."""
    residuals = Residuals(samples, [layer], evidence)
    checks = layer.corrected_check_modules()
    return max(residuals.spread(misses, places) for misses in residuals.misses for places in checks)


def has_grey_levels(residuals: Residuals, misses: Floats, layer: int) -> bool:
    """Other layers leave the data paler than the patterns, and vary its light and its dark modules alike."""
    fuller, (lowest, highest) = residuals.in_patterns(misses)[0], _FULLER_CONTRAST
    if fuller < lowest or fuller < min(_FULLER_OVER_NOISE * residuals.noise(misses), highest):
        return False
    shades = (np.flatnonzero(residuals.signs[layer] == sign) for sign in (-1, 1))
    spreads = [residuals.spread(misses, places) for places in shades]
    return min(spreads) > _GREY_LEVELS and max(spreads) > residuals.noise(misses) / ABOVE_NOISE


def _has_pale_block(residuals: Residuals, checks: Ints) -> bool:
    """Short messages under one mask share their padding, and differ in little but their check bytes."""
    paleness = -residuals.misses.mean(axis=0) * residuals.signs[0]
    is_elsewhere = residuals.is_sound.copy()
    is_elsewhere[checks] = False
    if paleness[checks].mean(axis=1).max() < _PALE_BLOCK / 3 or not is_elsewhere.any():
        return False
    # All check modules count, sound or not: the paler they are, the more of them were misread.
    return bool(np.median(paleness[checks], axis=1).max() > np.median(paleness[is_elsewhere]) + _PALE_BLOCK)


def _has_odd_block(residuals: Residuals, checks: Ints) -> bool:
    """The same where only some of the check modules differ, but by much."""
    inward = (-residuals.misses * residuals.signs).max(axis=0) > _ODD_MODULE
    if not inward[residuals.is_sound].any():
        return False
    chance = max(
        float((abs(residuals.in_patterns(misses)[1]) > _ODD_MODULE).mean()) for misses in residuals.misses
    )
    for block in checks:
        places = block[residuals.is_sound[block]]
        shades = [inward[places[residuals.signs[0, places] == sign]] for sign in (-1, 1)]
        if all(shade.sum() > 2 + (_ODD_SHARE + 3 * chance) * len(shade) for shade in shades):
            return True
    return False


def _has_speckled_block(residuals: Residuals, misses: Floats, checks: Ints, floor: float) -> bool:
    """The same for faint layers, as in the compatible colours, or blue in a grey copy."""
    values = misses[checks]
    strays = np.sqrt(np.vecdot(values, values) / checks.shape[1])
    limit = floor + _SPECKLE_OVER_NOISE * residuals.noise(misses)
    if strays.max() <= limit:
        return False
    spreads = _by_shade(residuals, residuals.speckle(misses), checks[strays > limit])
    return bool(spreads.prod(axis=1).max() > limit**2)


def _is_stained(residuals: Residuals, checks: Ints) -> bool:
    """A stain pales neighbouring modules alike, where a layer treats each in its own way."""
    misses = residuals.misses.mean(axis=0)
    speckle, whole = (
        _by_shade(residuals, each, checks).min(axis=1).max() for each in (residuals.speckle(misses), misses)
    )
    return bool(speckle < min(_STAIN_SPECKLE, _STAIN_SPECKLE_SHARE * whole))


def _by_shade(residuals: Residuals, misses: Floats, checks: Ints) -> Floats:
    """(blocks, 2): how much the dark and the light modules of each block's check bytes vary."""
    signs = residuals.signs[0]
    return np.array(
        [[residuals.spread(misses, each[signs[each] == sign]) for sign in (-1, 1)] for each in checks]
    )
