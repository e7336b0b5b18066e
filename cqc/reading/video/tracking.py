"""Reading the frames of a video one after another.

Every frame is searched and read quickly, like a photo, and the core's schedule says what further work it
deserves. Where a symbol does not read, the frames before it help. A stream's symbol may be torn between two
pictures, which are then separated. Any other is taken to stay the same, and its frames are averaged.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from cqc.arrays import Pixels
from cqc.core.bindings import Outcome, Schedule
from cqc.core.library import c
from cqc.core.search import Search
from cqc.core.stages import Image
from cqc.errors import UnreadableError
from cqc.libraries import is_installed
from cqc.qr.parsing import Message
from cqc.reading.fallback.table import try_fallbacks
from cqc.reading.kinds.other_codes import micro_qr_codes, other_codes
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import read_candidate
from cqc.reading.photo.symbols import in_parallel, read_found, read_symbols
from cqc.reading.results import Reading
from cqc.reading.verify.verdict import as_packets, once_still
from cqc.vision.grid import project

if TYPE_CHECKING:  # These need OpenCV, without which each frame is read alone.
    from cqc.reading.video.stacking import Stack
    from cqc.reading.video.torn_frames import Pictures

Results = list[Reading | UnreadableError]

_MOST_FRAMES_UNSEEN = 5
"""Before a track is dropped. Fewer forgets a code behind a passing hand; more follows ghosts."""
_SAME_PLACE = 0.25
"""How far a corner may have moved, as a share of the diagonal. More would confuse neighbours."""


@dataclass(eq=False)
class Track:
    """One place where a symbol lies, and what the frames so far have shown of it."""

    attempt: Attempt
    outcome: Outcome = Outcome.SETTLED
    frames_unseen: int = 0
    stack: "Stack | None" = None
    pictures: "Pictures | None" = None
    messages: Sequence[Message | None] = ()
    """The last that were read whole here."""
    frames_alike: int = 0
    """How many frames have given those."""

    def is_at(self, attempt: Attempt) -> bool:
        """Whether it last lay about there, at about that size, whichever way round."""
        corners = attempt.outline
        distances = np.linalg.norm(corners[:, None] - self.attempt.outline, axis=2).min(axis=1)
        return bool(distances.max() < _SAME_PLACE * np.hypot(*(corners[0] - corners[2])))


class Tracker:
    """Give it each frame of one video in turn."""

    _IS_STREAM = False

    def __init__(self, options: Options) -> None:
        self._options, self._schedule = options, Schedule()
        c.cqc_start_schedule(self._schedule, self._IS_STREAM)
        self._tracks: list[Track] = []
        self._has_other_kinds = False

    def read(self, frame: Pixels, page: int) -> Results:
        """Every code in the frame. An error carries the layers that were read of its code."""
        search = Search[Attempt](Image(frame), bool(self._schedule.plan.is_search_thorough), self._schedule)
        self._match_tracks(self._read_quickly(search) if self._options.wants_symbols else [])
        self._read_harder(frame)
        results = [self._result(track, page) for track in self._seen] + self._other_kinds(search, page)
        for track in self._seen:
            candidate, decoding = track.attempt.place.candidate, track.attempt.verdict.decoding
            c.cqc_note_symbol(self._schedule, search.image, candidate, decoding, track.outcome)
        c.cqc_next_frame(self._schedule)
        return [each for each in results if not isinstance(each, Reading) or each.kind in self._options.kinds]

    @property
    def _seen(self) -> list[Track]:
        return [track for track in self._tracks if not track.frames_unseen]

    def _read_quickly(self, search: Search[Attempt]) -> list[Attempt]:
        quick = replace(self._options, is_thorough=False, is_brief=bool(self._schedule.plan.is_brief))
        attempts = read_found(search, search.image, quick)
        return [attempt for attempt in attempts if attempt.verdict.is_complete] + search.misses()

    def _match_tracks(self, attempts: Sequence[Attempt]) -> None:
        """Gives each attempt the track at its place, or a new one. The others are kept for a few frames."""
        unseen, self._tracks = self._tracks, []
        for attempt in attempts:
            track = next((each for each in unseen if each.is_at(attempt)), None) or Track(attempt)
            unseen = [each for each in unseen if each is not track]
            track.attempt, track.outcome, track.frames_unseen = attempt, Outcome.SETTLED, 0
            self._tracks.append(track)
        for track in unseen:
            track.frames_unseen += 1
            is_covered = any(each.is_certain and track.attempt.lies_in(each.outline) for each in attempts)
            if track.frames_unseen <= _MOST_FRAMES_UNSEEN and not is_covered:
                self._tracks.append(track)

    def _read_harder(self, frame: Pixels) -> None:
        self._read_thoroughly()
        self._read_stacks(frame)

    def _read_thoroughly(self) -> None:
        unsettled = [track for track in self._seen if not track.attempt.is_settled]
        for track in unsettled:
            track.outcome = Outcome.STALLED
        if not self._schedule.plan.is_thorough_due:
            return
        attempts = in_parallel(self._thorough_attempt, [track.attempt for track in unsettled])
        for track, attempt in zip(unsettled, attempts, strict=True):
            if attempt.layers_read > track.attempt.layers_read:
                track.outcome = Outcome.GAINED
            track.attempt = max(track.attempt, attempt, key=lambda each: each.rank)

    def _thorough_attempt(self, quick: Attempt) -> Attempt:
        attempt = read_candidate(quick.place.image, quick.place.candidate, self._options)
        return try_fallbacks(attempt, self._options)

    def _read_stacks(self, frame: Pixels) -> None:
        """Adds the frame to each unread track's average, and reads that like a photo."""
        effort = replace(self._options, is_thorough=bool(self._schedule.plan.is_stack_thorough))
        for track in self._seen:
            if track.attempt.is_settled or not is_installed("cv2"):
                track.stack = None
                continue
            from cqc.reading.video.stacking import Stack

            if not (track.stack and track.stack.add(frame, track.attempt.place.grid)):
                track.stack = Stack(frame, track.attempt.place.grid)
                continue
            search = Search[Attempt](Image(track.stack.picture), effort.is_thorough)
            attempts = read_symbols(search, effort, wants_all=False)
            # A partial result is dropped, since nothing has checked it.
            if attempt := next((each for each in attempts if each.verdict.is_complete), None):
                place = replace(track.attempt.place, outline=project(track.stack.to_frame, attempt.outline))
                track.attempt = replace(attempt, place=place)
                track.stack = None

    def _result(self, track: Track, page: int) -> Reading | UnreadableError:
        verdict = track.attempt.verdict
        if verdict.is_complete:
            track.frames_alike = track.frames_alike + 1 if verdict.messages == track.messages else 1
            track.messages = verdict.messages
        attempt = replace(track.attempt, verdict=once_still(verdict, track.frames_alike))
        return attempt.reading(self._options, page) or attempt.error(page)

    def _other_kinds(self, search: Search[Attempt], page: int) -> Results:
        options = self._options
        results: Results = [*micro_qr_codes(search, options, page)]
        if self._schedule.plan.are_other_kinds_due or self._has_other_kinds or not options.wants_symbols:
            is_thorough = options.is_thorough and not (self._schedule.frames and options.wants_symbols)
            certain = [track.attempt.outline for track in self._seen if track.attempt.is_certain]
            results += other_codes(search, certain, replace(options, is_thorough=is_thorough), page)
        self._has_other_kinds |= bool(results)
        return results


