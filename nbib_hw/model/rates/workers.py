"""Where stretches of frames are decoded: on this machine's cores, or on a Dask cluster."""

import functools
import logging
import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple, Protocol

from nbib_hw.errors import InputError, ToolError, require_range
from nbib_hw.model.rates.trial import Outcome, Trial

_MAX_THREADS = 1024
_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 120


class Task(Protocol):
    def result(self) -> Outcome: ...

    def cancel(self) -> Any: ...


class Workers(NamedTuple):
    """`submit` takes the arguments of `Trial.run`. `size` tells how many can run at once now."""

    submit: Callable[[Trial, int, int, bool], Task]
    size: Callable[[], int]


def open_workers(threads: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    if scheduler is None:
        return _threads(_cores() if threads is None else threads)
    if threads is not None:
        raise InputError("a cluster has its own number of workers; give workers or a scheduler")
    return _cluster(scheduler)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def _threads(count: int) -> Iterator[Workers]:
    require_range("the number of workers", count, 1, _MAX_THREADS)
    with ThreadPoolExecutor(count) as pool:
        yield Workers(lambda trial, *stretch: pool.submit(trial.run, *stretch), lambda: count)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise ToolError("a scheduler needs Dask: pip install 'nbib-hw[cluster]'") from None
    if not address:
        raise InputError("the scheduler's address is empty")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ToolError(f"{address}: no Dask scheduler answers there ({error})") from None

    @functools.lru_cache(maxsize=1)
    def shared(trial: Trial) -> Any:
        # Unlike scattered data, a task's result is made again when the worker that held it dies.
        return client.submit(pickle.loads, pickle.dumps(trial))

    def submit(trial: Trial, start: int, stop: int, keep_failed: bool) -> Task:
        return client.submit(Trial.run, shared(trial), start, stop, keep_failed, pure=False)

    lost = (CancelledError, ClosedClientError, CommClosedError, KilledWorker, TimeoutError)
    # Dask would log a traceback for what is reported here in one line.
    with silence_logging_cmgr(logging.CRITICAL), client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
            yield Workers(submit, lambda: max(1, sum(client.nthreads().values())))
        # A worker without this package raises ImportError, and a scheduler RuntimeError.
        except (*lost, ImportError, RuntimeError) as error:
            cause = str(error).partition("\n")[0]
            raise ToolError(f"{address}: the cluster failed: {cause}") from None
