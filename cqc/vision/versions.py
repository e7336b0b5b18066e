"""Which version a symbol is, from its size, its version fields and its timing patterns together."""

from collections.abc import Callable
from functools import cache

import numpy as np

from cqc.arrays import Floats
from cqc.qr.blocks import VERSIONS
from cqc.qr.layout import FIRST_VERSION_WITH_FIELD, size_of, version_field
from cqc.vision.finders import through_frames
from cqc.vision.grid import Grid
from cqc.vision.grouping import BOTTOM_LEFT, TOP_LEFT

Sampler = Callable[[Floats], Floats]
"""Points in the image to their grey levels."""

_SPAN_ERROR = 0.025
"""The standard error of a span, as a share of it. Less overrules the timing patterns; more tries more."""
_CANDIDATES, _MOST_DOUBT = 7, 8
"""The versions whose patterns are sampled, and how much less likely than the nearest their span may be, in
log likelihood. Fewer loses steep views; more slows every candidate."""
_RIVALS, _RIVAL_GAP = 3, 5
"""The same for the versions that are then decoded. Fewer loses blurred codes; more slows every failure."""
_CLEAR_FIELD, _CLEAR_TIMING = 0.85, 0.95
"""Correlations that settle the version at once. Lower settles on a wrong one; higher is slower."""


def nearest_version(span: float) -> int:
    return min(max(round((span - 10) / 4), VERSIONS[0]), VERSIONS[-1])


def likely_versions(
    span: float, frames: Floats, corners: Floats, grid_for: Callable[[int], Grid], grey: Sampler
) -> tuple[list[int], float]:
    """The versions worth trying, likeliest first, and how well the first one's patterns correlate."""
    doubts = {
        version: ((size_of(version) - 7 - span) / (_SPAN_ERROR * span + 0.5)) ** 2 / 2 for version in VERSIONS
    }
    nearest = sorted(doubts, key=doubts.__getitem__)[:_CANDIDATES]
    plausible = [version for version in nearest if doubts[version] <= doubts[nearest[0]] + _MOST_DOUBT]
    fields = _field_matches(grey, frames, corners) if max(plausible) >= FIRST_VERSION_WITH_FIELD else {}
    clearest = max(nearest, key=lambda version: fields.get(version, 0))
    if fields.get(clearest, 0) > _CLEAR_FIELD:
        return [clearest], fields[clearest]
    timings = {}
    for version in plausible:
        timings[version] = timing_match(grey, grid_for(version))
        if timings[version] > _CLEAR_TIMING and version == nearest[0]:
            return [version], timings[version]
    # A correlation r over n modules is worth about n r² / 3 in log likelihood.
    scores = {
        version: (
            2 * (size_of(version) - 14) * max(timing, 0) ** 2 + 36 * max(fields.get(version, 0), 0) ** 2
        )
        / 3
        - doubts[version]
        for version, timing in timings.items()
    }
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)[:_RIVALS]
    return [version for version in ranked if scores[version] >= scores[ranked[0]] - _RIVAL_GAP], timings[
        ranked[0]
    ]


def timing_match(grey: Sampler, grid: Grid) -> float:
    steps = np.diff(grey(grid.to_pixels(_timing_points(grid.size))).reshape(2, -1))
    signs = 2.0 * (np.arange(steps.shape[1]) % 2) - 1
    return float((steps @ signs).sum() / (np.sqrt(steps.size * (steps**2).sum()) + 1))


@cache
def _timing_points(size: int) -> Floats:
    along = np.arange(7, size - 7) + 0.5
    across = np.full_like(along, 6.5)
    return np.vstack([np.column_stack([along, across]), np.column_stack([across, along])])


def _field_matches(grey: Sampler, frames: Floats, corners: Floats) -> dict[int, float]:
    """The correlation of each version's field with what lies beside the finder patterns."""
    rows, columns = np.indices((6, 3)).reshape(2, -1)
    beside = np.column_stack([columns - 7, rows - 3])
    copies = [
        through_frames(frame[None], beside[:, ::-1] if tuple(corner) == BOTTOM_LEFT else beside)
        for frame, corner in zip(frames, corners, strict=True)
        if tuple(corner) != TOP_LEFT
    ]
    seen = _standardised(grey(np.vstack(copies)).reshape(len(copies), -1))
    matches = (np.vstack([seen, _standardised(seen.sum(axis=0, keepdims=True))]) @ _fields().T).max(axis=0)
    return dict(enumerate(matches.tolist(), FIRST_VERSION_WITH_FIELD))


@cache
def _fields() -> Floats:
    versions = range(FIRST_VERSION_WITH_FIELD, VERSIONS[-1] + 1)
    return _standardised(np.array([~version_field(version).ravel() for version in versions], float))


def _standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6))
