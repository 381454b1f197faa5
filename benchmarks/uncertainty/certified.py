"""The bars on NIST's problems, against the certified standard deviations."""

import re
from pathlib import Path

import numpy as np

import pasde

from .._runner import Record, run_jobs
from .._tables import markdown_table
from ..quality import nist

BUDGETS = (20, 100, 500, 2000)
_TWO_DIGITS = 0.005
_SAME_OPTIMUM = 0.01  # of a certified value


def _certified(path: Path) -> tuple[np.ndarray, np.ndarray]:
    rows = re.findall(r"^\s*b\d+\s*=\s*\S+\s+\S+\s+(\S+)\s+(\S+)", path.read_text(), re.MULTILINE)
    values, deviations = np.array(rows, float).T
    return values, deviations


def _run(job: Record) -> Record:
    folder, name = Path(job["folder"]), job["name"]
    problem = nist.problem(name, folder)
    with np.errstate(all="ignore"):
        result = pasde.fit(
            lambda x: problem.function(x[None])[0],
            list(zip(problem.lower, problem.upper, strict=True)),
            budget=job["budget"] * len(problem.lower),
            seed=job["seed"],
            history=False,
        )
    values, deviations = _certified(folder / f"{name}.dat")
    # Terms that can change places are put back in NIST's order.
    order = [int(np.argmin(np.abs(result.x / value - 1))) for value in values]
    is_nists = np.allclose(result.x[order], values, rtol=_SAME_OPTIMUM, atol=0)
    solved = result.fun - problem.optimum <= nist.TARGETS[0] * problem.scale
    error = np.abs(np.asarray(result.uncertainty)[order] / deviations - 1).max()
    return {"solved": bool(solved and is_nists), "error": float(error)}


def table(folder: Path, first: int, seeds: int, jobs: int) -> str:
    runs = [
        {"folder": str(folder), "name": name, "budget": budget, "seed": seed}
        for budget in BUDGETS
        for name in nist.NAMES
        for seed in range(first, first + seeds)
    ]
    found = run_jobs(_run, runs, processes=jobs)
    rows = []
    for budget in BUDGETS:
        solved = [run for run in found if run["solved"] and run["budget"] == budget]
        given = [run for run in solved if np.isfinite(run["error"])]
        worst = max(given, key=lambda run: run["error"])
        agreeing = sum(run["error"] <= _TWO_DIGITS for run in given)
        largest = f"{100 * worst['error']:.2g} % ({worst['name']})"
        rows.append([f"{budget}·d", len(solved), len(given), agreeing, largest])
    return markdown_table(["budget", "solved", "with bars", "within 0.5 %", "largest error"], rows)
