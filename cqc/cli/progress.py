"""Long work, with a progress bar on standard error if that is a terminal."""

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, TypeVar

from cqc.cli.stdio import STANDARD

if TYPE_CHECKING:
    from rich.progress import Progress

Result = TypeVar("Result")


def _terminal_bar(auto_refresh: bool = True) -> "Progress | None":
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
    if not (bar := _terminal_bar()):
        yield None
        return
    with bar:
        task = bar.add_task(waiting, total=None)
        yield lambda done, total: bar.update(task, description=working, completed=done, total=total)


def results_in_order(work: Callable[[str], Result], names: Sequence[str], jobs: int) -> Generator[Result]:
    """The bar is off the screen while the caller has a result. Closing the generator ends the workers."""
    with ExitStack() as stack:
        results: Iterator[Result] = map(work, names)
        # Other processes do not share our standard input.
        if jobs != 1 and len(names) > 1 and STANDARD not in names:
            from cqc.sweep.running.workers import workers_for

            workers = stack.enter_context(workers_for(min(jobs, len(names)), scheduler=None))
            results = workers.executor.map(work, names)
        bar = _terminal_bar(auto_refresh=False) if len(names) > 1 else None
        if bar:
            bar.add_task("Reading", total=len(names))
        for _ in names:
            with bar or nullcontext():
                result = next(results)
            if bar:
                bar.advance(bar.task_ids[0])
            yield result
