"""The 24 noiseless BBOB functions, from the ``ioh`` package."""

import ioh
import numpy as np

from .objective import Problem

NAMES = tuple(f"f{number}" for number in range(1, 25))
PRECISIONS = np.logspace(2, -8, 51)


def problem(name: str, dimension: int, instance: int) -> Problem:
    """Return function ``name`` ("f1" to "f24"), with 51 targets above its optimum."""
    function = ioh.get_problem(NAMES.index(name) + 1, instance, dimension, ioh.ProblemClass.BBOB)
    optimum = function.optimum.y
    return Problem(
        lower=np.array(function.bounds.lb),
        upper=np.array(function.bounds.ub),
        function=function,
        targets=(optimum + PRECISIONS).tolist(),
        optimum=optimum,
    )
