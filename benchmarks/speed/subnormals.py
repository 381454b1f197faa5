"""What it costs that the published method shrinks coordinates through the subnormal range."""

import statistics
import sys
from collections import defaultdict
from time import perf_counter_ns

import numpy as np

import pasde
from pasde.functions import Function, schwefel_2_22, sphere

from .._tables import markdown_table
from .timing import whole, with_method

_DIMENSION = 30
_TINY = sys.float_info.min
_PHASES = ("before any subnormal", "squares subnormal", "coordinates subnormal", "neither, later")


def _optimizer(function: Function) -> pasde.Optimizer:
    return pasde.Optimizer(function.bounds(_DIMENSION), method="pasde", seed=1)


def _phases(function: Function) -> list[str]:
    """The phase of each round, from a run that is not timed."""
    optimizer, phases, begun = _optimizer(function), [], False
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, function(batch.x))
        squares, coordinates = (np.mean((v > 0) & (v < _TINY)) for v in (batch.x**2, abs(batch.x)))
        begun = begun or squares + coordinates > 0
        index = 2 if coordinates >= 0.1 else 1 if squares >= 0.1 else 3 if begun else 0
        phases.append(_PHASES[index])
    return phases


def _totals(function: Function, phases: list[str]) -> dict[str, np.ndarray]:
    """For each phase: evaluations, nanoseconds in ask + tell, and nanoseconds in the objective."""
    optimizer = _optimizer(function)
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for phase in phases:
        start = perf_counter_ns()
        batch = optimizer.ask()
        asked = perf_counter_ns()
        values = function(batch.x)
        objective = perf_counter_ns() - asked
        optimizer.tell(batch, values)
        step = perf_counter_ns() - start - objective
        totals[phase] += (len(batch), step, objective)
    return totals


def _table(function: Function, repeats: int) -> str:
    phases = _phases(function)
    runs = [_totals(function, phases) for _ in range(repeats)]
    rows, before = [], None
    for phase in _PHASES:
        if phase not in phases:
            rows.append([phase, 0, None, None, None])
            continue
        count = runs[0][phase][0]
        step, objective = (statistics.median(run[phase][i] for run in runs) / count for i in (1, 2))
        before = before or step + objective
        ratio = f"{(step + objective) / before:.2f}"
        rows.append([phase, whole(count), whole(step), whole(objective), ratio])
    header = [
        f"rounds on {function.name}",
        "evaluations",
        "ask + tell, ns",
        "objective, ns",
        "sum ÷ before",
    ]
    return markdown_table(header, rows)


def subnormals(repeats: int) -> str:
    return with_method(
        "\n\n".join(_table(function, repeats) for function in (sphere, schwefel_2_22)),
        f"PASDE at its defaults at d = {_DIMENSION}, stepped from Python; times are per "
        "evaluation. A round counts as subnormal if a tenth of the numbers in it are. The sphere's "
        "values underflow to 0 long before its coordinates are subnormal; Schwefel 2.22 has no "
        "squares, so it follows them all the way down.",
        repeats,
    )
