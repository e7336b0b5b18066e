"""The core's schedule for a video, as in `stages.py`."""

from collections.abc import Sequence

from cqc.core.bindings import Candidate, Outcome, Schedule
from cqc.core.library import c, copy_of


def is_thorough_due(schedule: Schedule) -> bool:
    return bool(c.cqc_is_thorough_due(schedule))


def note_frame(schedule: Schedule, outcome: Outcome, likely: Sequence[Candidate]) -> Schedule:
    """The pace after a frame."""
    schedule = copy_of(schedule)
    c.cqc_note_frame(schedule, outcome, (Candidate * len(likely))(*likely), len(likely))
    return schedule
