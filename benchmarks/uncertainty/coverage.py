"""How often the 95 % intervals hold the truth, and how near the bars are to those of curve_fit.

SciPy's curve_fit gets the exact model and starts at the truth, which shows what the formula can do.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

import pasde

from .._runner import Record, run_jobs
from .._tables import markdown_table
from ..quality.objective import Array
from .models import MODELS, OUTPUTS

BUDGETS = (30, 100, 1000)
_CLOSE = 0.25


class Trial(NamedTuple):
    covered: float
    """The share of the variables whose interval exists and holds the truth."""
    close: bool
    """Every bar is within a quarter of the reference."""
    withheld: bool
    reference_covered: float


def judge(x: Array, bars: Array, reference: tuple[Array, Array], truth: Any, rows: int) -> Trial:
    theirs, their_bars = reference[0], np.sqrt(np.diag(reference[1]))
    quantile = stats.t.ppf(0.975, rows - len(x))

    def covered(point: Array, deviations: Array) -> float:
        holds = np.isfinite(deviations) & (np.abs(point - truth) <= quantile * deviations)
        return float(holds.mean())

    close = bool((np.abs(bars / their_bars - 1) <= _CLOSE).all())
    return Trial(covered(x, bars), close, not np.isfinite(bars).all(), covered(theirs, their_bars))


def trial(name: str, output: str, budget: int, seed: int) -> Trial:
    model, spoil = MODELS[name], OUTPUTS[output]
    measured = model.measurements(seed)
    result = pasde.fit(
        lambda x: spoil(model, model.curve(model.inputs, *x), x) - measured,
        model.space,
        budget=budget * len(model.truth),
        seed=seed,
        history=False,
    )
    reference = optimize.curve_fit(model.curve, model.inputs, measured, model.truth)
    return judge(result.x, np.asarray(result.uncertainty), reference, model.truth, len(measured))


def summed_up(trials: Iterable[Trial]) -> Record:
    return dict(zip(Trial._fields, np.mean(list(trials), axis=0).tolist(), strict=True))


def _cell(job: Record) -> Record:
    seeds = range(job["first"], job["first"] + job["sets"])
    return summed_up(trial(job["model"], job["output"], job["budget"], seed) for seed in seeds)


def shown(cell: Record) -> str:
    return f"{100 * cell['covered']:.1f} / {100 * cell['close']:.1f}"


def table(models: Sequence[str], budgets: Sequence[int], first: int, sets: int, jobs: int) -> str:
    cells = [
        {"model": model, "budget": budget, "output": output, "first": first, "sets": sets}
        for model in models
        for budget in budgets
        for output in OUTPUTS
    ]
    found = run_jobs(_cell, cells, processes=jobs)
    rows = []
    for start in range(0, len(found), len(OUTPUTS)):
        row = found[start : start + len(OUTPUTS)]
        reference = f"{100 * row[0]['reference_covered']:.1f}"
        rows.append([row[0]["model"], f"{row[0]['budget']}·d", *map(shown, row), reference])
    withheld = max(cell["withheld"] for cell in found)
    return (
        markdown_table(["model", "budget", *OUTPUTS, "`curve_fit`"], rows)
        + f"\n\nIn the worst cell, {100 * withheld:.1f} % of the fits withheld a bar."
    )
