"""What the server remembers between the requests of one client, within a bound on memory.

A session holds two things. What its reader keeps of the last frames only saves time, so it is let go
freely. Packets are the client's work, so a client is told if they are lost.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Generic, TypeVar

from fastapi import Query

from cqc.images.load import Picture
from cqc.images.sources import Frame
from cqc.reading.video.watching import Watcher
from cqc.streams.receiving import Receiver
from cqc.web.limits import Limits
from cqc.web.refusals import Refusal

_EMPTY_SESSION_BYTES = 250_000
"""Generous, so that the bound on memory also keeps the sessions few enough to go through."""
_LOSSES_REMEMBERED = 10_000


class SessionWatcher(Watcher):
    held_bytes = 0
    """Of packets, as a `Receiver` counts them."""


SessionName = Annotated[str, Query(min_length=16, max_length=64)]
Reader = TypeVar("Reader", bound=SessionWatcher | Receiver)


@dataclass
class Session(Generic[Reader]):
    reader: Reader
    last_used: float = 0
    frame_count: int = 0
    tracked_pixels: int = 0
    """In the largest frame that the reader may still hold."""
    held_bytes: int = 0
    """The reader's, after the last request."""
    requests: int = 0
    """At work on the session, or waiting for it."""
    lock: threading.Lock = field(default_factory=threading.Lock)

    def next_frame(self, picture: Picture, is_live: bool) -> Frame:
        self.frame_count += 1
        self.tracked_pixels = max(self.tracked_pixels, picture.pixels[..., 0].size)
        return Frame(picture.pixels, self.frame_count - 1, time.monotonic(), picture.is_still and not is_live)


class Sessions(Generic[Reader]):
    """A reader for each name that a client makes up."""

    def __init__(self, new_reader: Callable[[], Reader], limits: Limits) -> None:
        self._new_reader = new_reader
        self._limits = limits
        self._sessions: dict[str, Session[Reader]] = {}
        """In the order in which they began."""
        self._losses: deque[str] = deque(maxlen=_LOSSES_REMEMBERED)
        """The sessions whose packets were dropped, until their clients have been told."""
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def using(self, name: str) -> Iterator[Session[Reader]]:
        """The session, for one request at a time.

        Raises:
            Refusal: there is no room for a new session, or this one's packets were dropped.
        """
        with self._lock:
            session = self._admitted(name)
            session.requests += 1
        try:
            with session.lock:
                try:
                    yield session
                finally:
                    session.held_bytes = session.reader.held_bytes
        finally:
            with self._lock:
                session.requests -= 1
                session.last_used = time.monotonic()
                self._keep_to_limits()

    def forget(self, name: str) -> None:
        with self._lock:
            self._sessions.pop(name, None)

    def _admitted(self, name: str) -> Session[Reader]:
        for key, session in self._at_rest():
            if time.monotonic() - session.last_used > self._limits.session_seconds:
                self._drop(key)
        if name in self._losses:
            self._losses.remove(name)
            raise Refusal(
                "session-lost",
                "the packets received so far were dropped, after a long pause or for lack of memory; "
                "start again from the first picture",
            )
        if name not in self._sessions:
            # Half of the memory is left for the transfers under way to grow into.
            empty = (key for key, session in self._at_rest() if not session.held_bytes)
            while self._total_bytes() > self._limits.session_bytes // 2:
                if (spare := next(empty, None)) is None:
                    message = "the server has no room for another transfer until one has finished"
                    raise Refusal("busy", message, {"Retry-After": "10"})
                self._drop(spare)
            self._sessions[name] = Session(self._new_reader())
        return self._sessions[name]

    def _keep_to_limits(self) -> None:
        room = self._limits.tracked_pixels
        for _, session in reversed(self._at_rest()):
            if session.tracked_pixels > room:
                session.reader.forget_frames()
                session.tracked_pixels = 0
            room -= session.tracked_pixels
        # The youngest goes, so that transfers cannot put each other out in turn.
        while self._total_bytes() > self._limits.session_bytes:
            self._drop(next(reversed(self._sessions)))

    def _at_rest(self) -> list[tuple[str, Session[Reader]]]:
        """The sessions that no request is using, the longest idle first."""
        resting = [(name, session) for name, session in self._sessions.items() if not session.requests]
        return sorted(resting, key=lambda entry: entry[1].last_used)

    def _total_bytes(self) -> int:
        return sum(_EMPTY_SESSION_BYTES + session.held_bytes for session in self._sessions.values())

    def _drop(self, name: str) -> None:
        session = self._sessions.pop(name)
        if session.held_bytes or session.requests:
            self._losses.append(name)
