"""Reading the frames of a video one after another."""

from cqc.arrays import Pixels
from cqc.errors import UnreadableError
from cqc.reading.options import Options, options_for
from cqc.reading.results import Reading
from cqc.reading.survey import survey


class Tracker:
    """Give it each frame of one video in turn."""

    def __init__(self, options: Options | None = None) -> None:
        self._options = options or options_for(kinds=("cqc", "qr"))

    def read(self, frame: Pixels, page: int) -> list[Reading | UnreadableError]:
        """Every code in the frame. An error carries the layers that were read of its code."""
        result = survey(frame, self._options, first_page=page)
        return [*result.readings, *result.misses]
