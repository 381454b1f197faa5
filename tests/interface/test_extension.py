"""The compiled extension as a guest in the caller's process: kernels, threads, modes and stub."""

import ast
import ctypes
import platform
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from stepping import METHODS, run_to_end

import pasde
from pasde import _core
from pasde._kernels import available_kernels
from pasde.functions import PAPER, rosenbrock, schwefel_2_22, sphere

ROUND_UPWARD = {"x86_64": 0x800, "aarch64": 0x400000, "arm64": 0x400000}  # FE_UPWARD of <fenv.h>
several_kernels = pytest.mark.skipif(len(available_kernels()) < 2, reason="only one kernel set")


def outcomes_by_kernels(monkeypatch, compute):
    outcomes = set()
    for name in available_kernels():
        monkeypatch.setenv("PASDE_KERNELS", name)
        outcomes.add(compute().tobytes())
    return outcomes


@several_kernels
@pytest.mark.parametrize("d", [2, 5, 8, 13, 37])
@pytest.mark.parametrize("method", [*METHODS, pasde.DE(20, strategy="rand/2")], ids=str)
def test_every_kernel_set_asks_the_same_points(monkeypatch, method, d):
    def points():
        optimizer = pasde.Optimizer([(-2, 3)] * d, method=method, budget=3000, seed=d)
        return run_to_end(optimizer, rosenbrock)

    assert len(outcomes_by_kernels(monkeypatch, points)) == 1


@several_kernels
@pytest.mark.parametrize("key", PAPER)
def test_every_kernel_set_gives_the_same_values(monkeypatch, key):
    rows = np.random.default_rng(0).normal(size=(10, 40))

    def values():
        function = PAPER[key].shifted(0.1)  # a new function, which reads the variable again
        return np.array([function(rows[:, :d]) for d in range(1, 41)])

    assert len(outcomes_by_kernels(monkeypatch, values)) == 1


@pytest.mark.parametrize("name", sorted({"sse9", "avx2", "avx512"} - set(available_kernels())))
def test_missing_kernels_are_refused(monkeypatch, name):
    monkeypatch.setenv("PASDE_KERNELS", name)
    with pytest.raises(ValueError, match=f"PASDE_KERNELS is '{name}'"):
        pasde.Optimizer([(0, 1)])


@pytest.fixture
def eager_thread_switches():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.usefixtures("eager_thread_switches")
@pytest.mark.parametrize("method", ["anchored", pasde.PASDE(12)], ids=["anchored", "pasde"])
def test_two_threads_on_one_optimizer_make_the_same_run_as_one(method):
    alone, shared = (
        pasde.Optimizer([(-5, 5)] * 4, method=method, budget=600, batch_size=4, seed=1)
        for _ in range(2)
    )

    both_have_points = threading.Barrier(2, timeout=60)

    def work():
        asked = []
        while not shared.done:
            batch = shared.ask(2)
            if not asked:
                both_have_points.wait()
            asked += zip(batch.ids.tolist(), batch.x.tolist(), strict=True)
            state = shared.state
            assert len(state.population) == len(state.fitness)
            shared.tell(batch, rosenbrock(batch.x))
        return asked

    with ThreadPoolExecutor(2) as pool:
        first, second = [job.result() for job in [pool.submit(work) for _ in range(2)]]
    assert first and second
    assert [x for _, x in sorted(first + second)] == run_to_end(alone, rosenbrock).tolist()


def subnormals_work():
    """False if results are flushed to zero, or operands read as zero."""
    least_normal = sys.float_info.min
    return least_normal / 4 * 4 == least_normal


@pytest.mark.parametrize("method", METHODS)
def test_subnormals_still_work_for_the_caller(method):
    optimizer = pasde.Optimizer([(-1e-306, 1e-306)] * 3, method=method, budget=6000, seed=1)

    def objective(x):
        assert subnormals_work()
        return schwefel_2_22(x)

    run_to_end(optimizer, objective)
    assert subnormals_work()
    assert optimizer.result.fun < sys.float_info.min


@pytest.mark.skipif(platform.machine() not in ROUND_UPWARD, reason="FE_UPWARD is not known here")
@pytest.mark.parametrize("method", ["anchored", "pasde"])
def test_the_callers_rounding_mode_is_kept(method):
    libc, one = ctypes.CDLL(None), 1.0
    before = libc.fegetround()
    assert libc.fesetround(ROUND_UPWARD[platform.machine()]) == 0
    try:
        run_to_end(pasde.Optimizer([(-1, 1)] * 3, method=method, budget=1000, seed=1), sphere)
        rounds_upward = one + 1e-30 > one
    finally:
        libc.fesetround(before)
    assert rounds_upward


def assert_stub_matches(body, actual):
    declared = {}
    for node in body:
        if isinstance(node, ast.AnnAssign):
            declared[node.target.id] = node
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            declared[node.name] = node
    assert set(declared) - {"__init__"} == {name for name in vars(actual) if name[0] != "_"}
    for name, node in declared.items():
        if isinstance(node, ast.ClassDef):
            assert_stub_matches(node.body, getattr(actual, name))
        elif isinstance(node, ast.FunctionDef):
            # pybind11 writes the signature on the docstring's first line.
            signature = getattr(actual, name).__doc__.splitlines()[0]
            count = len(re.findall(r"(?:\(|, )\w+: ", signature))
            assert count == len(node.args.posonlyargs + node.args.args), signature
            assert signature.endswith("-> None") == (ast.unparse(node.returns) == "None"), name


def test_stub_matches_the_extension():
    body = ast.parse(Path(pasde.__file__).with_name("_core.pyi").read_text()).body
    core = pasde.Optimizer([(0, 1)])._core
    for result in (core.fit_result(), core.front_result(), core.result()):  # types without names
        node = next(n for n in body if getattr(n, "name", None) == type(result).__name__)
        assert tuple(field.target.id for field in node.body) == result.__match_args__
        body.remove(node)
    assert_stub_matches(body, _core)
