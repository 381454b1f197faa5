"""Ask and tell from Python, with no objective: each optimizer replays a run of its own."""

from functools import partial
from time import perf_counter_ns

import numpy as np
from fcmaes.decpp import DE_C
from scipy.optimize import Bounds

import pasde
from pasde.functions import rosenbrock

from .timing import (
    EVALUATIONS,
    POPULATION,
    Ratio,
    Timer,
    comparison,
    medians,
    run_lengths,
    with_method,
)


def _require_same(replayed: np.ndarray, recorded: np.ndarray) -> None:
    if not np.array_equal(replayed, recorded):
        raise RuntimeError("a replay left the recorded run, so its values were not the true ones")


def _ours(method: pasde.DE | pasde.Anchored, d: int) -> Timer:
    make = partial(
        pasde.Optimizer, rosenbrock.bounds(d), method=method, budget=EVALUATIONS[d], seed=1
    )
    recorder, rounds = make(), []
    while not recorder.done:
        last = recorder.ask()
        rounds.append(rosenbrock(last.x))
        recorder.tell(last, rounds[-1])

    def replay() -> float:
        optimizer = make()
        start = perf_counter_ns()
        for values in rounds:
            batch = optimizer.ask()
            optimizer.tell(batch, values)
        elapsed = perf_counter_ns() - start
        _require_same(batch.x, last.x)
        return elapsed / optimizer.result.nfev

    return replay


def _fcmaes(d: int) -> Timer:
    def make() -> DE_C:
        box = Bounds(*np.transpose(rosenbrock.bounds(d)))
        return DE_C(d, box, popsize=POPULATION, rg=np.random.default_rng(1))

    recorder, rounds = make(), []
    for _ in range(EVALUATIONS[d] // POPULATION):
        last = recorder.ask()
        rounds.append(rosenbrock(last))
        recorder.tell(rounds[-1])

    def replay() -> float:
        optimizer = make()
        start = perf_counter_ns()
        for values in rounds:
            points = optimizer.ask()
            optimizer.tell(values)
        elapsed = perf_counter_ns() - start
        _require_same(points, last)
        return elapsed / sum(map(len, rounds))

    return replay


def step(repeats: int) -> str:
    columns = {}
    for d in EVALUATIONS:
        timers = {
            "DE": _ours(pasde.DE(POPULATION), d),
            "Anchored, no model": _ours(pasde.Anchored(POPULATION, model=False), d),
            "fcmaes": _fcmaes(d),
        }
        columns[f"d = {d}"] = medians(timers, repeats)
    ratios = [Ratio("fcmaes", "DE", least=4), Ratio("Anchored, no model", "fcmaes", most=2)]
    return with_method(
        comparison(columns, ratios),
        f"Ask + tell from Python; fcmaes is `DE_C`. Population {POPULATION}; {run_lengths()}. The "
        "values are those of Rosenbrock's function at the very points asked, recorded in an "
        "earlier run of each optimizer with the same seed.",
        repeats,
    )
