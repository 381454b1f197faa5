"""The same on a real simulator: ngspice, with its default tolerances and printed digits.

A supply of unknown size charges a capacitor through a diode and a resistor. The reference is
curve_fit on the same errors, with the slopes of that circuit at tight tolerances and every digit.
"""

import functools
import re
import subprocess
from collections.abc import Sequence

import numpy as np
from scipy import optimize

import pasde

from .._runner import Record, run_jobs
from .._tables import markdown_table
from ..quality.objective import Array
from .coverage import Trial, judge, shown, summed_up

BUDGETS = (30, 100)
TRUTH = np.array([220.0, 4.7e-6, 5.0])
SPACE = [(50, 1000), (1e-6, 2e-5), (2, 12)]
_NOISE = 0.01
_STEP = 1e-2  # of each value
_CIRCUIT = """A half-wave rectifier
v1 in 0 sin(0 {2!r} 100)
d1 in a rectifier
r1 a out {0!r}
c1 out 0 {1!r}
r2 out 0 1500
.model rectifier d
.options nopage {options}
.control
{digits}
tran 0.5m 20m 0 {step}
linearize
print v(out)
quit
.endc
.end
"""
_USUAL = {"options": "", "digits": "", "step": ""}
_TIGHT = {"options": "reltol=1e-8", "digits": "set numdgt=15", "step": "2u"}


def simulate(x: Array, tight: bool = False) -> Array:
    circuit = _CIRCUIT.format(*x.tolist(), **(_TIGHT if tight else _USUAL))
    done = subprocess.run(["ngspice", "-b"], input=circuit, capture_output=True, text=True)
    return np.array(
        re.findall(r"^\d+\s+(?:\S+[ \t]+)?(\S+)\s*$", done.stdout, re.MULTILINE), float
    )[1:]


@functools.cache
def _exact_jacobian() -> Array:
    steps = _STEP * np.diag(TRUTH)
    differences = [simulate(TRUTH + s, tight=True) - simulate(TRUTH - s, tight=True) for s in steps]
    return np.column_stack(differences) / (2 * _STEP * TRUTH)


def trial(budget: int, seed: int) -> Trial:
    jacobian = _exact_jacobian()
    errors = np.random.default_rng(seed).normal(0, _NOISE, len(jacobian))
    measured = simulate(TRUTH) + errors
    result = pasde.fit(
        lambda x: simulate(x) - measured, SPACE, budget=budget * len(SPACE), seed=seed
    )
    shares, covariance = optimize.curve_fit(
        lambda _, *share: jacobian @ (TRUTH * share), None, errors, np.ones(len(TRUTH))
    )
    reference = TRUTH * (1 + shares), covariance * np.outer(TRUTH, TRUTH)
    return judge(result.x, np.asarray(result.uncertainty), reference, TRUTH, len(measured))


def _run(job: Record) -> Record:
    return {"trial": trial(job["budget"], job["seed"])}


def table(budgets: Sequence[int], first: int, sets: int, jobs: int) -> str:
    rows = []
    for budget in budgets:
        runs = [{"budget": budget, "seed": seed} for seed in range(first, first + sets)]
        cell = summed_up(run["trial"] for run in run_jobs(_run, runs, processes=jobs))
        rows.append([f"{budget}·d", shown(cell), f"{100 * cell['reference_covered']:.1f}"])
    return markdown_table(["budget", "ngspice", "`curve_fit`"], rows)
