"""The ways to read one candidate, from cheap to dear. They are listed at the end."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from cqc.colour.principal import TWO_COLOURS, principal_plane, unmixing
from cqc.reading.attempt import Attempt
from cqc.reading.mixed_versions import read_mixed_versions
from cqc.reading.sampling import dot_samples, registered_samples
from cqc.reading.trial import Trial
from cqc.vision.alignment import aligned, is_flat
from cqc.vision.creases import creased
from cqc.vision.grid import Grid
from cqc.vision.module_clock import locked
from cqc.vision.registration import ink_offsets

_SHARED_TIMING = 0.85
"""A channel's correlation with the timing patterns. Higher tries blurred codes; lower misses mixed ones."""
_IN_REGISTER = 0.2
"""Modules by which inks may lie apart on one grid. Lower repeats work for noise; higher loses small codes."""


@dataclass(frozen=True)
class Step:
    """`run` makes attempts on a symbol, and is left as soon as one of them reads."""

    run: Callable[[Trial], Iterator[Attempt]]
    is_worth_trying: Callable[[Trial], bool] = lambda trial: True


def take(steps: Iterable[Step], trial: Trial) -> None:
    for step in steps:
        if not trial.is_over and step.is_worth_trying(trial):
            trial.record(step.run(trial))


def flat_grid(trial: Trial) -> Iterator[Attempt]:
    """One sample a module, on the grid that the finder patterns alone give."""
    yield quick_attempt(trial, trial.candidate.grids[0])


def aligned_grids(trial: Trial) -> Iterator[Attempt]:
    """The same through the alignment patterns, for each version that the symbol may be."""
    for grid in trial.candidate.grids:
        yield quick_attempt(trial, *aligned(trial.candidate, grid))


def mixed_versions(trial: Trial) -> Iterator[Attempt]:
    """Each channel located and read by itself."""
    if attempt := read_mixed_versions(trial.candidate, trial.best_grid, trial.options):
        yield attempt


def registered_inks(trial: Trial) -> Iterator[Attempt]:
    """A locked grid for each ink, if a press laid them apart."""
    crop, inks = trial.finer_crop, unmixing(trial.best.verdict.samples.symbol)
    offsets = ink_offsets(crop, trial.best_grid, inks)
    if offsets is not None and np.ptp(offsets, axis=0).max() > _IN_REGISTER:
        grid = locked(crop, trial.best_grid)
        if (offsets := ink_offsets(crop, grid, inks)) is not None:
            yield trial.thorough_attempt(grid, registered_samples(trial.candidate, crop, grid, inks, offsets))


def dots(trial: Trial) -> Iterator[Attempt]:
    """For modules that keep only their centres. Their edges would pull a locked grid half a module off."""
    grid = trial.best_grid
    attempt = trial.thorough_attempt(grid, dot_samples(trial.candidate, trial.finer_crop, grid))
    # For square modules these samples are the poorer ones, and `inspect` must not show them.
    if attempt.verdict.is_complete:
        yield attempt


def locked_grid(trial: Trial) -> Iterator[Attempt]:
    """Sixteen samples a module and soft decoding, on a grid that is locked to the modules' edges."""
    yield trial.thorough_attempt(locked(trial.finer_crop, trial.best_grid))


def creased_grid(trial: Trial) -> Iterator[Attempt]:
    """The same on a grid that follows every module by itself, if it comes out differently."""
    grid = creased(trial.finer_crop, trial.best_grid)
    if not grid.agrees_with(trial.last_grid):
        yield trial.thorough_attempt(grid)


def quick_attempt(trial: Trial, grid: Grid, aligned_share: float = 0) -> Attempt:
    attempt = trial.quick_attempt(grid, aligned_share)
    samples = attempt.verdict.samples
    # A rough grid can read the symbol yet miss the palette, which alone tells of swapped or lost colour.
    if attempt.verdict.is_complete and not samples.palette and samples.has_marks_around:
        closer = locked(trial.candidate.crop, grid)
        if trial.centre_samples(closer).palette:
            return trial.quick_attempt(closer, aligned_share)
    return attempt


def _lies_flat(trial: Trial) -> bool:
    return is_flat(trial.candidate, trial.candidate.grids[0])


def _channels_differ_in_timing(trial: Trial) -> bool:
    return bool(trial.best.verdict.samples.timing.min() < _SHARED_TIMING) and _is_colourful(trial)


def _has_no_palette(trial: Trial) -> bool:
    return not trial.best.verdict.samples.palette


def _is_colourful(trial: Trial) -> bool:
    return principal_plane(trial.best.verdict.samples)[1] > TWO_COLOURS


QUICK_STEPS = (
    Step(flat_grid, is_worth_trying=_lies_flat),
    Step(aligned_grids),
)
THOROUGH_STEPS = (
    Step(mixed_versions, is_worth_trying=_channels_differ_in_timing),
    Step(registered_inks, is_worth_trying=_is_colourful),
    Step(dots, is_worth_trying=_has_no_palette),
    Step(locked_grid),
    Step(creased_grid),
)
"""Taken only for a symbol that `symbols.deserves_thorough_steps`."""
