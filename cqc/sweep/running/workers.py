"""Where batches run: in this process, on joblib's worker processes, or on a Dask cluster."""

import logging
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from importlib import import_module
from itertools import repeat
from typing import Any, NamedTuple

from cqc.writing.settings import whole_number

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1"
)
_WATCH_SECONDS = 0.5
_CONNECT_SECONDS = 10
_BATCHES_A_WORKER = 2
_MOST_JOBS = 1024
_PATIENCE_SECONDS = 2
_RESUME = "a sweep with an output file goes on from its last rows when it is run again"


class Workers(NamedTuple):
    executor: Executor
    slots: Iterator[int]
    """How many batches to keep in hand, so that no worker waits."""
    are_elsewhere: bool = True


class _InProcess(Executor):
    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **named))
        return future


def workers_for(jobs: int, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Nothing starts until the context is entered."""
    if jobs != -1:
        whole_number(jobs, "jobs (-1 for every core)", 1, _MOST_JOBS)
    if scheduler is not None:
        if jobs != 1:
            raise ValueError("give jobs or a scheduler, not both: a cluster has its own workers")
        return _cluster(scheduler)
    return nullcontext(Workers(_InProcess(), repeat(1), are_elsewhere=False)) if jobs == 1 else _local(jobs)


@contextmanager
def _local(jobs: int) -> Iterator[Workers]:
    # joblib.Parallel cannot hold a task back until an earlier one has reported; its executor can.
    from multiprocessing import resource_tracker

    from joblib import cpu_count
    from joblib.externals.loky import ProcessPoolExecutor

    count = cpu_count() if jobs == -1 else jobs
    with _interrupts_deferred():
        executor = ProcessPoolExecutor(
            count, env=_ONE_THREAD, initializer=_start_worker, initargs=[os.getpid()]
        )
        if os.name == "posix":
            # Left to start with the first worker, it would unblock the signal.
            resource_tracker.ensure_running()
    try:
        with _interrupts_deferred():
            executor.submit(int)  # The first task starts the workers.
        yield Workers(executor, repeat(_BATCHES_A_WORKER * count))
    except BrokenExecutor as error:
        raise ChildProcessError(
            f"a worker process was killed, perhaps for lack of memory; {_RESUME}"
        ) from error
    finally:
        with _interrupts_deferred():
            executor.shutdown(kill_workers=True)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Ctrl-C waits for the end of this block, and never reaches a process that was started within it.

    A new worker imports for a second before `_start_worker` runs, but inherits the blocked signal.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    pending: list[int] = []
    # Another thread may still take the signal, and Python would then run the handler in this one.
    handler = signal.signal(signal.SIGINT, lambda number, _: pending.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if pending:
            signal.raise_signal(signal.SIGINT)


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
    distributed = import_module("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise OSError(f"no Dask scheduler answered at {address}") from error
    try:
        yield Workers(client.get_executor(pure=False), _slots_of(client, address))
    except distributed.KilledWorker as error:
        raise ChildProcessError(f"each Dask worker that took one batch was killed; {_RESUME}") from error
    except Exception as error:
        # Dask tells of a lost scheduler in many ways, but always leaves the client in another state.
        is_lost = isinstance(error, CancelledError | distributed.comm.CommClosedError)
        if is_lost or client.status != "running":
            raise ConnectionError(f"the Dask scheduler at {address} was lost; {_RESUME}") from error
        raise
    finally:
        # Closing a client that is trying to reconnect would log a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        with suppress(Exception):
            client.close(timeout=_PATIENCE_SECONDS)
        log.disabled = was_disabled


def _slots_of(client: Any, address: str) -> Iterator[int]:
    """Each time that it is asked. Workers may join and leave, as they do from a queue of jobs."""
    last_staffed, has_warned = time.monotonic(), False
    while client.status == "running":
        if threads := sum(client.nthreads().values()):
            last_staffed, has_warned = time.monotonic(), False
        elif not has_warned and time.monotonic() - last_staffed > _PATIENCE_SECONDS:
            has_warned = True
            advice = f"waiting for one, which `dask worker {address}` starts"
            warnings.warn(f"the Dask scheduler has no workers: {advice}", stacklevel=1)
        yield _BATCHES_A_WORKER * int(max(threads, 1))
    raise CancelledError
