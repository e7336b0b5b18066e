"""Where batches run: in this process, on joblib's worker processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from typing import Any, NamedTuple

from cqc.writing.settings import whole_number

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1"
)
_WATCH_SECONDS = 0.5
_CONNECT_SECONDS = 10
_BATCHES_A_WORKER = 2
_MOST_JOBS = 1024


class Workers(NamedTuple):
    executor: Executor
    slots: Callable[[], int]
    """How many batches to keep in hand, so that no worker waits."""


class _InProcess(Executor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **named))
        return future


def workers_for(jobs: int, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Nothing starts until the context is entered."""
    if jobs != -1:
        whole_number(jobs, "jobs (-1 for every core)", 1, _MOST_JOBS)
    if scheduler is None:
        return nullcontext(Workers(_InProcess(), lambda: 1)) if jobs == 1 else _local(jobs)
    if jobs != 1:
        raise ValueError("give jobs or a scheduler, not both: a cluster has its own workers")
    return _cluster(scheduler)


@contextmanager
def _local(jobs: int) -> Iterator[Workers]:
    # joblib.Parallel cannot hold a task back until an earlier one has reported; its executor can.
    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    count = cpu_count() if jobs == -1 else jobs
    executor = ProcessPoolExecutor(count, env=_ONE_THREAD, initializer=_start_worker, initargs=[os.getpid()])
    try:
        yield Workers(executor, lambda: _BATCHES_A_WORKER * count)
    finally:
        executor.shutdown(kill_workers=True)


def _start_worker(parent: int) -> None:
    # Ctrl-C reaches every process of the terminal, and only the parent should answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows a launcher may stand between the two, and an orphan keeps its parent's number.
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()


def _end_with(parent: int) -> None:
    """A worker whose parent was killed would wait for ever to hand in its batch."""
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        distributed = import_module("distributed")
    except ImportError as error:
        raise ImportError("a scheduler needs Dask: install composite-qr with its [dask] extra") from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise OSError(f"no Dask scheduler answered at {address}") from error
    with client:
        # Workers may join a cluster while it runs.
        yield Workers(
            client.get_executor(pure=False),
            lambda: _BATCHES_A_WORKER * max(sum(client.nthreads().values()), 1),
        )
