"""One candidate, and all that has been tried on it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from cqc.colour.samples import Samples
from cqc.reading.attempt import Attempt
from cqc.reading.feedback import NO_DOUBT
from cqc.reading.layer_decoder import LayerDecoder
from cqc.reading.options import Options
from cqc.reading.sampling import centre_samples, detailed_samples
from cqc.reading.verdict import Verdict, judge
from cqc.vision.candidate import Candidate
from cqc.vision.crop import Crop
from cqc.vision.grid import Grid


class Trial:
    def __init__(self, candidate: Candidate, options: Options) -> None:
        self.candidate, self.options = candidate, options
        self.attempts: list[Attempt] = []
        self.last_grid = candidate.grids[0]
        # One for each size, so that every attempt adds to the blocks of those before it.
        self._decoders = {grid.size: LayerDecoder(grid.layout, options) for grid in candidate.grids}

    @property
    def is_read(self) -> bool:
        return bool(self.attempts) and self.attempts[-1].verdict.is_complete

    @property
    def is_hopeless(self) -> bool:
        """A torn or tampered code is sharp and wrong: its bits are beyond doubt, yet no block passes."""
        if not (self.attempts and self.options.is_adaptive and self.candidate.is_certain()):
            return False
        verdict = self.best.verdict
        return verdict.samples.details is None and not verdict.progress and verdict.doubt < NO_DOUBT

    @property
    def is_over(self) -> bool:
        return self.is_read or self.is_hopeless

    @property
    def best(self) -> Attempt:
        """The attempt with most to tell. Versions are tried likeliest first, so the first of equals."""
        return self.attempts[-1] if self.is_read else max(self.attempts, key=lambda each: each.rank)

    @cached_property
    def best_grid(self) -> Grid:
        """That of the best quick attempt, from which the thorough steps start."""
        assert self.best.grid, "every attempt on a candidate has a grid"
        return self.best.grid

    @cached_property
    def finer_crop(self) -> Crop:
        return self.candidate.finer_crop()

    def record(self, attempts: Iterable[Attempt]) -> None:
        """Take attempts until one reads."""
        for attempt in attempts:
            self.attempts.append(attempt)
            if self.is_read:
                return

    def centre_samples(self, grid: Grid) -> Samples:
        return centre_samples(self.candidate, self.candidate.crop, grid)

    def quick_attempt(self, grid: Grid, aligned_share: float) -> Attempt:
        verdict = self._judged(self.centre_samples(grid), thorough=False)
        return Attempt(verdict, self.candidate, grid, aligned_share)

    def thorough_attempt(self, grid: Grid, samples: Samples | None = None) -> Attempt:
        """On `samples` if a step has made its own, and else on the grid's detailed ones."""
        self.last_grid = grid
        samples = samples or detailed_samples(self.candidate, self.finer_crop, grid)
        verdict = self._judged(samples, thorough=True)
        return Attempt(verdict, self.candidate, grid, self.best.aligned_share)

    def _judged(self, samples: Samples, thorough: bool) -> Verdict:
        """A palette that one grid has shown is still there when the next grid misses it."""
        earlier = (attempt.verdict.samples for attempt in self.attempts)
        palettes = [each.palette for each in earlier if each.palette and each.layout is samples.layout]
        if palettes and not samples.palette:
            samples = replace(samples, palette=palettes[-1])
        return judge(self._decoders[samples.layout.size], samples, thorough)
