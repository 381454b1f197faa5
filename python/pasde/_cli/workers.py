"""Where simulators run: on this machine, or on a Dask cluster that shares its files."""

import contextlib
import logging
import os
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from .._driver.cluster import DaskPool
from .._driver.cluster_checks import NotInstalledError, require_pasde_on_workers
from .._driver.minimize import warn_if_starved
from .._driver.pools import ExecutorPool, width_of
from .._methods import Anchored
from .._optimizer import Optimizer
from .messages import UserError, note
from .process import stop
from .simulator import Evaluation

_CONNECT_SECONDS = 30


def note_if_starved(optimizer: Optimizer, workers: int, batch_size_given: bool) -> None:
    """The library's warning about idle workers, with the remedy as a problem file has it."""
    if optimizer._core.options()["asynchronous"]:
        return
    try:
        with warnings.catch_warnings(action="error"):
            warn_if_starved(optimizer, workers, batch_size_given)
    except UserWarning as warning:
        why = str(warning).partition(". ")[0]
        is_default = isinstance(optimizer.method, Anchored)
        remedy = f"batch_size = {workers}" if is_default else "a larger population"
        note(f"{why}. For a new run, set {remedy} or asynchronous = true under [run].")


@contextlib.contextmanager
def local_pool(task: Evaluation, workers: int) -> Iterator[ExecutorPool]:
    with ThreadPoolExecutor(workers) as threads:
        try:
            yield ExecutorPool(threads, task, workers, limit=workers)
        finally:
            stop(str(task.scratch))


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UserError('--dask needs the "dask" extra: pip install distributed') from None
    # It would log a traceback for each attempt to reconnect.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    is_file = os.path.isfile(scheduler)
    if not is_file and ":" not in scheduler:
        raise UserError(f"--dask {scheduler} is neither a file nor an address like tcp://host:8786")
    where = {"scheduler_file" if is_file else "address": scheduler}
    connect: Any = Client
    try:
        return connect(**where, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise UserError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None


def _is_lost_connection(error: Exception) -> bool:
    from distributed.comm.core import CommClosedError

    return isinstance(error, CommClosedError | CancelledError)


def _await_first_worker(client: Any) -> None:
    """With a task that does nothing, as an adaptive cluster starts no worker until one waits."""
    if not width_of(client):
        note("Waiting for the Dask cluster's first worker.")
        client.submit(int, pure=False).result()


def _check_workers(client: Any, task: Evaluation) -> None:
    require_pasde_on_workers(client)
    for address, sees in client.run(os.path.isdir, str(task.scratch), on_error="ignore").items():
        if not sees:
            raise UserError(
                f"the Dask worker {address} cannot see {task.kept.parent}. Put the problem "
                "and --out on a file system that the workers share"
            )


@contextlib.contextmanager
def _explaining_missing_pasde() -> Iterator[None]:
    try:
        yield
    except NotInstalledError as error:
        raise UserError(str(error)) from None


@contextlib.contextmanager
def dask_pool(task: Evaluation, workers: int | None, scheduler: str) -> Iterator[ExecutorPool]:
    with _connect(scheduler) as client, _explaining_missing_pasde():
        try:
            pool = DaskPool(client, task, workers)
            _await_first_worker(client)
            _check_workers(client, task)
            yield pool
        except Exception as error:
            if client.status != "running" or _is_lost_connection(error):
                raise UserError("the Dask cluster was lost. The same command resumes") from None
            if isinstance(error, ImportError | FileNotFoundError):
                _check_workers(client, task)  # one that came later may be the cause
            raise
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError):
                    client.run(stop, str(task.scratch), on_error="ignore")
