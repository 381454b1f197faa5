"""A tiny start is a hint of scale, and never a cage."""

import math
import pickle

import numpy as np
import pytest

from pasde import Anchored, Optimizer, Real, fit, minimize

ROUNDED_ZERO = 0.1 + 0.2 - 0.3
STARTS = [ROUNDED_ZERO, 1e-200, 1e-12, 1e-9, 1e-6, 1e-4]


def bowl(x, centre=0.6):
    return float(np.sum((x - centre) ** 2))


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_found_far_above_a_tiny_start(start, seed):
    result = minimize(bowl, [(0, 1)] * 2, x0=(start, 0.5), budget=60, seed=seed)
    np.testing.assert_allclose(result.x, 0.6, atol=0.01)


@pytest.mark.parametrize(
    ("variable", "start", "centre"),
    [
        ((0, 1), ROUNDED_ZERO, 0.02),
        ((-1, 0), -ROUNDED_ZERO, -0.6),
        ((0, 1e4), ROUNDED_ZERO, 7000),
        ((0, math.inf), ROUNDED_ZERO, 40),
        ((-math.inf, math.inf), ROUNDED_ZERO, -3),
        ((-math.inf, math.inf), 1e-100, 3),
        (Real(1e-40, 10, log=True), 1e-35, 0.6),
        (Real(1e-40, math.inf, log=True), 1e-35, 0.6),
    ],
)
def test_in_any_kind_of_range(variable, start, centre):
    def fun(x):
        return 1 + bowl(x / centre, 1)

    result = minimize(fun, [variable] * 3, x0=[start] * 3, budget=300, seed=1)
    np.testing.assert_allclose(result.x, centre, rtol=0.01)


@pytest.mark.parametrize(
    "options",
    [{"batch_size": 8}, {"asynchronous": True}, {"method": Anchored(model=False)}, {"noisy": True}],
    ids=str,
)
def test_in_any_mode(options):
    random = np.random.default_rng(0)

    def fun(x):
        return bowl(x) + (0.003 * random.normal() if "noisy" in options else 0)

    result = minimize(fun, [(0, 1)] * 2, x0=(ROUNDED_ZERO, 0.5), budget=300, seed=2, **options)
    np.testing.assert_allclose(result.x, 0.6, atol=0.1)


def test_in_a_fit_and_a_front():
    given = {"space": [(0, 1)] * 2, "x0": (ROUNDED_ZERO, 0.5), "seed": 0}
    np.testing.assert_allclose(fit(lambda x: x - 0.6, budget=60, **given).x, 0.6, atol=1e-3)
    result = minimize(lambda x: (bowl(x), bowl(x, 0.8)), n_objectives=2, budget=200, **given)
    assert (result.front.fun.min(axis=0) < 0.02).all()


@pytest.mark.parametrize("variable", [(0, 1), (-math.inf, math.inf)])
def test_a_tracker_leaves_a_rounded_zero(variable):
    space, x0 = [variable, (0, 1)], (ROUNDED_ZERO, 0.5)
    result = minimize(bowl, space, x0=x0, tracking=True, budget=300, seed=0)
    np.testing.assert_allclose(result.x, 0.6, atol=0.02)


@pytest.mark.parametrize("variable", [(0, 1), (-math.inf, math.inf)])
@pytest.mark.parametrize("size", [1e-6, 1e-12, 1e-18])
def test_a_true_hint_still_serves(variable, size):
    result = minimize(
        lambda x: bowl(x / size, 3), [variable] * 3, x0=[size] * 3, budget=100, seed=0
    )
    np.testing.assert_allclose(result.x / size, 3, rtol=1e-3)


def test_a_saved_run_goes_on_as_it_would_have():
    given = {"x0": [ROUNDED_ZERO] * 2, "budget": 50, "seed": 0}
    whole, reloaded = (Optimizer([(-math.inf, math.inf)] * 2, **given) for _ in range(2))
    while not whole.done:
        batch, again = whole.ask(), reloaded.ask()
        np.testing.assert_array_equal(again.x, batch.x)
        reloaded = pickle.loads(pickle.dumps(reloaded))
        for optimizer in (whole, reloaded):
            optimizer.tell(batch.ids, [bowl(x) for x in batch.x])
