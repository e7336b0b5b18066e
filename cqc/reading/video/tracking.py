"""Reading the frames of a video one after another.

Every frame is searched and read quickly, like a photo. For a symbol that does not read, the frames before it
help in one of two ways. In a stream, it may be a mixture of two pictures. Any other code is taken to stay the
same, and its frames are stacked. The core's pace says in which frames such hard work is worth its time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from cqc.arrays import Pixels
from cqc.core.bindings import Clarity, Outcome, Schedule
from cqc.core.schedule import is_thorough_due, note_frame
from cqc.core.search import Search
from cqc.core.stages import Image
from cqc.errors import UnreadableError
from cqc.qr.layer import message_of
from cqc.reading.fallback.table import try_fallbacks
from cqc.reading.kinds.other_codes import micro_qr_codes, other_codes
from cqc.reading.options import Options
from cqc.reading.photo.attempt import Attempt
from cqc.reading.photo.candidate import read_candidate
from cqc.reading.photo.symbols import in_parallel, read_found, read_symbols
from cqc.reading.results import Reading
from cqc.reading.video.stacking import Stack, stack_of
from cqc.reading.video.torn_frames import Pictures, may_join_two_codes, unmixed
from cqc.vision.crop import Crop
from cqc.vision.grid import crop_around

_FRAMES_PER_WIDE_SEARCH = 3
"""One that takes every pass, and looks for the other kinds. Fewer slows an empty view."""
_MOST_FRAMES_UNSEEN = 5
"""Before a track is dropped. Fewer forgets a code behind a passing hand; more follows ghosts."""
_SAME_PLACE = 0.25
"""How far a corner may have moved, as a share of the diagonal. More would confuse neighbours."""
_EARLY_FRAMES, _LATER_INTERVAL = 12, 8
"""A stack is read thoroughly at each early frame, then at intervals. More costs time on a lost cause."""
_NEAR_MISSES_KEPT = 4
"""Frames that show a finder pattern but no symbol, which a stack may yet use. More takes memory."""


@dataclass(frozen=True, eq=False)
class Track:
    """One place where a symbol lies, and what the frames so far have shown of it."""

    attempt: Attempt
    pictures: Pictures
    stack: Stack | None = None
    is_held: bool = False
    """Whether its reading may join two codes, and waits for another frame to confirm it."""
    frames_unseen: int = 0


@dataclass(frozen=True, eq=False)
class Past:
    tracks: Sequence[Track] = ()
    schedule: Schedule = field(default_factory=Schedule)
    near_misses: Sequence[Pixels] = ()
    """The latest first."""
    has_other_kinds: bool = False


class Tracker:
    """Give it each frame of one video in turn."""

    def __init__(self, options: Options, layers_stand_alone: bool = False) -> None:
        """Layers that stand alone, as a stream's packets do, may come from different codes."""
        self._options, self._is_stream, self._past = options, layers_stand_alone, Past()

    def read(self, frame: Pixels, page: int) -> list[Reading | UnreadableError]:
        """Every code in the frame. An error carries the layers that were read of its code."""
        results, self._past = read_frame(frame, page, self._past, self._options, self._is_stream)
        return results


def read_frame(
    frame: Pixels, page: int, past: Past, options: Options, is_stream: bool
) -> tuple[list[Reading | UnreadableError], Past]:
    schedule, is_wide = past.schedule, past.schedule.frames % _FRAMES_PER_WIDE_SEARCH == 0
    quick = replace(options, is_thorough=False, is_brief=is_stream and bool(schedule.was_easy))
    # A stream's codes stay where they were, but anywhere else a new one must be seen at once.
    search: Search[Attempt] = Search(
        Image(frame), is_wide or bool(past.tracks or past.near_misses), schedule if is_stream else None
    )
    found = read_found(search, search.image, quick) if options.wants_symbols else ()
    attempts = [attempt for attempt in found if attempt.verdict.is_complete] + search.misses()
    tracks, unseen = _continued(past.tracks, attempts)
    # Only in a stream is a first failure likely to be a tear.
    is_due = is_thorough_due(schedule) or not (is_stream or schedule.failures)
    if is_stream:
        tracks = [_unmixed(track, is_due) for track in tracks]
    tracks, outcome = _with_hard_work(tracks, is_due, options, is_stream)
    if not is_stream or (is_due and not any(track.attempt.verdict.progress for track in tracks)):
        tracks = [_stacked(track, frame, past.near_misses, options, is_stream) for track in tracks + unseen]
    else:
        tracks += unseen
    tracks = [_concluded(track, past.tracks, is_stream) for track in tracks]

    seen = [track for track in tracks if not track.frames_unseen]
    certain = [track.attempt.outline for track in seen if track.attempt.is_certain]
    others = [] if is_stream else list(micro_qr_codes(search, options, page))
    if is_wide or past.has_other_kinds or not options.wants_symbols:
        others += other_codes(
            search, certain, quick if schedule.frames and options.wants_symbols else options, page
        )
    results = [*(_result(track, options, page, is_stream) for track in seen), *others]
    is_near_miss = not certain and bool(search.finders(Clarity.LEAD))
    # The caller may fill the same array with the next frame.
    near_misses = (frame.copy(), *past.near_misses)[:_NEAR_MISSES_KEPT] if is_near_miss else ()
    wanted = [each for each in results if not isinstance(each, Reading) or each.kind in options.kinds]
    schedule = note_frame(schedule, outcome, [track.attempt.place.candidate for track in seen])
    return wanted, Past(tracks, schedule, near_misses, past.has_other_kinds or bool(others))


