"""Where evaluations run when not in the caller's thread, and the pool made of an executor."""

import ctypes
import math
import sys
import threading
from concurrent.futures import Future, wait
from typing import Any, Protocol

from .._checks import Ids, Reals, shown
from .._outcomes import Outcomes, Task, describe


class WorkerDiedError(RuntimeError):
    """A worker process ended in the middle of an evaluation."""


class Pool(Protocol):
    limit: float
    """How many evaluations may be submitted at once."""

    @property
    def width(self) -> int:
        """How many run at once. It may change during a run, and may take a moment to find out."""

    def submit(self, ids: Ids, x: Reals) -> Future[Outcomes]: ...
    def close(self) -> None: ...


def timed_out(timeout: float) -> Outcomes:
    return Outcomes.failure(f"timed out after {timeout:g} s", timeout)


def cannot_be_sent(error: Exception) -> TypeError:
    return TypeError(
        f"fun, args and constraints cannot be sent to a worker process ({describe(error)}): make "
        "such objects inside fun, or pass a ThreadPoolExecutor as executor"
    )


def client_of(executor: Any) -> Any:
    """The Dask client that this is, or whose get_executor() made it. Otherwise None."""
    client = getattr(executor, "_client", executor)
    distributed = sys.modules.get("distributed")
    return client if distributed and isinstance(client, distributed.Client) else None


def is_shared_death(error: BaseException) -> bool:
    """Whether a worker died that may have held other points too, any of which could be the cause.

    Dask gives up on a task that was on several workers when they died, whether it had begun or not.
    """
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(error, distributed.KilledWorker)


def width_of(executor: Any) -> int | None:
    """How many tasks an executor or a Dask client runs at once, if it shows that."""
    if not callable(getattr(executor, "submit", None)) or isinstance(executor, type):
        raise TypeError(
            f"executor is {shown(executor)}, but must be a concurrent.futures executor or a Dask "
            "client"
        )
    if (client := client_of(executor)) is not None:
        if client.asynchronous:
            raise TypeError("executor is an asynchronous Dask client, but must be a blocking one")
        return sum(client.nthreads().values()) or None
    width = getattr(executor, "_max_workers", None)
    return width if isinstance(width, int) else None


class ExecutorPool:
    """The caller's executor, which is left open."""

    def __init__(
        self,
        executor: Any,
        task: Task,
        width: int,
        *,
        limit: float = math.inf,
        timeout: float | None = None,
    ) -> None:
        self._executor = executor
        self._task = task
        self._timeout = timeout
        self._width = width
        self.limit = limit

    @property
    def width(self) -> int:
        return self._width

    def submit(self, ids: Ids, x: Reals) -> Future[Outcomes]:
        future: Future[Outcomes] = self._executor.submit(
            evaluate, self._task, ids, x, self._timeout
        )
        return future

    def close(self) -> None:
        pass


def evaluate(task: Task, ids: Ids, x: Reals, timeout: float | None) -> Outcomes:
    """Runs on the worker, so that time spent in a queue never counts towards the timeout."""
    if timeout is None:
        return task(ids, x)
    future: Future[Outcomes] = Future()

    def work() -> None:
        try:
            future.set_result(task(ids, x))
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=work, name="pasde-evaluation", daemon=True)
    thread.start()
    if wait([future], timeout).done:
        return future.result()
    # The worker is not ours to kill. This ends the thread at its next line of Python.
    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
    return timed_out(timeout)
