"""One writer at a time for a CSV. The system holds the lock, so it ends with a process that is killed."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The lock is on a hidden file beside it, since each save puts a new file in the CSV's place."""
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
