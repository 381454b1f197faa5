"""A quick guard of the default method's quality, on shifted and rotated problems.

Each limit on the median error lies between what the method reaches and what it reaches without
the search that the problem is there for.
"""

import numpy as np
import pytest

import pasde
from pasde._methods import ablated

SEEDS = range(5)


def scales(z, ratio):
    return ratio ** np.linspace(0, 1, z.shape[1])


def ill_conditioned(z):
    return np.sum(scales(z, 1e6) * np.log1p(z * z), axis=1)


def curved_valley(z):
    """Rosenbrock's, without the second minimum that any descent finds now and then."""
    return np.sum(100 * (z[:, 1:] - z[:, :-1] * (abs(z[:, :-1]) + 2)) ** 2 + z[:, :-1] ** 2, axis=1)


def rugged(z):
    """Schaffer's F7."""
    radii = np.hypot(z[:, 1:], z[:, :-1])
    return np.mean(np.sqrt(radii) * (1 + np.sin(50 * radii**0.2) ** 2), axis=1) ** 2


def separable(z):
    """Rastrigin's function, and the only one that is not rotated."""
    return np.sum(z * z + 10 * (1 - np.cos(2 * np.pi * z)), axis=1)


def kinked(z):
    return np.sum(scales(z, 10) * abs(z), axis=1)


def penalised(z):
    """The constrained problem below, as a steep penalty."""
    outputs = constrained(z)
    return outputs[:, 0] + 1e4 * np.maximum(outputs[:, 1:], 0).sum(axis=1)


def minimax(z):
    return np.max(scales(z, 10) * abs(z), axis=1)


def terraced(z):
    return np.sum(np.floor(scales(z, 10) * abs(z) + 0.5) ** 2, axis=1)


def constrained(z):
    """The objective, then three constraints that all bind at the optimum."""
    bulge = 0.1 * np.sum(z * z, axis=1, keepdims=True)
    return np.column_stack([bulge - z[:, :3].sum(axis=1, keepdims=True), bulge + z[:, :3]])


def median_error(problem, d, budget, without=()):
    method = ablated(*without)
    n_constraints = 3 if problem is constrained else 0
    errors = []
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        optimum = random.uniform(-3, 3, d)
        turn = np.eye(d) if problem is separable else np.linalg.qr(random.normal(size=(d, d)))[0]
        optimizer = pasde.Optimizer(
            [(-5, 5)] * d, budget=budget, method=method, n_constraints=n_constraints, seed=seed
        )
        while not optimizer.done:
            batch = optimizer.ask()
            outputs = problem((batch.x - optimum) @ turn)
            told = (outputs[:, 0], outputs[:, 1:]) if n_constraints else (outputs,)
            optimizer.tell(batch, *told)
        errors.append(optimizer.result.fun if optimizer.result.success else np.inf)
    return np.median(errors)


@pytest.mark.parametrize(
    ("problem", "d", "budget", "limit", "parts"),
    [
        (ill_conditioned, 3, 90, 1e-4, ["interpolation", "regression"]),
        (constrained, 5, 70, 1e-6, ["interpolation", "regression"]),
        (terraced, 5, 500, 0.5, ["interpolation", "regression"]),
        (ill_conditioned, 20, 4000, 1e-10, ["quasi-newton"]),
        (curved_valley, 12, 3000, 1e-10, ["quasi-newton"]),
        (penalised, 6, 1200, 1e-3, ["cutting-planes"]),
        (minimax, 10, 1000, 1e-6, ["cutting-planes"]),
        (separable, 10, 2000, 1e-3, ["coordinate-scan"]),
        (rugged, 10, 8000, 1e-4, ["cma-es"]),
        (kinked, 10, 5000, 1e-6, ["quasi-newton", "cma-es", "interpolation", "regression"]),
    ],
)
def test_quality_and_the_search_that_it_comes_from(problem, d, budget, limit, parts):
    assert median_error(problem, d, budget) < limit < median_error(problem, d, budget, parts)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda values: values.astype(np.float32),
        lambda values: values * (1 + 1e-7 * np.sin(1e12 * values)),
    ],
    ids=["single precision", "a solver's tolerance"],
)
def test_values_with_few_digits_do_not_stop_the_descent(spoil):
    assert median_error(lambda z: spoil(1 + curved_valley(z)), 6, 1800) < 1 + 1e-5
