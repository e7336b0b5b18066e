"""The time that a call may take. Long loops call `check`, so the limit need not be passed down to them."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_END = ContextVar("end", default=math.inf)


class OutOfTime(BaseException):
    """Unwinds to whoever set the limit. Like KeyboardInterrupt, it passes handlers of ordinary errors."""


@contextmanager
def after(seconds: float | None) -> Iterator[None]:
    """Limit the enclosed work, in this thread alone."""
    token = _END.set(math.inf if seconds is None else time.monotonic() + seconds)
    try:
        yield
    finally:
        _END.reset(token)


def check() -> None:
    if time.monotonic() > _END.get():
        raise OutOfTime
