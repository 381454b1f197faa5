"""The loops that evaluate a Python objective: in this thread, or on a pool."""

import contextlib
import math
from collections import deque
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from time import perf_counter

import numpy as np

from .._checks import Ids, Reals
from .._masks import ChangedRowsError
from .._outcomes import Outcomes
from .objective import Objective
from .pools import Pool, WorkerDiedError, is_shared_death
from .run import GLANCE_SECONDS, Run

_LONGEST_WAIT = 0.2  # new workers are seen only between waits, and on some systems so is Ctrl-C


def in_this_thread(run: Run, objective: Objective) -> None:
    # With a journal, each evaluation is written before the next begins.
    singly = run.checkpoint is not None and not objective.vectorized
    # A ctypes or cffi callback would swallow the interrupt.
    gate = contextlib.nullcontext() if objective.compiled else run.gate
    x, ids = run.pending()
    while not (run.asynchronous and run.done()):
        if not len(ids):
            if not run.has_time():
                return
            x, ids = run.ask()
            if not len(ids):
                return
        outcomes = Outcomes([], [], [], {})
        try:
            until = min(run.deadline, perf_counter() + GLANCE_SECONDS)
            with gate:
                objective.evaluate(x[:1] if singly else x, outcomes, until)
        finally:
            count = len(outcomes.values)
            if count == len(ids):
                run.tell(ids, x, outcomes)
            elif count:
                run.tell(ids[:count], x[:count], outcomes.first(count))
        x, ids = x[count:], ids[count:]
        if not (run.has_time() if len(ids) else run.end_step()):
            return


def on_pool(run: Run, pool: Pool, *, vectorized: bool = False, tolerant: bool = False) -> None:
    """The run closes the pool. With `tolerant`, a point that kills its worker counts as failed."""
    run.afterwards.callback(pool.close)
    flight = _Flight(run, pool, vectorized, tolerant)
    try:
        flight.fly()
    finally:
        flight.land()


class _Flight:
    """The points that are asked and not told: waiting for a worker, or with one."""

    def __init__(self, run: Run, pool: Pool, vectorized: bool, tolerant: bool) -> None:
        self._run = run
        self._pool = pool
        self._vectorized = vectorized
        self._tolerant = tolerant
        self._waiting: deque[tuple[Reals, Ids]] = deque()
        self._suspects: deque[tuple[Reals, Ids]] = deque()
        """Points that were lost with a worker, but not alone. Each is run again by itself."""
        self._flying: dict[Future[Outcomes], tuple[Reals, Ids]] = {}
        self._finished: SimpleQueue[Future[Outcomes]] = SimpleQueue()
        self._alone: Future[Outcomes] | None = None
        """The evaluation, if any, that has had the pool to itself since it was submitted."""
        self._is_retrying = False

    def fly(self) -> None:
        run = self._run
        self._enqueue(*run.pending())
        # A synchronous round is finished even when it meets the target, as by any other pool.
        while not (run.asynchronous and run.done()) and run.has_time():
            self._feed()
            if not self._flying:
                return
            try:
                left = max(run.deadline - perf_counter(), 0.0)
                with run.gate:
                    future = self._finished.get(timeout=min(left, _LONGEST_WAIT))
            except Empty:
                continue
            self._collect(future)
            if (run.asynchronous or not self._untold()) and not run.end_step():
                return

    def land(self) -> None:
        """Keeps what has finished well. The rest stays pending, for a resumed run."""
        for future in reversed(self._flying):
            future.cancel()
        for future, (x, ids) in self._flying.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                outcomes = future.result()
                # A failure now may be the work of the Ctrl-C that ended the run.
                if not any(np.isnan(value).any() for value in outcomes.values):
                    with contextlib.suppress(ChangedRowsError):
                        self._run.tell(ids, x, outcomes)

    def _untold(self) -> int:
        return len(self._flying) + len(self._waiting) + len(self._suspects)

    def _width(self) -> int:
        with self._run.gate:  # a cluster may be slow to answer
            return self._pool.width

    def _enqueue(self, x: Reals, ids: Ids, singly: bool = False) -> None:
        whole = self._vectorized and not singly and not self._run.asynchronous
        size = max(math.ceil(len(ids) / self._width()), 1) if whole else 1
        self._waiting.extend((x[i : i + size], ids[i : i + size]) for i in range(0, len(ids), size))

    def _feed(self) -> None:
        if self._suspects and not self._flying:
            self._submit(*self._suspects.popleft())
            self._is_retrying = True
        if self._suspects or self._is_retrying:
            return
        busy = self._untold()
        if not self._run.asynchronous and not busy:
            self._enqueue(*self._run.ask())
        elif self._run.asynchronous and (free := self._width() - busy) > 0:
            self._enqueue(*self._run.ask(free))
        while self._waiting and len(self._flying) < self._pool.limit:
            self._submit(*self._waiting.popleft())

    def _submit(self, x: Reals, ids: Ids) -> None:
        with self._run.gate:
            future = self._pool.submit(ids, x)
        self._alone = None if self._flying else future
        self._flying[future] = x, ids
        future.add_done_callback(self._finished.put)

    def _collect(self, future: Future[Outcomes]) -> None:
        x, ids = self._flying.pop(future)
        self._is_retrying = False
        error = future.exception()
        if error is None:
            self._run.tell(ids, x, future.result())
        elif not (isinstance(error, WorkerDiedError) or is_shared_death(error)):
            raise error
        elif not self._tolerant:
            error.add_note('pasde: with on_error="fail" this would count as a failed evaluation.')
            raise error
        elif len(ids) > 1:
            self._enqueue(x, ids, singly=True)
        elif is_shared_death(error) and future is not self._alone:
            self._suspects.append((x, ids))
        else:
            self._run.tell(ids, x, Outcomes.failure(str(error)))
