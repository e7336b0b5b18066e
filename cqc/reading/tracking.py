"""Reading the frames of a video one after another."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from cqc.arrays import Pixels
from cqc.errors import UnreadableError
from cqc.reading.attempt import Attempt
from cqc.reading.micro_qr import micro_qr_codes
from cqc.reading.options import Options
from cqc.reading.other_codes import other_codes
from cqc.reading.resting import Rest
from cqc.reading.results import Reading
from cqc.reading.track import Track
from cqc.vision.candidate import Candidate
from cqc.vision.search import FrameSearch

_FRAMES_PER_OTHER_SEARCH = 3
"""Fewer slows an empty view; more is slower to notice a barcode."""
_NEAR_MISSES_KEPT = 4
_MOST_FRAMES_UNSEEN = 5
"""Before a track is dropped. Fewer forgets a code behind a passing hand; more follows ghosts."""


class Tracker:
    """Give it each frame of one video in turn."""

    def __init__(self, options: Options, layers_stand_alone: bool = False) -> None:
        """Layers that stand alone, as a stream's packets do, may come from different codes."""
        self._options, self._layers_stand_alone = options, layers_stand_alone
        self._has_seen_other_kinds = False
        self._tracks: list[Track] = []
        self._turn, self._rest = 0, Rest()
        self._near_misses: deque[Pixels] = deque(maxlen=_NEAR_MISSES_KEPT)
        """The last frames, latest first, while they show finder patterns but no certain symbol."""

    def read(self, frame: Pixels, page: int) -> list[Reading | UnreadableError]:
        """Every code in the frame. An error carries the layers that were read of its code."""
        if self._rest.covers(frame):
            # The search that ends a rest is one of those that look for the rarer kinds too.
            self._turn += -self._turn % _FRAMES_PER_OTHER_SEARCH
            return []
        options, search = self._options, FrameSearch(frame, self._turn)
        attempts = self._attempts(frame, search) if options.wants_symbols else []
        readings = [reading for attempt in attempts if (reading := attempt.reading(options, page))]
        readings += micro_qr_codes(search, options, page)
        readings += self._other_codes(search, page, attempts)
        self._turn += 1
        if readings or any(track.was_certain for track in self._tracks):
            self._rest = Rest()
        else:
            self._rest.earn(frame, search.has_leads or bool(attempts))
        errors = [attempt.error(page) for attempt in attempts if not attempt.verdict.is_complete]
        return [*(reading for reading in readings if reading.kind in options.kinds), *errors]

    def _other_codes(self, search: FrameSearch, page: int, attempts: list[Attempt]) -> list[Reading]:
        """They are not tracked. Beside symbols, they get a quick search in some of the frames."""
        options = self._options
        if options.wants_symbols and self._turn:
            if self._turn % _FRAMES_PER_OTHER_SEARCH and not self._has_seen_other_kinds:
                return []
            options = replace(options, is_thorough=False)
        known = [attempt.corners for attempt in attempts if attempt.is_certain]
        readings = list(other_codes(search, options, page, known))
        self._has_seen_other_kinds |= bool(readings)
        return readings

    def _attempts(self, frame: Pixels, search: FrameSearch) -> list[Attempt]:
        """Known symbols are followed first, and the search then has only the rest of the frame to cover."""
        attempts: dict[Track, Attempt] = {}
        for track, candidate in self._candidates(frame, search, attempts):
            attempt = track.read(candidate)
            if attempt.is_likely:
                attempts[track] = track.latest = max(
                    attempt, attempts.get(track, attempt), key=lambda each: each.rank
                )
            if attempt.is_certain:
                search.claim(attempt.outline)
        unseen = [
            track for track in self._tracks if track not in attempts and not _is_covered(track, attempts)
        ]
        for track in unseen:
            track.frames_unseen += 1
        self._tracks = [*attempts, *(track for track in unseen if track.frames_unseen <= _MOST_FRAMES_UNSEEN)]
        if search.has_leads and not any(attempt.is_certain for attempt in attempts.values()):
            # The caller may fill the same array with the next frame.
            self._near_misses.appendleft(frame.copy())
        else:
            self._near_misses.clear()
        return list(attempts.values())

    def _candidates(
        self, frame: Pixels, search: FrameSearch, attempts: dict[Track, Attempt]
    ) -> Iterator[tuple[Track, Candidate]]:
        followed = {track: candidate for track in self._tracks if (candidate := track.follow(frame))}
        for track, candidate in followed.items():
            if candidate.is_certain() and not _is_covered(track, attempts):
                yield track, candidate
        for candidate in filter(Candidate.is_possible, search):
            known = next((each for each in (*attempts, *self._tracks) if each.holds(candidate)), None)
            if not (known in attempts and attempts[known].is_certain):
                yield known or Track(self._options, self._near_misses, self._layers_stand_alone), candidate
        # Faint patterns may belong to another version by now, so the search had the first say.
        for track, candidate in followed.items():
            if track not in attempts and not _is_covered(track, attempts):
                yield track, candidate


def _is_covered(track: Track, attempts: dict[Track, Attempt]) -> bool:
    """Whether another track has already accounted for its place."""
    return any(
        track.latest and track.latest.lies_in(each.corners) for each in attempts.values() if each.is_certain
    )
