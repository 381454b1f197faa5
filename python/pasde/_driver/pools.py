"""Where evaluations run when not in the caller's thread, and the pool made of an executor."""

import ctypes
import math
import threading
from concurrent.futures import Future, wait
from typing import Any, Protocol

from .._checks import Ids, Reals, shown
from .._outcomes import Outcomes, Task


class WorkerDiedError(RuntimeError):
    """A worker process ended in the middle of an evaluation."""


class Pool(Protocol):
    width: int
    """How many evaluations run at once."""
    limit: float
    """How many may be submitted at once."""

    def submit(self, ids: Ids, x: Reals) -> Future[Outcomes]: ...
    def close(self) -> None: ...


def timed_out(timeout: float) -> Outcomes:
    return Outcomes.failure(f"timed out after {timeout:g} s", timeout)


def width_of(executor: Any) -> int | None:
    """How many tasks an executor or a Dask client runs at once, if it shows that."""
    if not callable(getattr(executor, "submit", None)) or isinstance(executor, type):
        raise TypeError(
            f"executor is {shown(executor)}, but must be a concurrent.futures executor or a Dask "
            "client"
        )
    client = getattr(executor, "_client", executor)  # behind Client.get_executor()
    if hasattr(client, "nthreads"):
        return sum(client.nthreads().values()) or None
    width = getattr(executor, "_max_workers", None)
    return width if isinstance(width, int) else None


class ExecutorPool:
    """The caller's executor or Dask client, which is left open."""

    def __init__(
        self,
        executor: Any,
        task: Task,
        width: int,
        *,
        limit: float = math.inf,
        timeout: float | None = None,
    ) -> None:
        # Unless told otherwise, Dask takes equal calls for one.
        is_dask = hasattr(executor, "get_executor")
        self._executor = executor.get_executor(pure=False) if is_dask else executor
        self._task = task
        self._timeout = timeout
        self.width = width
        self.limit = limit

    def submit(self, ids: Ids, x: Reals) -> Future[Outcomes]:
        future: Future[Outcomes] = self._executor.submit(
            _evaluate, self._task, ids, x, self._timeout
        )
        return future

    def close(self) -> None:
        pass


def _evaluate(task: Task, ids: Ids, x: Reals, timeout: float | None) -> Outcomes:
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
