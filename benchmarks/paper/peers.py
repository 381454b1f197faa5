"""Table 4's other algorithms, from other packages, at Table 2's settings.

Each package is imported when it is used. What Table 2 does not give stays at its default.
"""

import contextlib
import io
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pasde.functions import Function

from .._runner import Record
from .plan import POPULATION

PACKAGES = {"jade": "minionpy", "sade": "mealpy", "pso": "pygmo", "ga": "pygmo"}


class _ZeroError(Exception):
    """Ends a run from inside its objective, once nothing better can come."""


class _Tally:
    """The objective. It keeps the count and the best value, so no peer reports its own."""

    def __init__(self, function: Function, dimension: int) -> None:
        self._function = function
        self.bounds = function.bounds(dimension)
        self.best = np.inf
        self.evaluations = 0

    def __call__(self, points: ArrayLike) -> list[float]:
        values: list[float] = self._function(np.reshape(points, (-1, len(self.bounds)))).tolist()
        self.evaluations += len(values)
        self.best = min(self.best, *values)
        if self.best == 0:
            raise _ZeroError
        return values


def _jade(tally: _Tally, generations: int, seed: int) -> None:
    import minionpy

    # p = 0.05 and the first means of F and CR, 0.5, are fixed in minionpy.
    options = {
        "c": 0.1,
        "population_size": POPULATION,
        "minimum_population_size": POPULATION,  # it would shrink
        "x_tol": -1.0,  # it would stop early
    }
    minionpy.Minimizer(
        tally,
        tally.bounds,
        algo="JADE",
        maxevals=POPULATION * generations,
        seed=seed,
        options=options,
    ).optimize()


def _sade(tally: _Tally, generations: int, seed: int) -> None:
    # Not pygmo's `sade`, which is jDE. F ~ N(0.5, 0.3) and CR ~ N(0.5, 0.1) are fixed in mealpy.
    import mealpy

    low, high = zip(*tally.bounds, strict=True)
    problem = {"bounds": mealpy.FloatVar(low, high), "obj_func": tally, "log_to": None}
    with contextlib.redirect_stderr(io.StringIO()):  # its own progress bar
        mealpy.DE.SADE(generations - 1, POPULATION).solve(problem | {"minmax": "min"}, seed=seed)


def _pso(tally: _Tally, generations: int, seed: int) -> None:
    import pygmo

    # Variant 1 has an inertia weight, and neighbourhood 1 is the whole swarm.
    swarm = pygmo.pso_gen(
        generations - 1, omega=1, eta1=2, eta2=2, variant=1, neighb_type=1, seed=seed
    )
    swarm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    _evolve(swarm, tally, seed)


def _ga(tally: _Tally, generations: int, seed: int) -> None:
    import pygmo

    # A genetic algorithm has no F: Table 2's 0.3 is taken as the mutation rate.
    _evolve(pygmo.sga(generations - 1, cr=0.9, m=0.3, seed=seed), tally, seed)


def _evolve(algorithm: Any, tally: _Tally, seed: int) -> None:
    import pygmo

    # pygmo copies its problem, so the tally is reached by closure, not as an attribute.
    class Problem:
        def fitness(self, points: NDArray[np.float64]) -> list[float]:
            return tally(points)

        batch_fitness = fitness

        def get_bounds(self) -> tuple[tuple[float, ...], ...]:
            return tuple(zip(*tally.bounds, strict=True))

    pygmo.algorithm(algorithm).evolve(pygmo.population(Problem(), POPULATION, seed=seed))


_SEARCHES: dict[str, Callable[[_Tally, int, int], None]] = {
    "jade": _jade,
    "sade": _sade,
    "pso": _pso,
    "ga": _ga,
}


def run_peer(name: str, function: Function, dimension: int, budget: int, seed: int) -> Record:
    tally = _Tally(function, dimension)
    try:
        _SEARCHES[name](tally, budget // POPULATION, seed)
    except (_ZeroError, RuntimeError):  # minionpy turns the first into the second.
        if tally.best != 0:
            raise
    return {"best": tally.best, "used": tally.evaluations}
