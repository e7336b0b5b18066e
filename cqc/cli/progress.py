"""A progress bar for work that reports how much is done, and of how much."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(waiting: str, working: str) -> Iterator[Callable[[int, int], None] | None]:
    """The bar is headed `waiting` until the first report. There is none unless errors go to a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(waiting, total=None)
        yield lambda done, total: bar.update(task, description=working, completed=done, total=total)
