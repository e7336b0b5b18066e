"""The route that reads a live camera's frames."""

from cqc.reading.options import options_for
from cqc.reading.video.watching import Watcher
from cqc.web.limits import Limits
from cqc.web.records import failure_record, reading_record
from cqc.web.scanning import Code, Page, ScanResponse, Unreadable
from cqc.web.sessions import Session
from cqc.web.uploads import uploaded_pictures


class SessionWatcher(Watcher):
    held_bytes = 0

    def __init__(self) -> None:
        super().__init__(options_for())


def watch(file: bytes, session: Session[SessionWatcher], limits: Limits) -> ScanResponse:
    frame = session.next_frame(next(uploaded_pictures(file, limits)), is_live=True)
    view = session.reader.look(frame)
    return ScanResponse(
        codes=[Code(**reading_record(reading)) for reading in view.new],
        unreadable=[Unreadable(**failure_record(miss, str(miss))) for miss in view.misses],
        pages=[Page(width=frame.pixels.shape[1], height=frame.pixels.shape[0], preview=None)],
    )