class StreamTracker(Tracker):
    """For a stream, whose layers are of use one by one. A picture that it has just read gives no result."""

    _IS_STREAM = True

    def _read_harder(self, frame: Pixels) -> None:
        is_due = bool(self._schedule.plan.is_thorough_due)
        if is_installed("cv2"):
            from cqc.reading.video.torn_frames import separate

            for track in self._seen:
                # A symbol that is sharp and yet wrong is most likely torn.
                seeks_tears = is_due or track.attempt.is_final
                verdict, track.pictures = separate(track.pictures, track.attempt.verdict, seeks_tears)
                track.attempt = replace(track.attempt, verdict=verdict)
        self._read_thoroughly()
        # A stream may stand still, as a page of a backup does, but only the failure of all else suggests it.
        has_progress = any(track.attempt.verdict.progress for track in self._seen)
        if is_due and not (has_progress or self._schedule.outcomes[Outcome.SKIPPED]):
            self._read_stacks(frame)

    def _thorough_attempt(self, quick: Attempt) -> Attempt:
        """Without the fallbacks, which are for paper."""
        return read_candidate(quick.place.image, quick.place.candidate, replace(self._options, is_brief=True))

    def _result(self, track: Track, page: int) -> Reading | UnreadableError:
        attempt = track.attempt
        reading = attempt.reading(self._options, page)
        return reading or replace(attempt, verdict=as_packets(attempt.verdict)).error(page)

    def _other_kinds(self, search: Search[Attempt], page: int) -> Results:
        return []
