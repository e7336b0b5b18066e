"""Exit statuses, and the message for each kind of failure."""

import os

from cqc.cli.stdio import tell
from cqc.errors import DecodeError, ImageError

SUCCESS = 0
NOT_READ = 1
BAD_INPUT = 2
INTERNAL_ERROR = 70  # as in sysexits.h
INTERRUPTED = 130  # as a shell reports SIGINT
PIPE_CLOSED = 141  # and SIGPIPE

_CAUSED_OUTSIDE = (ValueError, OSError, ImportError, MemoryError)


def report(error: Exception, file: str = "") -> int:
    """Say what went wrong, with `file` if one was being read, and return the exit status."""
    if os.environ.get("CQC_TRACEBACK"):
        import traceback

        traceback.print_exception(error)
    is_named = isinstance(error, ImageError)
    tell(f"{file}: {message_of(error)}" if file and not is_named else message_of(error))
    if isinstance(error, DecodeError) and not isinstance(error, ImageError):
        return NOT_READ
    return BAD_INPUT if isinstance(error, _CAUSED_OUTSIDE) else INTERNAL_ERROR


def message_of(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "not enough memory"
    if isinstance(error, (DecodeError, *_CAUSED_OUTSIDE)):
        return str(error)
    return f"internal error ({type(error).__name__}: {error}); CQC_TRACEBACK=1 shows where"
