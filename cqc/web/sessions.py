"""What the server remembers between the frames of one camera."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from cqc.images.load import Picture
from cqc.images.sources import Frame
from cqc.web.limits import Limits

Reader = TypeVar("Reader")


@dataclass
class Session(Generic[Reader]):
    reader: Reader
    last_used: float = 0
    frame_count: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)

    def next_frame(self, picture: Picture, is_live: bool) -> Frame:
        self.frame_count += 1
        return Frame(picture.pixels, self.frame_count - 1, time.monotonic(), picture.is_still and not is_live)


class Sessions(Generic[Reader]):
    """A reader for each name that a client makes up. Idle ones are forgotten, and the oldest if too many."""

    def __init__(self, new_reader: Callable[[], Reader], limits: Limits) -> None:
        self._new_reader = new_reader
        self._limits = limits
        self._sessions: dict[str, Session[Reader]] = {}
        """The one used last comes last."""
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def using(self, name: str) -> Iterator[Session[Reader]]:
        """The session, for one request at a time."""
        with self._lock:
            now = time.monotonic()
            for key, each in list(self._sessions.items()):
                if now - each.last_used > self._limits.session_seconds:
                    del self._sessions[key]
            session = self._sessions.pop(name, None) or Session(self._new_reader())
            session.last_used = now
            self._sessions[name] = session
            if len(self._sessions) > self._limits.sessions:
                del self._sessions[next(iter(self._sessions))]
        with session.lock:
            yield session

    def forget(self, name: str) -> None:
        with self._lock:
            self._sessions.pop(name, None)
