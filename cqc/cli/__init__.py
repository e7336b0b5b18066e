"""The `cqc` command (docs/reference/command.md)."""

import gc
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from cqc.cli import status
from cqc.cli.stdio import abandon_output, flush_output, tell


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        with _unwinding_when_killed(), warnings.catch_warnings():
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
def _unwinding_when_killed() -> Iterator[None]:
    """SIGTERM and SIGHUP clean up as Ctrl-C does, and then end the process as they would have."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)  # A second one does not wait.
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [each for each in signal.Signals if is_main and each.name in ("SIGTERM", "SIGHUP")]
    ours = [each for each in numbers if signal.getsignal(each) == signal.SIG_DFL]
    for number in ours:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def _loading() -> Iterator[None]:
    """Modules last as long as the process, so searching them for garbage is time lost, at exit too."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
