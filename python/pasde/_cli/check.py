"""`pasde check`: one evaluation, with all that is needed to mend it."""

import shlex
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from .feasibility import first_allowed, unmet
from .logs import log_tails
from .messages import Exit, note, printable
from .number_lengths import format_warnings, length_warnings
from .numerals import Value
from .problem import Problem, load_problem
from .records import point_lines
from .results import Measurement
from .variables import middle
from .workers import note_if_starved


def _show(problem: Problem, params: Mapping[str, Value], measurement: Measurement) -> None:
    limited = list(zip(problem.limits, measurement.constraints, strict=True))
    values = measurement.objectives
    if measurement.curves:
        optimizer = problem.optimizer([])
        x = optimizer._space.rows("the point", params)
        values = optimizer._core.sums_of_losses(x, measurement.residuals[None]).tolist()
    objectives = dict(zip(problem.objectives, values, strict=True))
    print(point_lines(params, objectives, limited, measurement.outputs))
    for name, column in measurement.columns.items():
        print(printable(f"  {name} has {len(column)} rows, from {column[0]:g} to {column[-1]:g}"))
    for fit, curve in zip(problem.simulator.results.fits, measurement.curves, strict=True):
        measured, rms = fit.measured, curve.rms_text(fit.measured)
        what = f"{len(measured.y)} rows of {measured.y_heading!r} against {measured.x_heading!r}"
        print(printable(f"  {fit.y.text} is fitted to {what}, with an rms residual of {rms}"))


def _announce(command: list[str]) -> None:
    print(printable(f"Running {shlex.join(command)}"), flush=True)


def check(path: Path, keep: bool, quick: bool) -> Exit:
    problem = load_problem(path)
    optimizer = problem.optimizer([])  # refuses what `run` would
    note_if_starved(optimizer, problem.workers or 1, problem.options["batch_size"] is not None)
    simulator = problem.simulator
    simulator.require_programs()
    params = problem.start or {name: middle(v) for name, v in problem.variables.items()}
    if names := unmet(problem, params):
        usual = "start" if problem.start else "middle of the ranges"
        note(f"The {usual} does not meet {' and '.join(names)}, so another point is tried.")
        params = first_allowed(problem)
    folder = Path(tempfile.mkdtemp(prefix="pasde-check-"))
    try:
        measurement, seconds = simulator.evaluate(
            folder, params, 0, str(folder), announce=_announce
        )
        if isinstance(measurement, str):
            keep = True
            print(point_lines(params, {}, [], {}), flush=True)
            note(f"The evaluation failed: {measurement}\n{log_tails(folder)}".rstrip())
            for suspicion in simulator.inputs.suspicions():
                note(suspicion)
            return Exit.FAILED
        _show(problem, params, measurement)
        print(f"The evaluation succeeded in {seconds:.2g} s.", flush=True)
    finally:
        if keep:
            note(f"Its folder is {folder}")
        else:
            shutil.rmtree(folder, ignore_errors=True)
    for warning in (
        *format_warnings(problem, params),
        *(() if quick else length_warnings(problem, params)),
    ):
        note(f"warning: {warning}")
    return Exit.OK
