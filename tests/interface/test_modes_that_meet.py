"""Cases in which two modes once gave a wrong result together. test_mode_combinations draws more."""

import math
import pickle

import numpy as np
import pytest

from pasde import Choice, Integer, Optimizer, Real, functions, minimize


def half_failing(seed, limit_noise=0.0, **options):
    """Returns the result, and how many feasible points had a value."""
    random = np.random.default_rng(seed)
    options |= {"noisy": True, "n_constraints": 1, "seed": seed}
    optimizer, feasible = Optimizer([(-2, 2)] * 2, **{"budget": 60} | options), 0
    while not optimizer.done:
        batch = optimizer.ask()
        values = (batch.x**2).sum(axis=1) + 0.05 * random.normal(size=len(batch))
        values[random.random(len(batch)) < 0.5] = np.nan
        limits = 1 - batch.x[:, :1] + limit_noise * random.normal(size=(len(batch), 1))
        feasible += np.sum(np.isfinite(values) & (limits[:, 0] <= 0))
        optimizer.tell(batch, values, limits)
    return optimizer.result, feasible


@pytest.mark.parametrize("options", [{}, {"batch_size": 4}, {"asynchronous": True}], ids=str)
def test_a_noisy_run_with_failures_ends_feasible_if_it_can(options):
    for seed in range(60):
        result, feasible = half_failing(seed, **options)
        assert result.feasible == (feasible > 0) == (result.x[0] >= 1), seed


def test_a_point_that_met_a_noisy_limit_by_luck_is_not_called_feasible():
    """Nothing is feasible on average, and one draw in six is."""
    random = np.random.default_rng(0)
    optimizer = Optimizer([(0, 1)], noisy=True, n_constraints=1, budget=400, seed=0)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, batch.x[:, 0], 1 + random.normal(size=(len(batch), 1)))
    assert not optimizer.result.feasible and optimizer.result.n_samples > 5


@pytest.mark.parametrize("method", ["anchored", "pasde"])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(
    ("space", "x"),
    [
        ([(1, 1), (2.5, 2.5)], [1, 2.5]),
        ([(-3, -3)], [-3]),
        ([Integer(7, 7), Choice(["only"])], [7, 0]),
        ([Real(2.5, 2.6, step=0.5), (0, 0)], [2.5, 0]),
    ],
)
def test_a_run_of_fixed_variables_is_saved_at_every_step(space, x, method, noisy):
    for x0 in (None, x):
        optimizer = Optimizer(space, x0=x0, method=method, noisy=noisy, budget=12, seed=0)
        while not optimizer.done:
            batch = optimizer.ask()
            assert batch.x.tolist() == [x] * len(batch)
            optimizer = pickle.loads(pickle.dumps(optimizer))
            optimizer.tell(batch.ids, np.full(len(batch), 4.0))
            optimizer = pickle.loads(pickle.dumps(optimizer))
        assert (optimizer.result.x.tolist(), optimizer.result.fun) == (x, 4.0)
        assert noisy or (optimizer.result.status, optimizer.result.nfev) == ("exhausted", 1)


@pytest.mark.parametrize("budget", [1, 5, 8, 13])
@pytest.mark.parametrize(("value", "status"), [(sum, "budget"), (lambda x: math.nan, "all_failed")])
def test_a_tracker_hears_a_last_round_that_the_budget_cuts_short(budget, value, status):
    result = minimize(value, [(0, 1)] * 2, tracking=True, budget=budget, batch_size=8, seed=0)
    assert (result.status, result.nfev) == (status, budget)
    assert np.isfinite(result.x).all() == result.success == (status == "budget")


def test_a_front_of_one_feasible_point_is_not_flat():
    optimizer = Optimizer([(0, 1)], n_objectives=2, n_constraints=1, budget=3, seed=0)
    optimizer.tell(optimizer.ask(), [[1, 2], [3, 4], [5, 6]], [[1], [1], [-1]])
    assert optimizer.result.status == "budget"


@pytest.mark.parametrize("method", ["anchored", "pasde"])
def test_a_compiled_run_with_max_step_asks_what_a_python_one_does(method):
    given = {"x0": [3] * 4, "max_step": 0.01, "method": method, "budget": 3000, "seed": 0}
    compiled = minimize(functions.sphere, [(-5, 5)] * 4, **given)
    optimizer = Optimizer([(-5, 5)] * 4, **given)
    while not optimizer.done:
        batch = optimizer.ask(1)
        optimizer.tell(batch, functions.sphere(batch.x))
    np.testing.assert_array_equal(compiled.x, optimizer.result.x)
