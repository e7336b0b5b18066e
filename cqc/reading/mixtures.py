"""Telling when a picture shows two codes at once, as a torn frame does, or a stack across a change."""

import numpy as np

from cqc.arrays import Floats
from cqc.colour.fields import blank_modules
from cqc.colour.gaussians import doubt_of
from cqc.reading.attempt import Attempt
from cqc.reading.verdict import Verdict

_WEAK_LEVEL = 0.5
"""The share of a layer's usual level below which a module is weak."""
_WEAK_EXCESS = 0.1
"""How much more of a block's check modules than of the data may be weak; a tear gives 0.25, a blend 0.5.
Lower holds back noisy frames; higher lets a mixture through."""
_BANDS = 6
"""Bands of rows whose doubt is compared. Fewer misses a narrow tear; more takes noise for one."""
_TORN_CONTRAST = 8
"""Doubt in the worst band of rows over that in the best. Lower takes shadows for tears."""


def may_join_two_codes(verdict: Verdict, signs: Floats, levels: Floats) -> bool:
    """Whether two blocks or more were nearly decoded as something else, and so may not belong together.

    Like codes differ in few data bytes, but in nearly every check byte of each block that differs at all.
    `signs` are the (layers, n, n) corrected bits as ±1, and `levels` what the picture shows of them.
    """
    layout = verdict.samples.layout
    is_shown = (layout.is_data & ~blank_modules(verdict.samples.symbol, layout.is_data, window=5)).ravel()
    doubtful_blocks = 0
    for layer, agreement in zip(verdict.layers, (signs * levels).reshape(len(signs), -1), strict=True):
        checks = layer.corrected_check_modules()
        is_data = is_shown.copy()
        is_data[checks] = False
        is_weak = agreement < _WEAK_LEVEL * agreement[is_shown].mean()
        usual = is_weak[is_data].sum() / max(is_data.sum(), 1)
        for places in (each[is_shown[each]] for each in checks):
            chance = 2 * np.sqrt(usual * (1 - usual) * len(places))
            doubtful_blocks += is_weak[places].sum() > (usual + _WEAK_EXCESS) * len(places) + chance
    return doubtful_blocks > 1


def looks_torn(attempt: Attempt) -> bool:
    """A rolling shutter blends two pictures in some rows of the frame, and leaves the others clean."""
    verdict = attempt.verdict
    if verdict.is_complete or attempt.grid is None or verdict.evidence.shape[0] != attempt.grid.size:
        return False
    is_data = verdict.samples.layout.is_data[::2, ::2]
    evidence = verdict.evidence[::2, ::2][is_data]
    # Phones read their sensor along either axis of the upright frame.
    for position in attempt.grid.lattice_at(np.arange(0.5, attempt.grid.size, 2, dtype=np.float32)):
        doubts = [doubt_of(band) for band in np.array_split(evidence[position[is_data].argsort()], _BANDS)]
        if max(doubts) > _TORN_CONTRAST * min(doubts):
            return True
    return False
