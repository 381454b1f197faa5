"""What it costs that the published method shrinks coordinates through the subnormal range."""

import statistics
import sys
from collections import defaultdict
from time import perf_counter_ns

import numpy as np

import pasde
from pasde.functions import sphere

from .._tables import markdown_table
from .timing import whole, with_method

_DIMENSION = 30
_TINY = sys.float_info.min
_PHASES = ("before any subnormal", "squares subnormal", "coordinates subnormal", "other, later")


def _optimizer() -> pasde.Optimizer:
    return pasde.Optimizer(sphere.bounds(_DIMENSION), method="pasde", seed=1)


def _phases() -> list[str]:
    """The phase of each round, from a run that is not timed."""
    optimizer, phases, begun = _optimizer(), [], False
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, sphere(batch.x))
        squares, coordinates = (np.mean((v > 0) & (v < _TINY)) for v in (batch.x**2, abs(batch.x)))
        begun = begun or squares + coordinates > 0
        index = 2 if coordinates >= 0.1 else 1 if squares >= 0.1 else 3 if begun else 0
        phases.append(_PHASES[index])
    return phases


def _totals(phases: list[str]) -> dict[str, np.ndarray]:
    """For each phase: evaluations, nanoseconds in ask + tell, and nanoseconds in the objective."""
    optimizer = _optimizer()
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for phase in phases:
        start = perf_counter_ns()
        batch = optimizer.ask()
        asked = perf_counter_ns()
        values = sphere(batch.x)
        objective = perf_counter_ns() - asked
        optimizer.tell(batch, values)
        step = perf_counter_ns() - start - objective
        totals[phase] += (len(batch), step, objective)
    return totals


def subnormals(repeats: int) -> str:
    phases = _phases()
    runs = [_totals(phases) for _ in range(repeats)]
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
    header = ["rounds", "evaluations", "ask + tell, ns", "objective, ns", "sum ÷ before"]
    return with_method(
        markdown_table(header, rows),
        f"PASDE at its defaults on the sphere at d = {_DIMENSION}, stepped from Python; times are "
        "per evaluation. A round counts as subnormal if a tenth of the numbers in it are.",
        repeats,
    )
