"""Whether a symbol that was read as one layer has more, as a grey copy of a colour code does.

Levels here are in halves of the contrast between light and dark.
"""

import numpy as np

from cqc.arrays import Floats, Ints
from cqc.colour.capture import Capture
from cqc.qr.layer import Layer
from cqc.reading.residue import ABOVE_NOISE, Residue

_FULLER_CONTRAST, _GREY_LEVELS = 0.19, 0.1
_ODD_MODULE, _ODD_SHARE = 0.45, 0.12
_MOTTLING, _MOTTLING_OVER_NOISE = 0.12, 1.5
_STAIN_SPECKLE, _STAIN_SPECKLE_SHARE = 0.08, 0.42
_FOREIGN_DETAIL = 0.3


def hides_other_layers(capture: Capture, layer: Layer, evidence: Floats) -> bool:
    residue = Residue(capture, [layer], evidence)
    # A layer of another version fills one channel with detail that has nothing to do with this one's.
    sound = np.flatnonzero(residue.is_sound)
    spreads = [residue.spread(misses, sound) for misses in residue.misses]
    if max(spreads) > max(_FOREIGN_DETAIL, ABOVE_NOISE * min(spreads)):
        return True
    has_levels = any(has_grey_levels(residue, misses, 0) for misses in residue.misses)
    if not layer.corrected:
        return has_levels
    checks = np.array([layer.check_modules(block) for block in layer.corrected])
    has_levels = has_levels or _has_odd_block(residue, checks) or _has_mottled_block(residue, checks)
    return has_levels and not _is_stained(residue, checks)


def has_grey_levels(residue: Residue, misses: Floats, layer: int) -> bool:
    """Other layers leave the data paler than the patterns, and vary its light and its dark modules alike."""
    if residue.in_patterns(misses)[0] < _FULLER_CONTRAST:
        return False
    shades = (np.flatnonzero(residue.signs[layer] == sign) for sign in (-1, 1))
    spreads = [residue.spread(misses, places) for places in shades]
    return min(spreads) > _GREY_LEVELS and max(spreads) > residue.noise(misses) / ABOVE_NOISE


def _has_odd_block(residue: Residue, checks: Ints) -> bool:
    """Short messages under one mask differ in little but one block's check bytes."""
    inward = (-residue.misses * residue.signs).max(axis=0) > _ODD_MODULE
    if not inward[residue.is_sound].any():
        return False
    chance = max(
        float((abs(residue.in_patterns(misses)[1]) > _ODD_MODULE).mean()) for misses in residue.misses
    )
    for block in checks:
        places = block[residue.is_sound[block]]
        shades = [inward[places[residue.signs[0, places] == sign]] for sign in (-1, 1)]
        if all(shade.sum() > 2 + (_ODD_SHARE + 3 * chance) * len(shade) for shade in shades):
            return True
    return False


def _has_mottled_block(residue: Residue, checks: Ints) -> bool:
    """The same for faint layers, as in the compatible colours."""
    misses = residue.misses.sum(axis=0) / 3
    values = misses[checks]
    mottling = _mottling(residue, misses, checks[np.vecdot(values, values) > _MOTTLING**2 * checks.shape[1]])
    return mottling > _MOTTLING and mottling > _MOTTLING_OVER_NOISE * residue.noise(misses)


def _is_stained(residue: Residue, checks: Ints) -> bool:
    """A stain pales neighbouring modules alike, where a layer treats each in its own way."""
    misses = residue.misses.sum(axis=0) / 3
    speckle = _mottling(residue, residue.speckle(misses), checks)
    return speckle < min(_STAIN_SPECKLE, _STAIN_SPECKLE_SHARE * _mottling(residue, misses, checks))


def _mottling(residue: Residue, misses: Floats, checks: Ints) -> float:
    """The most that the light and the dark modules of one block's check bytes both vary."""
    spreads = (
        min(residue.spread(misses, places[residue.signs[0, places] == sign]) for sign in (-1, 1))
        for places in checks
    )
    return max(spreads, default=0)
