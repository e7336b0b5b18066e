"""The route that reads a live camera's frames."""

from cqc.reading.options import options_for
from cqc.reading.video.watching import Watcher
from cqc.web.limits import Limits
from cqc.web.scanning import ScanResponse, response_of
from cqc.web.sessions import Session
from cqc.web.uploads import uploaded_pictures


class SessionWatcher(Watcher):
    held_bytes = 0

    def __init__(self) -> None:
        super().__init__(options_for())


def watch(file: bytes, session: Session[SessionWatcher], limits: Limits) -> ScanResponse:
    frame = session.next_frame(next(uploaded_pictures(file, limits)), is_live=True)
    view = session.reader.look(frame)
    return response_of(view.new, view.misses, frame.pixels)
