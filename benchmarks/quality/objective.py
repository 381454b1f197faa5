"""A problem, and the referee that stands between it and an optimizer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """A function to minimise in a box."""

    lower: Array
    upper: Array
    function: Callable[[Array], ArrayLike]
    """Takes one point per row and returns one value per row."""
    targets: Sequence[float] = ()
    """Values to reach, the easiest first."""
    optimum: float = 0.0
    """Subtracted from the best value when it is reported; zero if unknown."""


class Objective:
    """Evaluates a problem for one run: counts, enforces the budget and notes the targets hit.

    Points beyond the budget are evaluated, as some optimizers cannot stop in mid-generation,
    but they never count. Points outside the box are clipped to it.
    """

    def __init__(self, problem: Problem, budget: int) -> None:
        self.lower = problem.lower
        self.upper = problem.upper
        self.bounds = list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))
        self.dimension = len(self.bounds)
        self.budget = budget
        self.evaluations = 0
        self.best = math.inf
        self.hits: list[int] = []
        """The evaluation, counted from 1, that first reached each target reached so far."""
        self._function = problem.function
        self._targets = problem.targets

    @property
    def remaining(self) -> int:
        return self.budget - self.evaluations

    @property
    def done(self) -> bool:
        """Whether the budget is spent or the last target is hit."""
        return self.evaluations >= self.budget or 0 < len(self._targets) == len(self.hits)

    def __call__(self, rows: ArrayLike) -> Array:
        """Return the value of each row; it is NaN or infinite where the function fails."""
        inside = np.minimum(np.maximum(rows, self.lower), self.upper)
        values = np.asarray(self._function(inside), dtype=float)
        for value in values[: self.remaining].tolist():
            self.evaluations += 1
            if value < self.best:
                self._improve(value)
        return values

    def _improve(self, value: float) -> None:
        self.best = value
        while len(self.hits) < len(self._targets) and value <= self._targets[len(self.hits)]:
            self.hits.append(self.evaluations)


Search = Callable[[Objective, int], None]
"""An optimizer: given the objective and a seed, it evaluates points until it stops."""
