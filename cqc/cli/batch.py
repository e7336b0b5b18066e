"""Working through many files: in order, on several cores if asked, with a progress bar."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, nullcontext
from typing import TypeVar

from cqc.cli.progress import terminal_bar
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
        bar = terminal_bar(auto_refresh=False) if len(names) > 1 else None
        if bar:
            bar.add_task("Reading", total=len(names))
        for _ in names:
            with bar or nullcontext():
                result = next(results)
            if bar:
                bar.advance(bar.task_ids[0])
            yield result
