"""The classic constrained designs: how often a run comes within 1e-4 of the best known value.

    python -m benchmarks.constrained [--runs 25] [--solvers anchored scipy] [--problems g06]

The four designs are in the forms of Coello (2000) and Mezura-Montes and Coello (2005), and g06 and
g07 in those of CEC 2006. Constraints keep their published scales. Only feasible points count.
"""

import argparse
import contextlib
import math
import statistics
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import pasde
from pasde import Integer, Real

from ._runner import Record, run_jobs
from ._tables import markdown_table

TOLERANCE = 1e-4
Outputs = tuple[float, list[float]]


def spring(wire: float, coil: float, turns: float) -> Outputs:
    shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire) or math.nan)
    return (turns + 2) * coil * wire**2, [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def pressure_vessel(shell_steps: float, head_steps: float, radius: float, length: float) -> Outputs:
    shell, head = shell_steps / 16, head_steps / 16  # plates come in sixteenths of an inch
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return cost + shell**2 * (3.1661 * length + 19.84 * radius), [
        0.0193 * radius - shell,
        0.00954 * radius - head,
        1_296_000 - math.pi * radius**2 * (length + 4 / 3 * radius),
        length - 240,
    ]


def welded_beam(h: float, length: float, t: float, b: float) -> Outputs:
    force, overhang, young, rigidity = 6000, 14, 30e6, 12e6
    reach = math.hypot(length, h + t) / 2
    inertia = math.sqrt(8) * h * length * (length**2 / 12 + (h + t) ** 2 / 4)
    primary = force / (math.sqrt(2) * h * length)
    secondary = force * (overhang + length / 2) * reach / inertia
    critical = 4.013 * young * t * b**3 / (6 * overhang**2)
    bar = 0.04811 * t * b * (overhang + length)
    return 1.10471 * h**2 * length + bar, [
        math.sqrt(primary**2 + primary * secondary * length / reach + secondary**2) - 13600,
        6 * force * overhang / (b * t**2) - 30000,
        h - b,
        0.10471 * h**2 + bar - 5,
        0.125 - h,
        4 * force * overhang**3 / (young * t**3 * b) - 0.25,
        force - critical * (1 - t / (4 * overhang) * math.sqrt(young / rigidity)),
    ]


def speed_reducer(
    b: float, m: float, z: float, l1: float, l2: float, d1: float, d2: float
) -> Outputs:
    gears = 0.7854 * b * m**2 * (3.3333 * z**2 + 14.9334 * z - 43.0934)
    shafts = sum(d**2 * (7.4777 * d + 0.7854 * s - 1.508 * b) for s, d in ((l1, d1), (l2, d2)))
    return gears + shafts, [
        27 / (b * m**2 * z) - 1,
        397.5 / (b * m**2 * z**2) - 1,
        1.93 * l1**3 / (m * z * d1**4) - 1,
        1.93 * l2**3 / (m * z * d2**4) - 1,
        math.sqrt((745 * l1 / (m * z)) ** 2 + 16.9e6) / (110 * d1**3) - 1,
        math.sqrt((745 * l2 / (m * z)) ** 2 + 157.5e6) / (85 * d2**3) - 1,
        m * z / 40 - 1,
        5 * m / b - 1,
        b / (12 * m) - 1,
        (1.5 * d1 + 1.9) / l1 - 1,
        (1.1 * d2 + 1.9) / l2 - 1,
    ]


def g06(a: float, b: float) -> Outputs:
    return (a - 10) ** 3 + (b - 20) ** 3, [
        100 - (a - 5) ** 2 - (b - 5) ** 2,
        (a - 6) ** 2 + (b - 5) ** 2 - 82.81,
    ]


def g07(*x: float) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    squares = zip((1, 4, 1, 2, 5, 7, 2, 1), x[2:], (10, 5, 3, 1, 0, 11, 10, 7), strict=True)
    value = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + 45
    return value + sum(weight * (v - centre) ** 2 for weight, v, centre in squares), [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]


@dataclass(frozen=True)
class Design:
    function: Callable[..., Outputs]
    space: Sequence[Real | Integer]
    n_constraints: int
    best_known: float


def _reals(*pairs: tuple[float, float]) -> list[Real | Integer]:
    return [Real(*pair) for pair in pairs]


_GEARS = [*_reals((2.6, 3.6), (0.7, 0.8)), Integer(17, 28)]
_SHAFTS = _reals((7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5.0, 5.5))
_VESSEL = [Integer(1, 99), Integer(1, 99), Real(10, 200), Real(10, 200)]
DESIGNS = {
    "spring": Design(spring, _reals((0.05, 2), (0.25, 1.3), (2, 15)), 4, 0.012665233),
    "pressure-vessel": Design(pressure_vessel, _VESSEL, 4, 6059.714335),
    "welded-beam": Design(
        welded_beam, _reals((0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)), 7, 1.724852309
    ),
    "speed-reducer": Design(speed_reducer, _GEARS + _SHAFTS, 11, 2994.471066),
    "g06": Design(g06, _reals((13, 100), (0, 100)), 2, -6961.813876),
    "g07": Design(g07, [Real(-10, 10)] * 10, 8, 24.30620907),
}


class _SpentError(Exception):
    pass


class _Simulator:
    """One evaluation gives the value and all constraints. It keeps the score, for any solver."""

    def __init__(self, design: Design, budget: int) -> None:
        self.design, self.budget, self.spent = design, budget, 0
        self.error = math.inf
        self.solved_at: int | None = None

    def __call__(self, x: np.ndarray) -> Outputs:
        if self.spent == self.budget:
            raise _SpentError
        self.spent += 1
        value, constraints = self.design.function(*x.tolist())
        if all(constraint <= 0 for constraint in constraints):
            best = self.design.best_known
            self.error = min(self.error, (value - best) / abs(best))
            if self.error <= TOLERANCE:
                self.solved_at = self.solved_at or self.spent
        return value, constraints


def _scipy(simulator: _Simulator, seed: int) -> None:
    """Its defaults, but with no early stop or polish. A point is paid for once."""
    from scipy.optimize import NonlinearConstraint, differential_evolution

    seen: dict[bytes, Outputs] = {}

    def outputs(x: np.ndarray) -> Outputs:
        if (key := x.tobytes()) not in seen:
            seen[key] = simulator(x)
        return seen[key]

    space = simulator.design.space
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(_SpentError):
        differential_evolution(
            lambda x: outputs(x)[0],
            [(variable.low, variable.high) for variable in space],
            constraints=NonlinearConstraint(lambda x: outputs(x)[1], -np.inf, 0),
            integrality=[isinstance(variable, Integer) for variable in space],
            maxiter=simulator.budget // len(space),
            tol=0,
            polish=False,
            rng=seed,
        )


def solve(job: Record) -> Record:
    design = DESIGNS[job["problem"]]
    simulator = _Simulator(design, job["budget"] * len(design.space))
    if job["solver"] == "scipy":
        _scipy(simulator, job["seed"])
    else:
        pasde.minimize(
            simulator,
            design.space,
            n_constraints=design.n_constraints,
            budget=simulator.budget,
            method=job["solver"],
            seed=job["seed"],
            history=False,
        )
    return {"error": simulator.error, "solved_at": simulator.solved_at}


def _summary(runs: list[Record]) -> list[str]:
    solved_at = statistics.median(run["solved_at"] or math.inf for run in runs)
    return [
        f"{statistics.mean(run['solved_at'] is not None for run in runs):.0%}",
        f"{statistics.median(run['error'] for run in runs):.1e}",
        f"{max(run['error'] for run in runs):.1e}",
        f"{solved_at:,.0f}" if math.isfinite(solved_at) else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=25)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--budget", type=int, default=2000, help="evaluations for each variable")
    parser.add_argument("--problems", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--solvers", nargs="+", default=["anchored", "scipy"])
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--out", type=Path, help="keep the runs here, and skip those it has")
    options = parser.parse_args()
    pairs = [(problem, solver) for problem in options.problems for solver in options.solvers]
    jobs = [
        {"problem": problem, "solver": solver, "seed": seed, "budget": options.budget}
        for problem, solver in pairs
        for seed in range(options.first_seed, options.first_seed + options.runs)
    ]
    records = run_jobs(solve, jobs, options.out, processes=options.processes)
    header = ["problem", "solver", "within 1e-4", "median error", "worst", "median evaluations"]
    rows = [
        [*pair, *_summary([r for r in records if (r["problem"], r["solver"]) == pair])]
        for pair in pairs
    ]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
