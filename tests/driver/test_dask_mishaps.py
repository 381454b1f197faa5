"""Dask workers that die or have yet to start, and clusters on which pasde is missing."""

import _thread
import contextlib
import os
import signal
import subprocess
import threading
import time

import numpy as np
import pytest
from cli_support import (  # noqa: F401
    BOWL,
    history,
    in_a_new_folder,
    result,
    run,
    write_problem,
)
from loop_support import BOX, dask_cluster, python

from pasde import minimize

distributed = pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def a_failure_rather_than_a_hang():
    watchdog = threading.Timer(60, _thread.interrupt_main)
    watchdog.start()
    yield
    watchdog.cancel()


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    """One worker process, which is restarted. A task fails if it was there when that died."""
    folder = tmp_path_factory.mktemp("dask")
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=3,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
            local_directory=str(folder),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("asynchronous", [False, True])
def test_points_that_die_with_another_are_run_again(fragile, tmp_path, asynchronous):
    def fun(x):
        mark = tmp_path / f"began-{x[0]}"
        is_first_try = not mark.exists()
        mark.touch()
        while x[0] == 1 and len(list(tmp_path.glob("began-*"))) < 3:
            time.sleep(0.01)
        if x[0] == 1:
            os.kill(os.getpid(), signal.SIGKILL)
        if is_first_try and x[0] in (0, 2):
            time.sleep(600)  # until it is killed
        return x[0]

    options = {"workers": 3, "batch_size": 3, "asynchronous": asynchronous, "on_error": "fail"}
    starts = [[0, 0, 0], [1, 1, 1], [2, 2, 2], [3, 3, 3]]
    found = minimize(fun, BOX, x0=starts, budget=4, executor=fragile, **options).history
    np.testing.assert_array_equal(found["fun"][np.argsort(found["id"])], [0, np.nan, 2, 3])


def test_the_command_runs_them_again_too(fragile, tmp_path):
    script = f"""cd "{tmp_path}"
    [ -e began-$3 ] || first_try=yes
    touch began-$3
    until [ $(ls | grep -c began-) -ge 3 ]; do sleep 0.02; done
    [ $3 = 1 ] && kill -9 $PPID
    [ $first_try ] && while kill -0 $PPID; do sleep 0.02; done
    """
    write_problem(script + BOWL, run="budget = 3\nseed = 1\nbatch_size = 3\nworkers = 3")
    assert run("--dask", fragile.scheduler.address) == 0
    assert [(row["id"], bool(row["error"])) for row in history()] == [
        ("0", False),
        ("1", True),
        ("2", False),
    ]


def test_the_command_wakes_an_adaptive_cluster(tmp_path):
    write_problem(run="budget = 3")
    with dask_cluster(tmp_path, n_workers=0, processes=False, protocol="tcp") as client:
        client.cluster.adapt(minimum=0, maximum=1, interval="20ms", wait_count=10_000)
        assert run("--dask", client.scheduler.address) == 0
    assert (result()["nfev"], result()["nfail"]) == (3, 0)


@contextlib.contextmanager
def without_pasde(server):
    """Runs a scheduler or a worker in a process that cannot import pasde. Gives its address."""
    code = f"""
import asyncio, distributed
sys.modules["pasde"] = None
async def serve():
    async with distributed.{server}, host="127.0.0.1", dashboard_address="127.0.0.1:0") as server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""
    with python(code, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def test_a_scheduler_without_pasde_is_named(capsys):
    write_problem()
    with without_pasde("Scheduler(dashboard=False") as address:
        cause = f"pasde is not installed on the Dask scheduler {address}"
        assert run("--dask", address) == 2
        assert cause in capsys.readouterr().err
        with distributed.Client(address) as client, pytest.raises(RuntimeError, match=cause):
            minimize(sum, BOX, executor=client)


def test_workers_without_pasde_are_named(tmp_path, capsys):
    write_problem()
    with (
        dask_cluster(tmp_path, n_workers=0, processes=False, protocol="tcp") as client,
        without_pasde(f"Worker({client.scheduler.address!r}") as address,
    ):
        client.wait_for_workers(1)
        cause = f"pasde is not installed on the Dask worker {address}"
        assert run("--dask", client.scheduler.address) == 2
        assert cause in capsys.readouterr().err
        with pytest.raises(RuntimeError, match=cause):
            minimize(sum, BOX, executor=client, max_time=20)
