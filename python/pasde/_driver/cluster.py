"""The pool made of a Dask client, whose cluster may grow and shrink during the run."""

import contextlib
import contextvars
import io
import math
import pickle
import secrets
import time
from concurrent.futures import Future
from typing import Any

from .._checks import Ids, Reals
from .._outcomes import Outcomes, Task
from .cluster_checks import require_pasde_on_scheduler, require_pasde_on_some_worker
from .pools import ExecutorPool, cannot_be_sent, client_of, evaluate, width_of

_COUNT_SECONDS = 0.1  # how often the scheduler is asked how many threads it has
_INLINE_BYTES = (
    100_000  # up to here, sending a task with each point costs less than Dask's own work
)


class DaskPool(ExecutorPool):
    """A large task goes to each worker once, also to those that come later, in a worker plugin.

    Scattered, it would be lost with its worker, and would draw all the points to that one.
    """

    def __init__(
        self,
        executor: Any,
        task: Task,
        workers: int | None,
        *,
        while_empty: int = 1,
        args: object = (),
        timeout: float | None = None,
    ) -> None:
        """
        Args:
            workers: How many evaluations to submit at once. By default, one for each thread that
                the cluster has at the time, or `while_empty` if it has none.
            args: The part of `task` in which Dask's futures stand for their results.
        """
        self._client = client_of(executor)
        require_pasde_on_scheduler(self._client)
        require_pasde_on_some_worker(self._client)
        executor = executor.get_executor() if executor is self._client else executor
        super().__init__(executor, task, while_empty, limit=workers or math.inf, timeout=timeout)
        self._workers = workers
        self._threads: int | None = None
        self._counted = -math.inf
        self._futures = _futures_in(args)
        self._pickled = _pickled(task, self._futures)
        self._plugin: str | None = None

    @property
    def width(self) -> int:
        if self._workers is None and time.monotonic() - self._counted > _COUNT_SECONDS:
            self._threads, self._counted = width_of(self._client), time.monotonic()
        return self._workers or self._threads or super().width

    def submit(self, ids: Ids, x: Reals) -> Future[Outcomes]:
        if self._plugin is None and len(self._pickled) > _INLINE_BYTES:
            self._plugin = f"pasde-{secrets.token_hex(8)}"
            self._client.register_plugin(_holder_of(self._pickled), name=self._plugin)
        call = (self._plugin or self._pickled, ids, x, self._timeout, *self._futures)
        # Unless told otherwise, Dask takes equal calls for one.
        future: Future[Outcomes] = self._executor.submit(_evaluate, *call, pure=False)
        return future

    def close(self) -> None:
        plugin, self._plugin = self._plugin, None
        if plugin is not None and self._client.status == "running":
            # A worker that is just leaving or arriving must not cost the run its result.
            with contextlib.suppress(OSError, KeyError, ValueError):
                self._client.unregister_worker_plugin(plugin)


def with_results(value: Any, args: object) -> Any:
    """For use in this process: `value` with the results in place of the futures in its `args`."""
    futures = _futures_in(args)
    if not futures:
        return value
    return _unpickled(_pickled(value, futures), tuple(future.result() for future in futures))


def _futures_in(value: object) -> list[Any]:
    """Looks where Client.submit does."""
    import distributed

    kinds = (distributed.Future, list, tuple, set, dict)
    waiting, seen = [value], {}
    while waiting:
        item = waiting.pop()
        if isinstance(item, kinds) and id(item) not in seen:
            seen[id(item)] = item
            if not isinstance(item, distributed.Future):
                waiting.extend(item.values() if isinstance(item, dict) else item)
    return [item for item in seen.values() if isinstance(item, distributed.Future)]


def _pickled(value: object, futures: list[Any]) -> bytes:
    """With each of `futures` left out, and its position in its place."""
    import cloudpickle  # type: ignore[import-untyped, unused-ignore]

    positions = {id(future): position for position, future in enumerate(futures)}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc, unused-ignore]
        def persistent_id(self, part: object) -> int | None:
            return positions.get(id(part))

    with io.BytesIO() as file:
        try:
            Pickler(file).dump(value)
        except Exception as error:
            raise cannot_be_sent(error) from error
        return file.getvalue()


def _unpickled(pickled: bytes, results: tuple[Any, ...]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, position: int) -> Any:
            return results[position]

    return Unpickler(io.BytesIO(pickled)).load()


def _holder_of(pickled: bytes) -> Any:
    import distributed

    # A local class travels by value, so it does no harm on a worker that lacks pasde.
    class Holder(distributed.WorkerPlugin):
        def __init__(self, pickled: bytes) -> None:
            self.pickled = pickled
            self.idle: list[Any] = []

    return Holder(pickled)


def _evaluate(
    source: bytes | str, ids: Ids, x: Reals, timeout: float | None, *results: Any
) -> Outcomes:
    """On a worker. `source` is the pickled task, or the name of the plugin that holds it."""
    import distributed

    idle: list[Task] = []
    if isinstance(source, str):
        holder: Any = distributed.get_worker().plugins[source]
        source, idle = holder.pickled, holder.idle
    # No two threads share a copy, as the task may have arrays that it refills.
    try:
        task = idle.pop()
    except IndexError:
        task = _unpickled(source, results)

    def call(ids: Ids, x: Reals) -> Outcomes:
        outcomes = task(ids, x)
        idle.append(task)  # not before, as a call that timed out may still be using it
        return outcomes

    return evaluate(_as_this_dask_task(call), ids, x, timeout)


def _as_this_dask_task(task: Task) -> Task:
    """Lets get_worker and get_client work in another thread. Dask keeps their state per thread."""
    from distributed.utils import thread_state  # type: ignore[attr-defined, unused-ignore]

    state, context = dict(vars(thread_state)), contextvars.copy_context()

    def call(ids: Ids, x: Reals) -> Outcomes:
        vars(thread_state).update(state)
        return context.run(task, ids, x)

    return call
