"""Reading the frames of a video one after another."""

from dataclasses import replace

from cqc.arrays import Pixels
from cqc.errors import UnreadableError
from cqc.reading.api import survey
from cqc.reading.results import Reading


class Tracker:
    """Give it each frame of one video in turn."""

    def read(self, frame: Pixels, page: int) -> list[Reading | UnreadableError]:
        """Every code in the frame. An error carries the layers that were read of its code."""
        results = list(survey(frame, others_too=False))
        return [replace(each, page=page) if isinstance(each, Reading) else each for each in results]