def _continued(earlier: Sequence[Track], attempts: Sequence[Attempt]) -> tuple[list[Track], list[Track]]:
    """A track for each attempt, and the earlier ones that are kept though nothing was seen of them."""
    left, tracks = list(earlier), []
    for attempt in attempts:
        if before := _track_at(left, attempt):
            left.remove(before)
            tracks.append(replace(before, attempt=attempt, frames_unseen=0))
        else:
            tracks.append(Track(attempt, Pictures(attempt.verdict)))
    return tracks, [
        replace(track, frames_unseen=track.frames_unseen + 1)
        for track in left
        if track.frames_unseen < _MOST_FRAMES_UNSEEN
        and not any(each.is_certain and track.attempt.lies_in(each.outline) for each in attempts)
    ]


def _track_at(tracks: Sequence[Track], attempt: Attempt) -> Track | None:
    """The one that last lay about there, at about that size, whichever way round."""
    ours = attempt.outline
    for track in tracks:
        distances = np.linalg.norm(ours[:, None] - track.attempt.outline, axis=2).min(axis=1)
        if distances.max() < _SAME_PLACE * np.hypot(*(ours[0] - ours[2])):
            return track
    return None


def _unmixed(track: Track, is_due: bool) -> Track:
    attempt, frame = track.attempt, track.attempt.verdict
    if frame.is_complete:
        return replace(track, pictures=Pictures(frame, frame, frame))
    if frame.progress or track.pictures.last_frame is frame:
        return replace(track, pictures=Pictures(frame, None, track.pictures.clean))
    # A frame that is sharp and yet wrong is most likely torn.
    picture, pictures = unmixed(track.pictures, frame, seeks_tears=is_due or attempt.is_final)
    return replace(track, attempt=replace(attempt, verdict=picture or frame), pictures=pictures)


def _with_hard_work(
    tracks: list[Track], is_due: bool, options: Options, is_stream: bool
) -> tuple[list[Track], Outcome]:
    """The thorough path for the symbols that have not read, if it is due."""
    unread = [each for each in tracks if not (each.attempt.verdict.is_complete or each.attempt.is_final)]
    gains = {}
    if is_due:
        attempts = in_parallel(
            partial(_thorough_attempt, options, is_stream), [each.attempt for each in unread]
        )
        gains = {
            track: new for track, new in zip(unread, attempts, strict=True) if new.rank > track.attempt.rank
        }
    layers_gained = sum(new.rank[0] > track.attempt.rank[0] for track, new in gains.items())
    tracks = [replace(track, attempt=gains[track]) if track in gains else track for track in tracks]
    verdicts = [track.attempt.verdict for track in tracks]
    error_rate = max(
        (each.decoding.first_error_rate if each.is_complete else 1 for each in verdicts), default=1
    )
    return tracks, Outcome(len(unread), layers_gained, error_rate)


def _thorough_attempt(options: Options, is_stream: bool, quick: Attempt) -> Attempt:
    attempt = read_candidate(quick.place.image, quick.place.candidate, replace(options, is_brief=is_stream))
    # The remedies are for paper.
    return attempt if is_stream else try_fallbacks(attempt, options)


def _stacked(
    track: Track, frame: Pixels, earlier: Sequence[Pixels], options: Options, is_stream: bool
) -> Track:
    """The stack is read like any photo. A partial result is dropped, since nothing has checked it."""
    place = track.attempt.place
    if track.frames_unseen:
        stack = track.stack and track.stack.with_frame(Crop(frame))
    elif track.attempt.verdict.is_complete or track.attempt.is_final:
        return replace(track, stack=None)
    else:
        crop = crop_around(frame, place.grid)
        stack = track.stack and track.stack.with_frame(crop, place.grid)
        if stack is None:
            stack = stack_of(crop, place.grid)
            for pixels in () if track.stack else earlier:
                stack = replace(stack.with_frame(Crop(pixels)) or stack, to_image=stack.to_image)
    if stack is None or stack.count == 1:
        return replace(track, stack=stack or track.stack)
    is_due = stack.count <= _EARLY_FRAMES or stack.count % _LATER_INTERVAL == 0
    effort = replace(options, is_thorough=is_due and not is_stream)
    for attempt in read_symbols(Search(Image(stack.picture), effort.is_thorough), effort, wants_all=False):
        if attempt.verdict.is_complete:
            to_stack = np.eye(3) if attempt.place.to_page is None else attempt.place.to_page
            in_frame = replace(attempt, place=replace(attempt.place, to_page=stack.to_image @ to_stack))
            return replace(track, attempt=in_frame, stack=None, frames_unseen=0)
    return replace(track, stack=stack)


def _concluded(track: Track, earlier: Sequence[Track], is_stream: bool) -> Track:
    verdict = track.attempt.verdict
    if is_stream or track.frames_unseen or not verdict.is_complete:
        return replace(track, is_held=False)
    before = _track_at(earlier, track.attempt)
    is_confirmed = before is not None and before.attempt.verdict.messages == verdict.messages
    return replace(track, is_held=not is_confirmed and may_join_two_codes(verdict))


def _result(track: Track, options: Options, page: int, is_stream: bool) -> Reading | UnreadableError:
    attempt, verdict = track.attempt, track.attempt.verdict
    if not track.is_held and (reading := attempt.reading(options, page)):
        return reading
    # Packets carry their own place and check, so they need no name.
    layers = (message_of(layer, verdict.samples.version) for layer in verdict.layers)
    messages = (*layers, None, None)[:3] if is_stream else (None,) * 3 if track.is_held else verdict.messages
    return replace(attempt, verdict=replace(verdict, messages=messages)).error(page)
