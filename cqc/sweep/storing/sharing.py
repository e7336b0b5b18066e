"""A CSV that others use too: a second sweep, a spreadsheet or a virus scanner."""

import errno
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from cqc.files import write_atomically

_PATIENCE_SECONDS, _PAUSE_SECONDS = 5, 0.1


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """One writer at a time. The system holds the lock, so it ends with a process that is killed.

    The lock is on a hidden file beside the CSV, since each save puts a new file in the CSV's place.
    """
    from filelock import FileLock, Timeout

    real = path.resolve()
    if not real.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    # Where no one can save, finished rows can still be read.
    if not os.access(real.parent, os.W_OK):
        yield
        return
    marker = real.with_name(f".{real.name}.lock")
    lock = FileLock(marker, timeout=0)
    try:
        lock.acquire()
        # The last holder may have removed the file between our opening it and locking it.
        while not marker.exists():
            lock.release()
            lock.acquire()
    except Timeout:
        cause = "another sweep is writing to it: wait for that one, or use another file"
        raise BlockingIOError(errno.EAGAIN, cause, os.fspath(path)) from None
    try:
        yield
    finally:
        # Windows refuses this, and there the release removes it.
        with suppress(OSError):
            marker.unlink()
        lock.release()


class SharedFile:
    """Windows cannot replace a file that another program has open, so what is written may have to wait."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._waiting: bytes | None = None
        self._held_since: float | None = None
        self._has_warned = False

    def write(self, content: bytes) -> None:
        if self._try(content):
            return
        self._held_since = self._held_since or time.monotonic()
        # A virus scanner lets go at once, and is not worth a word.
        if not self._has_warned and time.monotonic() - self._held_since >= _PATIENCE_SECONDS:
            self._has_warned = True
            warnings.warn(
                f"another program holds {self._path}: close it there, to let it be saved", stacklevel=1
            )

    def close(self) -> None:
        """What still cannot be written goes to a new file beside it."""
        end = time.monotonic() + _PATIENCE_SECONDS
        while self._waiting is not None and not self._try(self._waiting):
            if time.monotonic() >= end:
                names = (self._path.with_stem(f"{self._path.stem}-{number}") for number in count(2))
                write_atomically(spare := next(name for name in names if not name.exists()), self._waiting)
                cause = f"another program holds it, so all its rows, old and new, were saved as {spare}"
                raise PermissionError(errno.EACCES, cause, os.fspath(self._path))
            time.sleep(_PAUSE_SECONDS)

    def _try(self, content: bytes) -> bool:
        try:
            write_atomically(self._path, content)
        except PermissionError:
            may_be_held = self._path.is_file() and os.access(self._path.resolve().parent, os.W_OK)
            if not may_be_held:
                raise
            self._waiting = content
            return False
        self._waiting = self._held_since = None
        return True
