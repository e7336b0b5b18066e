"""Working through many files: in order, on several cores if asked, with a progress bar."""

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import TypeVar

from cqc.cli.stdio import STANDARD

Result = TypeVar("Result")


def results_in_order(work: Callable[[str], Result], names: Sequence[str], jobs: int) -> Generator[Result]:
    """The bar is off the screen while the caller has a result. Closing the generator ends the workers."""
    with ExitStack() as stack:
        results: Iterator[Result] = map(work, names)
        # Other processes do not share our standard input.
        if jobs != 1 and len(names) > 1 and STANDARD not in names:
            from cqc.sweep.running.workers import workers_for

            workers = stack.enter_context(workers_for(min(jobs, len(names)), scheduler=None))
            results = workers.executor.map(work, names)
        bar = _progress_bar(len(names))
        for done in range(len(names)):
            with bar(done):
                result = next(results)
            yield result


def _progress_bar(total: int) -> Callable[[int], AbstractContextManager[object]]:
    if total < 2 or sys.stderr is None or not sys.stderr.isatty():
        return nullcontext
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    progress = Progress(
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = progress.add_task("", total=total)

    @contextmanager
    def shown(done: int) -> Iterator[None]:
        progress.update(task, completed=done)
        with progress:
            yield

    return shown
