"""One place in a video where a symbol lies, and what earlier frames have taught about it."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cqc.arrays import Floats, Pixels
from cqc.colour.learned import LearnedColours
from cqc.reading.attempt import Attempt
from cqc.reading.mixtures import looks_torn, may_join_two_codes
from cqc.reading.options import Options
from cqc.reading.repeats import Failures, likeness, pattern_of
from cqc.reading.residuals import decided_signs
from cqc.reading.steps import QUICK_STEPS, THOROUGH_STEPS, quick_attempt, take
from cqc.reading.symbols import deserves_thorough_steps, read_symbols, search_of
from cqc.reading.trial import Trial
from cqc.reading.unblending import Unblender
from cqc.vision.candidate import Candidate
from cqc.vision.crop import Crop
from cqc.vision.following import followed
from cqc.vision.stacking import Stack

_SAME_PLACE = 0.25
"""How far a corner may have moved, as a share of the diagonal. More would confuse neighbours."""
_TRACE = 0.15
"""Likeness to the last code read that shows a trace of it. Lower skips new codes; higher works on tears."""
_MOST_TORN_FRAMES = 2
"""In a row. A flaw that lasts longer is glare or damage, and is worked on."""
_EARLY_FRAMES, _LATER_INTERVAL = 12, 8
"""A stack gets the thorough steps at each early frame, then at intervals. More costs time on a lost cause."""


class Track:
    def __init__(self, options: Options, earlier_frames: Iterable[Pixels], layers_stand_alone: bool) -> None:
        """`earlier_frames`, latest first, may show the symbol too poorly for it to have been found."""
        self._options, self._earlier_frames = options, list(earlier_frames)
        self._layers_stand_alone, self._has_stacked_frame = layers_stand_alone, False
        self.latest: Attempt | None = None
        self.frames_unseen = 0
        self.was_certain = False
        """Whether any frame has left no doubt that this is a symbol, and not a patterned wall."""
        self._colours: LearnedColours | None = None
        self._stack: Stack | None = None
        self._unblender: Unblender | None = None
        self._failed_frames = 0
        self._held: object = None
        self._last_read: Floats | None = None

    def follow(self, frame: Pixels) -> Candidate | None:
        """Call once for each new frame."""
        latest, self._has_stacked_frame, self._earlier_frames = self.latest, False, []
        assert latest and latest.candidate and latest.grid, "a track is followed once it has been seen"
        return followed(latest.candidate, latest.grid, frame)

    def holds(self, candidate: Candidate) -> bool:
        """Whether a candidate lies about where this symbol last did, at about its size."""
        assert self.latest, "a track is asked once it has been seen"
        ours, theirs = self.latest.outline, candidate.grids[0].outline()
        distances = np.linalg.norm(ours[:, None] - theirs, axis=2).min(axis=1)
        return bool(distances.max() < _SAME_PLACE * np.hypot(*(ours[0] - ours[2])))

    def read(self, candidate: Candidate) -> Attempt:
        """With the last frame's colours, then afresh, and then together with the frames before it."""
        attempt = self._with_learned_colours(candidate)
        if attempt and (unblended := self._unblended(attempt)):
            self.latest, self.frames_unseen, self._failed_frames = unblended, 0, 0
            return unblended
        if not (attempt and (attempt.verdict.is_complete or self._is_passing_tear(attempt))):
            attempt = self._afresh(candidate)
        self.latest, self.frames_unseen = attempt, 0
        self.was_certain |= attempt.is_certain
        self._failed_frames = 0 if attempt.verdict.is_complete else self._failed_frames + 1
        return self._believed(attempt) if attempt.verdict.is_complete else attempt

    def _with_learned_colours(self, candidate: Candidate) -> Attempt | None:
        if self._colours is None or len(candidate.grids) > 1:
            return None
        options = replace(self._options, classifier=self._colours, is_adaptive=False)
        return quick_attempt(Trial(candidate, options), candidate.grids[0])

    def _unblended(self, attempt: Attempt) -> Attempt | None:
        if self._unblender is None or attempt.verdict.is_complete:
            return None
        verdict = self._unblender.next_picture(attempt.verdict)
        return replace(attempt, verdict=verdict) if verdict else None

    def _is_passing_tear(self, attempt: Attempt) -> bool:
        """Whether it shows the code that was just read, in whole or part, and so has nothing new to give."""
        if self._last_read is None or self._failed_frames >= _MOST_TORN_FRAMES:
            return False
        return likeness(self._last_read, pattern_of(attempt)) > _TRACE

    def _afresh(self, candidate: Candidate) -> Attempt:
        trial = Trial(candidate, self._options)
        take(QUICK_STEPS, trial)
        if trial.is_over or not trial.best.is_likely or self._is_passing_tear(trial.best):
            return trial.best
        if self._has_stacked_frame:
            return trial.best
        self._has_stacked_frame = True
        if self._stack and self._stack.add(trial.finer_crop, trial.best_grid):
            return self._from_stack(self._stack, trial.best)
        self._stack = Stack(trial.finer_crop, trial.best_grid)
        for frame in self._earlier_frames:
            self._stack.add(Crop(frame))
        if deserves_thorough_steps(trial) and (self._last_read is not None or not looks_torn(trial.best)):
            take(THOROUGH_STEPS, trial)
        return trial.best

    def _from_stack(self, stack: Stack, alone: Attempt) -> Attempt:
        """The stack is read like any photo. A partial result is dropped, since nothing has checked it."""
        is_due = stack.count <= _EARLY_FRAMES or stack.count % _LATER_INTERVAL == 0
        options = replace(self._options, is_thorough=self._options.is_thorough and is_due)
        for attempt in read_symbols(search_of(stack.picture, options), options, Failures(), use_hints=False):
            if attempt.verdict.is_complete and attempt.grid:
                return replace(
                    attempt, candidate=alone.candidate, grid=attempt.grid.transformed(stack.to_image)
                )
        return alone

    def _believed(self, attempt: Attempt) -> Attempt:
        """Learn from a whole reading. One that may join two codes waits for another frame to confirm it."""
        verdict, self._stack, self._last_read = attempt.verdict, None, pattern_of(attempt)
        if any(layer.layout is not verdict.samples.layout for layer in verdict.layers):
            return attempt
        signs = decided_signs(verdict.layers, verdict.evidence)
        colours = LearnedColours(verdict.samples, signs)
        self._colours = colours if len(signs) == 3 and self._options.is_adaptive else None
        self._unblender = Unblender(verdict.samples, signs) if self._layers_stand_alone else None
        is_confirmed, self._held = self._held == verdict.messages, verdict.messages
        if self._layers_stand_alone or is_confirmed or not may_join_two_codes(verdict, signs, colours.levels):
            return attempt
        return replace(attempt, verdict=replace(verdict, messages=(None,) * 3))
