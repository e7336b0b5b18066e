"""The `cqc` command (docs/reference/command.md)."""

import gc
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from cqc.cli import status
from cqc.cli.stdio import abandon_output, flush_output, tell


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        with warnings.catch_warnings():
            # A damaged file either loads or gets an error of our own.
            warnings.filterwarnings("ignore", module="PIL")
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            result = _run(list(sys.argv[1:] if arguments is None else arguments))
        flush_output()
    except KeyboardInterrupt:
        return status.INTERRUPTED
    except BrokenPipeError:
        abandon_output()
        return status.PIPE_CLOSED
    except Exception as error:
        abandon_output()
        return status.report(error)
    return result


def _run(arguments: list[str]) -> int:
    # Scripts call `decode` in loops, and Typer takes longer to start than NumPy and OpenCV together.
    if arguments[:1] == ["decode"]:
        with _loading() if "cqc.cli.decode" not in sys.modules else nullcontext():
            from cqc.cli.decode import decode

        return decode(arguments[1:])
    from cqc.cli.app import run

    return run(arguments)


@contextmanager
def _loading() -> Iterator[None]:
    """Modules last as long as the process, so searching them for garbage is time lost, at exit too."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
