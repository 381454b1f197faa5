"""Where `minimize` has its points evaluated, by how many workers, and whether they stay busy."""

import contextlib
import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Self

from .. import _checks
from .._checks import shown
from .._methods import Anchored
from .._optimizer import Optimizer
from .cluster import DaskPool
from .objective import Objective
from .pools import ExecutorPool, Pool, client_of, width_of
from .processes import ProcessPool

# More is taken for a slip, as each local worker is a process or a thread.
_MAX_LOCAL_WORKERS = 1024
_MAX_WORKERS = 2**20
# The default method's populations have rounds of at least this size. But up to this budget, most of
# the run goes to a search that asks only `batch_size` points at a time.
_SMALLEST_ROUND = 4
_SMALL_BUDGET = 1000


class Placement(NamedTuple):
    executor: Any
    workers: int | None
    timeout: float | None
    batch_size: int | None
    width: int | None
    """How many evaluations run at once, if that is known."""
    on_dask: bool

    @classmethod
    def of(
        cls,
        executor: Any,
        workers: object,
        timeout: float | None,
        batch_size: int | None,
        asynchronous: object,
    ) -> Self:
        """From those arguments of `minimize`."""
        count = _worker_count(workers, local=executor is None)
        own_width = 1 if executor is None else width_of(executor)
        width = count or own_width or batch_size
        on_dask = client_of(executor) is not None
        if _checks.flag("asynchronous", asynchronous) and width is None and not on_dask:
            raise ValueError("the executor does not show how many workers it has: pass workers too")
        return cls(executor, count, timeout, batch_size, width, on_dask)

    @property
    def is_elsewhere(self) -> bool:
        """The objective may have to leave this process, even with one worker."""
        return self.executor is not None or self.timeout is not None

    def pool(self, objective: Objective, stack: contextlib.ExitStack) -> Pool:
        """`stack` gets any threads that are started for it."""
        executor, workers, timeout = self.executor, self.workers, self.timeout
        if objective.compiled and not self.is_elsewhere:  # it lets go of the GIL
            executor = stack.enter_context(ThreadPoolExecutor(workers))
        if executor is None:
            return ProcessPool(objective, workers or 1, timeout)
        if self.on_dask:
            return DaskPool(
                executor,
                objective,
                workers,
                while_empty=self.batch_size or 1,
                args=(objective.args, [constraint.args for constraint in objective.constraints]),
                timeout=timeout,
            )
        limit = workers or math.inf
        return ExecutorPool(executor, objective, self.width or 1, limit=limit, timeout=timeout)


def _worker_count(workers: object, local: bool) -> int | None:
    if workers is None:
        return None
    if callable(workers):
        raise TypeError(
            f"workers is {shown(workers)}, but must be a count: in place of a map, pass a "
            "concurrent.futures executor as executor="
        )
    if local and isinstance(workers, int) and workers == -1:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    return _checks.count("workers", workers, 1, _MAX_LOCAL_WORKERS if local else _MAX_WORKERS)


class Starvation(NamedTuple):
    why: str
    """A sentence without its full stop."""
    needs_batch_size: bool
    """The remedy is a larger `batch_size`, and not a larger population."""


def starvation(optimizer: Optimizer, workers: int, batch_size_given: bool) -> Starvation | None:
    """For a synchronous run, whose rounds must not depend on the number of workers."""
    if workers == 1:
        return None
    method, batch_size = optimizer.method, optimizer._core.options()["batch_size"]
    if isinstance(method, Anchored):
        points = max(_SMALLEST_ROUND, batch_size)
        one_by_one = batch_size == 1 and not batch_size_given and optimizer.budget <= _SMALL_BUDGET
    else:
        points, one_by_one = method.population, False
    if one_by_one:
        why = f"Most rounds will have one point, so only one of the {workers} workers is busy"
    elif workers > 2 * points:
        why = f"A round may have only {points} points, so most of the {workers} workers are idle"
    else:
        return None
    return Starvation(why, isinstance(method, Anchored))
