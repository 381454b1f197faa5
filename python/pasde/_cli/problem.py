"""The problem file: its keys, and what they mean."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _checks, _methods
from .._optimizer import Optimizer
from .._residuals import LOSSES
from .._space import Choice, Integer, Real, Variable
from . import result_keys, simulator_keys
from .expressions import Expression
from .messages import blamed_on, note
from .numerals import Value
from .outputs import Limit, rows_of
from .placeholders import ID, PROBLEM_DIR, numeric_names
from .simulator import Simulator
from .toml_file import Table, read_toml
from .variables import KEYS as VARIABLE_KEYS
from .variables import read_variables

MAX_WORKERS = 4096
_EVALUATIONS_PER_VARIABLE = 100
_GIVE_UP_AFTER = 8

KEYS = {
    "run": (
        *("budget", "seed", "workers", "method", "asynchronous", "batch_size", "noisy"),
        *("max_time", "give_up_after", "keep", "patience", "tol", "max_step", "max_front"),
    ),
    "variables": VARIABLE_KEYS,
    "simulator": simulator_keys.KEYS,
    **result_keys.KEYS,
}


@dataclass(frozen=True)
class Problem:
    path: Path
    variables: dict[str, Variable]
    start: dict[str, Value] | None
    simulator: Simulator
    objectives: list[str]
    limits: list[Limit]
    kept: dict[str, Expression]
    """The constraints that have keep_feasible, by name."""
    options: dict[str, Any]
    """Keywords of Optimizer. None is one that the file leaves open."""
    workers: int | None
    max_time: float
    give_up_after: int
    keep_all: bool
    identity: dict[str, Any]
    """What a resumed run must share with it, besides the variables and the options.

    These names are stored. A run is compared on those that it has, so never change them.
    """
    additions: dict[str, Any]
    """More of the same, which the first release did not store. Each is false if it is not used."""

    def optimizer(self, starts: list[dict[str, Value]], **overrides: Any) -> Optimizer:
        options = self.options | {k: v for k, v in overrides.items() if v is not None}
        options["budget"] = options["budget"] or _EVALUATIONS_PER_VARIABLE * len(self.variables)
        n_constraints = len(rows_of(self.limits, [0.0] * len(self.limits)))
        x0 = ([self.start] if self.start else []) + starts
        with blamed_on(self.path):
            return Optimizer(self.variables, x0=x0, n_constraints=n_constraints, **options)


def _method(run: Table) -> _methods.Settings:
    given = run.entries.get("method", "anchored")
    entries = given if isinstance(given, dict) else {"name": given}
    name = _checks.one_of("run.method", entries.get("name", "anchored"), _methods.NAMED)
    settings = _methods.NAMED[name]
    fields = {field.name.rstrip("_"): field.name for field in dataclasses.fields(settings)}
    Table("run.method", entries, ("name", *fields))
    return dataclasses.replace(
        settings, **{fields[k]: v for k, v in entries.items() if k != "name"}
    )


def _fitting(objective: Table, variables: dict[str, Variable]) -> dict[str, Any]:
    loss = _checks.one_of(objective.label("loss"), objective.text("loss") or "linear", LOSSES)
    if (f_scale := objective.number("f_scale")) is not None and f_scale <= 0:
        raise objective.wrong("f_scale", "positive")
    absolute_sigma = objective.flag("absolute_sigma")
    for name, variable in variables.items():
        if isinstance(variable, Real) and variable.prior and not absolute_sigma:
            raise ValueError(
                f"variables.{name} has a prior, which needs a [[fit]] whose residuals are in "
                "standard deviations too: give its sigma, and set objective.absolute_sigma = true"
            )
    return {"loss": loss, "f_scale": f_scale or 1.0, "absolute_sigma": absolute_sigma}


def _patience(run: Table) -> dict[str, Any]:
    if (tol := run.number("tol") or 0.0) < 0:
        raise run.wrong("tol", "at least 0")
    if tol and "patience" not in run:
        raise ValueError("run.tol has no effect without run.patience")
    return {"patience": run.count("patience"), "tol": tol}


def _directions(run: Table, objectives: dict[str, bool]) -> dict[str, Any]:
    count = len(objectives)
    if count == 1 and "max_front" in run:
        raise ValueError("run.max_front has no effect without several [objectives]")
    if count > 1 and not isinstance(_method(run), _methods.Anchored):
        raise run.wrong("method", 'the default, "anchored": the others take only one objective')
    maximize, most = list(objectives.values()), run.count("max_front", count)
    return {"n_objectives": count, "maximize": maximize, "max_front": most}


def _max_step(run: Table) -> float | None:
    if (share := run.number("max_step")) is not None and not 0 < share <= 1:
        raise run.wrong("max_step", "a share of each range, above 0 and at most 1")
    return share


def _samples(variables: dict[str, Variable], home: Path) -> dict[str, list[Value]]:
    """The choices of each input, or a value that shows what kind of number it is."""
    samples: dict[str, list[Value]] = {ID: [0], PROBLEM_DIR: [str(home)]}
    for name, variable in variables.items():
        number = 1 if isinstance(variable, Integer) else 0.5
        samples[name] = list(variable.values) if isinstance(variable, Choice) else [number]
    return samples


def _note_unused(variables: dict[str, Variable], simulator: Simulator) -> None:
    used = {
        name for each in simulator.inputs.vocabulary.placeholders.values() for name in each.names
    }
    used |= {name for each in simulator.results.expressions for name in each.names}
    used = result_keys.names_behind(used, simulator.derived)
    for name in variables:
        if name not in used:
            note(f"{{{{{name}}}}} is in no template and no argument, so it has no effect.")
    for remedy in simulator.inputs.forgotten_templates({*variables, *simulator.derived} - used):
        note(remedy)


def _parse(path: Path) -> Problem:
    top, home = Table("", read_toml(path), KEYS), path.absolute().parent
    run, program = (top.table(key, KEYS[key]) for key in ("run", "simulator"))
    variables, start = read_variables(top.table("variables"))
    samples = _samples(variables, home)
    definitions = result_keys.read_definitions(top, home, samples, numeric_names(samples))
    objective = top.table("objective", KEYS["objective"])
    simulator = simulator_keys.read_simulator(program, home, samples, definitions)
    _note_unused(variables, simulator)
    of_simulator, added_to_simulator = simulator_keys.simulator_identity(program, simulator)
    of_results, added_to_results = definitions.identity()
    keep = _checks.one_of("run.keep", run.text("keep") or "failed", ("failed", "all"))
    return Problem(
        path=path,
        variables=variables,
        start=start,
        simulator=simulator,
        objectives=list(definitions.objectives),
        limits=definitions.limits,
        kept=definitions.kept,
        options={
            "budget": run.count("budget"),
            "seed": run.count("seed", 0, 2**64 - 1),
            "method": _method(run),
            "asynchronous": run.flag("asynchronous"),
            "batch_size": run.count("batch_size"),
            "noisy": run.flag("noisy"),
            **_directions(run, definitions.objectives),
            "target": objective.number("target"),
            "n_residuals": definitions.results.n_residuals,
            **_fitting(objective, variables),
            **_patience(run),
            "max_step": _max_step(run),
        },
        workers=run.count("workers", 1, MAX_WORKERS),
        max_time=run.seconds("max_time"),
        give_up_after=run.count("give_up_after") or _GIVE_UP_AFTER,
        keep_all=keep == "all",
        identity=of_simulator | of_results | {"the start point": start},
        additions=added_to_simulator | added_to_results,
    )


def load_problem(path: Path) -> Problem:
    with blamed_on(path):
        return _parse(path)
