"""Other libraries' optimizers, at their defaults and restarted if they stop early.

Each library is imported when it is used, so a run needs only the ones that it names.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .objective import Array, Objective, Search

# Peers differ in what they make of NaN and inf, so a failure reaches them as a bad value.
_FAILED = 1e100


class _FinishedError(Exception):
    """Ends a peer's run from inside its objective, the one way out that all of them have."""


def _at_rows(objective: Objective, rows: ArrayLike) -> Array:
    if objective.done:
        raise _FinishedError
    return np.fmin(objective(rows), _FAILED)


def _at_point(objective: Objective, point: Array) -> float:
    return float(_at_rows(objective, point[None])[0])


def _with_restarts(start: Callable[[Objective, int], object]) -> Search:
    def search(objective: Objective, seed: int) -> None:
        seeds = np.random.default_rng(seed)
        while not objective.done:
            before = objective.evaluations
            try:
                start(objective, int(seeds.integers(1, 2**30)))
            except (_FinishedError, RuntimeError):  # minionpy turns the first into the second.
                if not objective.done:
                    raise
            if objective.evaluations == before:
                raise RuntimeError("the optimizer stopped without evaluating a point")

    return search


def _scipy(objective: Objective, seed: int) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(partial(_at_point, objective), objective.bounds, rng=seed)


def _scipy_without_tolerance(objective: Objective, seed: int) -> None:
    """The one peer off its defaults: SciPy stops at a 1 % spread, far short of the targets."""
    from scipy.optimize import differential_evolution

    differential_evolution(
        lambda columns: _at_rows(objective, columns.T),
        objective.bounds,
        rng=seed,
        tol=0,
        maxiter=objective.remaining,
        polish=False,
        vectorized=True,
        updating="deferred",
    )


def _fcmaes(objective: Objective, seed: int) -> None:
    from fcmaes import decpp
    from scipy.optimize import Bounds

    decpp.minimize(
        partial(_at_point, objective),
        bounds=Bounds(objective.lower, objective.upper),
        max_evaluations=objective.remaining,
        rg=np.random.default_rng(seed),
    )


def _pygmo(objective: Objective, seed: int) -> None:
    import pygmo

    # pygmo copies its problem, so the objective is reached by closure, not as an attribute.
    class Adapter:
        def fitness(self, point: Array) -> Array:
            return _at_rows(objective, point[None])

        def get_bounds(self) -> tuple[Array, Array]:
            return objective.lower, objective.upper

    size = 20  # pygmo has no default population size.
    algorithm = pygmo.algorithm(pygmo.de1220(gen=objective.remaining // size + 1, seed=seed))
    algorithm.evolve(pygmo.population(Adapter(), size, seed=seed))


def _minionpy(algorithm: str, objective: Objective, seed: int) -> None:
    import minionpy

    # In minionpy 1.9 these two crash on less than two generations, as a late restart may have.
    least = 50 * objective.dimension if algorithm in ("LSRTDE", "RDEX") else 0
    minionpy.Minimizer(
        lambda rows: _at_rows(objective, rows).tolist(),
        objective.bounds,
        algo=algorithm,
        maxevals=max(objective.remaining, least),
        seed=seed,
    ).optimize()


def _cma(objective: Objective, seed: int, *, surrogate: bool) -> None:
    """CMA-ES with doubling restarts, in the unit cube so that one step size fits any box.

    Start and step are the customary ones for BBOB: the middle 80 % and a fifth of each side.
    """
    import cma

    starts = np.random.default_rng(seed)
    sides = objective.upper - objective.lower
    settings: dict[str, Any] = {
        "x0": lambda: starts.uniform(0.1, 0.9, objective.dimension),
        "sigma0": 0.2,
        "options": {"bounds": [0, 1], "seed": seed, "verbose": -9},
        "restarts": 9,
    }

    def at_point(point: Array) -> float:
        return _at_point(objective, objective.lower + sides * point)

    def at_rows(rows: list[Array]) -> list[float]:
        return _at_rows(objective, objective.lower + sides * np.array(rows)).tolist()

    if surrogate:
        cma.fmin_lq_surr2(at_point, **settings)
    else:
        cma.fmin2(None, parallel_objective=at_rows, **settings)


_MINIONPY_DE = ("LSHADE", "jSO", "LSRTDE", "RDEX", "ARRDE", "LSHADE_cnEpSin")
DE_PEERS = (*_MINIONPY_DE, "fcmaes", "de1220")
CMA_PEERS = ("RCMAES", "cma")
SCIPY_PEERS = ("scipy", "scipy-tol0")

PEERS: dict[str, Search] = {
    **{name: _with_restarts(partial(_minionpy, name)) for name in (*_MINIONPY_DE, "RCMAES")},
    "fcmaes": _with_restarts(_fcmaes),
    "de1220": _with_restarts(_pygmo),
    "scipy": _with_restarts(_scipy),
    "scipy-tol0": _with_restarts(_scipy_without_tolerance),
    "cma": _with_restarts(partial(_cma, surrogate=False)),
    "lq-cma": _with_restarts(partial(_cma, surrogate=True)),
}
