"""How a Cython function reports an exception depends on its `except` clause."""

import importlib.util
import os
import shlex
import subprocess
import sys
import sysconfig
import threading
import traceback

import pytest
from loop_support import BOX, assert_same_run
from scipy import LowLevelCallable

from pasde import Optimizer, minimize

pytest.importorskip("Cython")

CLAUSES = {
    "maybe": "except? -1",
    "surely": "except -1",
    "by_nan": "except? NAN",
    "unmarked": "except *",
    "never": "noexcept",
}
HEAD = """
from libc.math cimport NAN
error = None
"""
FUNCTION = """
cdef api double {name}(const double *x, size_t n, void *data) {clause} nogil:
    if x[0] > 2:
        with gil:
            if error is not None:
                raise error("too far")
    return x[1] * x[1] - 1
"""
RUN = {"x0": [[0, 1, 1], [3, 2, 0], [4, 2, 0], [1, 0, 1]], "budget": 60, "seed": 1, "batch_size": 4}
every_clause = pytest.mark.parametrize("name", CLAUSES)
every_loop = pytest.mark.parametrize(
    "loop",
    [
        {},
        {"workers": 3},
        {"history": True},
        {"history": True, "vectorized": True},
        {"history": True, "workers": 2},
    ],
    ids=str,
)


@pytest.fixture(scope="module")
def module(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cython")
    functions = (FUNCTION.format(name=name, clause=clause) for name, clause in CLAUSES.items())
    (folder / "fragile.pyx").write_text(HEAD + "".join(functions))
    subprocess.run([sys.executable, "-m", "cython", "-3", "fragile.pyx"], cwd=folder, check=True)
    command = [*shlex.split(os.environ.get("CC", "cc")), "-shared", "-fPIC", "fragile.c"]
    command += ["-I", sysconfig.get_path("include"), "-o", "fragile.so"]
    command += ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    subprocess.run(command, cwd=folder, check=True)
    spec = importlib.util.spec_from_file_location("fragile", folder / "fragile.so")
    compiled = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(compiled)
    return compiled


def objective(module, name, error):
    module.error = error
    return LowLevelCallable.from_cython(module, name)


def fragile(x):
    if x[0] > 2:
        raise ValueError("too far")
    return x[1] * x[1] - 1


@every_clause
@every_loop
def test_an_exception_can_be_a_failure(module, name, loop):
    result = minimize(objective(module, name, ValueError), BOX, on_error="fail", **RUN, **loop)
    expected = minimize(fragile, BOX, on_error="fail", **RUN)
    assert_same_run(result, expected, tables=["history"] if "history" in loop else [])
    assert result.nfail >= 2
    assert (result.fun, result.x[1]) == (-1, 0)  # -1 is also an ordinary value


@every_clause
@every_loop
def test_an_exception_ends_the_run_and_its_point_is_tried_again(module, name, loop, tmp_path):
    options, path = RUN | loop, tmp_path / "run"
    with pytest.raises(ValueError, match="too far"):
        minimize(objective(module, name, ValueError), BOX, **options)
    for _ in range(2):
        with pytest.raises(ValueError, match="too far"):
            minimize(objective(module, name, ValueError), BOX, checkpoint=path, **options)
        assert [3, 2, 0] in Optimizer.load(path).pending.x.tolist()
    mended = objective(module, name, None)
    resumed = minimize(mended, BOX, checkpoint=path, **options)
    assert_same_run(resumed, minimize(mended, BOX, **options), tables=())


@every_loop
def test_an_exit_is_never_just_a_failure_and_shows_its_source(module, loop):
    with pytest.raises(SystemExit) as caught:
        minimize(objective(module, "maybe", SystemExit), BOX, on_error="fail", **RUN, **loop)
    assert traceback.extract_tb(caught.tb)[-1].filename == "fragile.pyx"


def test_no_exception_is_lost_in_a_worker_thread(module):
    """Each evaluation waits for the other, so the caller's thread cannot make both."""
    both = threading.Barrier(2, timeout=60)

    def error(text):
        both.wait()
        return ValueError(text)

    options = {"x0": [[3, 2, 0], [4, 2, 0]], "budget": 2, "batch_size": 2, "workers": 2}
    result = minimize(objective(module, "maybe", error), BOX, on_error="fail", **options)
    assert (result.nfail, both.broken) == (2, False)
