"""A progress bar on standard error, if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


def terminal_bar(auto_refresh: bool = True) -> "Progress | None":
    """It is on the screen while it is entered."""
    if sys.stderr is None or not sys.stderr.isatty():
        return None
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns, console = (*Progress.get_default_columns(), MofNCompleteColumn()), Console(stderr=True)
    return Progress(
        *columns, console=console, auto_refresh=auto_refresh, transient=True, redirect_stdout=False
    )


@contextmanager
def progress_bar(waiting: str, working: str) -> Iterator[Callable[[int, int], None] | None]:
    """For work that reports how much is done, and of how much. `waiting` heads it until the first report."""
    if not (bar := terminal_bar()):
        yield None
        return
    with bar:
        task = bar.add_task(waiting, total=None)
        yield lambda done, total: bar.update(task, description=working, completed=done, total=total)
