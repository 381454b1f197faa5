"""Local worker processes. Each has a loky executor to itself, so that one can die alone."""

import contextlib
import functools
import os
import pickle
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor, wait
from queue import LifoQueue
from typing import Any

from .._checks import Ids, Reals
from .._outcomes import Outcomes, Task, describe
from .pools import WorkerDiedError, timed_out

_pickled_task = b""  # in a worker


def _start_worker(pickled_task: bytes, parent: int) -> None:
    global _pickled_task
    _pickled_task = pickled_task
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """A parent that is killed cannot end its workers, or the programs that they started."""
    while os.getppid() == parent:
        time.sleep(0.5)
    with contextlib.suppress(Exception):
        import psutil  # type: ignore[import-untyped, unused-ignore]

        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
    os._exit(1)


@functools.cache
def _task() -> Task:
    task: Task = pickle.loads(_pickled_task)
    return task


def _warm_up() -> None:
    _task()


def _evaluate(ids: Ids, x: Reals) -> Outcomes:
    return _task()(ids, x)


class _Lane:
    """One process, started when it is needed and again after it has died."""

    def __init__(self, loky: Any, pickled_task: bytes) -> None:
        self._start = functools.partial(
            loky.ProcessPoolExecutor,
            max_workers=1,
            initializer=_start_worker,
            initargs=(pickled_task, os.getpid()),
        )
        self._lock = threading.Lock()
        self._executor: Any = None
        self._closed = False
        self._future: Future[Any] | None = None

    def evaluate(self, ids: Ids, x: Reals, timeout: float | None) -> Outcomes:
        if self._executor is None:
            self._submit(_warm_up).result()  # imports do not count towards the timeout
        try:
            future = self._submit(_evaluate, ids, x)
        except BrokenExecutor:  # it died while idle, which is not this point's fault
            self._end()
            return self.evaluate(ids, x, timeout)
        if not wait([future], timeout).done:
            self._end()
            return timed_out(timeout or 0.0)
        if _is_death(error := future.exception()):
            self._end()
            raise WorkerDiedError("the worker process died during the evaluation") from error
        outcomes: Outcomes = future.result()
        return outcomes

    def close(self) -> None:
        self._closed = True
        self._end()

    def _submit(self, *call: Any) -> Future[Any]:
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has ended")
            self._executor = self._executor or self._start()
            future: Future[Any] = self._executor.submit(*call)
            self._future = future
            return future

    def _end(self) -> None:
        with self._lock:
            executor, self._executor = self._executor, None
            if executor is not None:
                # An idle worker is let go in peace, so that it flushes its output.
                executor.shutdown(kill_workers=self._future is not None and not self._future.done())


def _is_death(error: BaseException | None) -> bool:
    # An error raised by the objective's own pool comes with a remote traceback as its cause.
    return type(error).__name__ == "TerminatedWorkerError" and not (error and error.__cause__)


class ProcessPool:
    def __init__(self, task: Task, width: int, timeout: float | None = None) -> None:
        try:
            import cloudpickle  # type: ignore[import-untyped, unused-ignore]
            import loky  # type: ignore[import-untyped, unused-ignore]
        except ImportError as error:
            raise ImportError(
                "workers and timeout need the package loky: install pasde with its `parallel` "
                "extra, or pass an executor of your own"
            ) from error
        try:
            pickled = cloudpickle.dumps(task)
        except Exception as error:
            raise TypeError(
                f"fun, args and constraints cannot be sent to a worker process ({describe(error)}"
                "): make such objects inside fun, or pass a ThreadPoolExecutor as executor"
            ) from error
        self.width = width
        self.limit: float = width
        self._timeout = timeout
        self._lanes = [_Lane(loky, pickled) for _ in range(width)]
        self._idle: LifoQueue[_Lane] = LifoQueue()
        for lane in self._lanes:
            self._idle.put(lane)
        self._threads = ThreadPoolExecutor(width, "pasde-worker")

    def submit(self, ids: Ids, x: Reals) -> Future[Outcomes]:
        return self._threads.submit(self._on_a_lane, ids, x)

    def close(self) -> None:
        with ThreadPoolExecutor(self.width) as closers:
            list(closers.map(_Lane.close, self._lanes))
        self._threads.shutdown(cancel_futures=True)

    def _on_a_lane(self, ids: Ids, x: Reals) -> Outcomes:
        lane = self._idle.get()
        try:
            return lane.evaluate(ids, x, self._timeout)
        finally:
            self._idle.put(lane)
