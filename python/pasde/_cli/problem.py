"""The problem file: its keys, and what they mean."""

import dataclasses
import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _checks, _methods
from .._optimizer import Optimizer
from .._space import Choice, Integer, Real, Space, Variable
from .inputs import ID, PROBLEM_DIR, Inputs, is_inside, names_in
from .messages import blamed_on, note
from .numerals import Value, spelled
from .outputs import Limit, Source, rows_of
from .simulator import Simulator
from .text import known_encoding
from .toml_file import Table, read_toml

MAX_WORKERS = 4096
_EVALUATIONS_PER_VARIABLE = 100
_GIVE_UP_AFTER = 8

_SOURCE_KEYS = ("pattern", "key", "file")
KEYS = {
    "run": (
        *("budget", "seed", "workers", "method", "asynchronous", "batch_size", "noisy"),
        *("max_time", "give_up_after", "keep"),
    ),
    "variables": ("low", "high", "log", "integer", "choices", "start"),
    "simulator": (
        *("command", "templates", "files", "timeout", "exit_codes"),
        *("encoding", "decimal_comma"),
    ),
    "objective": (*_SOURCE_KEYS, "name", "maximize", "target"),
    "constraints": (*_SOURCE_KEYS, "min", "max"),
}


@dataclass(frozen=True)
class Problem:
    path: Path
    variables: dict[str, Variable]
    start: dict[str, Value] | None
    simulator: Simulator
    limits: list[Limit]
    options: dict[str, Any]
    """Keywords of Optimizer. None is one that the file leaves open."""
    workers: int | None
    max_time: float
    give_up_after: int
    keep_all: bool
    identity: dict[str, Any]
    """What a resumed run must share with it, besides the variables and the options."""

    @property
    def objective(self) -> Source:
        return self.simulator.sources[0]

    def optimizer(self, starts: list[dict[str, Value]], **overrides: Any) -> Optimizer:
        options = self.options | {k: v for k, v in overrides.items() if v is not None}
        options["budget"] = options["budget"] or _EVALUATIONS_PER_VARIABLE * len(self.variables)
        n_constraints = len(rows_of(self.limits, [0.0] * len(self.limits)))
        x0 = ([self.start] if self.start else []) + starts
        with blamed_on(self.path):
            return Optimizer(self.variables, x0=x0, n_constraints=n_constraints, **options)


def middle(variable: Variable) -> Value:
    if isinstance(variable, Choice):
        first: Value = variable.values[0]
        return first
    low, high = variable.low, variable.high
    if isinstance(variable, Integer):
        low, high = math.ceil(low), math.floor(high)
    value = math.sqrt(low) * math.sqrt(high) if variable.log else low / 2 + high / 2
    value = min(max(float(f"{value:.14g}"), low), high)
    return round(value) if isinstance(variable, Integer) else value


def _require_name(what: str, name: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or set(name) & set("{}"):
        raise ValueError(
            f"{name!r} cannot name {what}: use no braces, control characters or outer spaces"
        )


def _variable(table: Table) -> Variable:
    if "choices" in table:
        if extra := sorted(table.entries.keys() - {"choices", "start"}):
            raise ValueError(f"{table.name} has choices, so it cannot have {extra[0]}")
        values = table.entries["choices"]
        if not (isinstance(values, list) and values and all(map(_is_value, values))):
            raise table.wrong("choices", "a list of strings, finite numbers or booleans")
        if len(set(map(spelled, values))) < len(values):
            raise table.wrong("choices", "a list without repeats")
        return Choice(values)
    low, high = table.number("low"), table.number("high")
    if low is None or high is None:
        raise ValueError(f"{table.name} needs both low and high, or choices")
    return (Integer if table.flag("integer") else Real)(low, high, table.flag("log"))


def _is_value(value: object) -> bool:
    if isinstance(value, str):
        return "\0" not in value
    return isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))


def _variables(section: Table) -> tuple[dict[str, Variable], dict[str, Value] | None]:
    if not section.entries:
        raise ValueError("[variables] needs at least one, such as x = { low = 0, high = 1 }")
    variables, starts = {}, {}
    for name in section.entries:
        _require_name("a variable", name)
        if name.startswith("pasde."):
            raise ValueError(f"{name!r} cannot name a variable: names like {ID} are pasde's own")
        table = section.table(name, KEYS["variables"])
        variables[name] = _variable(table)
        if "start" in table:
            starts[name] = table.entries["start"]
    Optimizer(variables, budget=1, method="de")  # the core checks the bounds
    if not starts:
        return variables, None
    space = Space(variables)
    row = space.rows("start", {name: middle(v) for name, v in variables.items()} | starts)[0]
    for (name, variable), x in zip(variables.items(), row, strict=True):
        if not isinstance(variable, Choice) and not is_within(variable, x):
            kind = "a whole number" if isinstance(variable, Integer) else "a number"
            raise section.table(name).wrong("start", f"{kind} from low to high")
    return variables, space.params(row)


def is_within(variable: Real | Integer, x: float) -> bool:
    return variable.low <= x <= variable.high and (isinstance(variable, Real) or x == int(x))


def _source(name: str, table: Table) -> Source:
    _require_name("an output", name)
    pattern, key, file = (table.text(k) for k in _SOURCE_KEYS)
    if (pattern is None) == (key is None):
        raise ValueError(f"{table.name} needs either pattern or key, to say where its number is")
    if pattern is not None:
        try:
            groups = re.compile(pattern).groups
        except (re.error, OverflowError, RecursionError) as error:
            raise table.wrong("pattern", f"a regular expression: {error}") from None
        if groups != 1:
            wanted = r"a pattern with one group round the number, as in 'loss = (\S+)'"
            raise table.wrong("pattern", wanted + ("; write others as (?:...)" if groups else ""))
    if file is not None:
        file = os.path.normpath(file.replace("\\", "/"))
        if not is_inside(file) or "{{" in file:
            raise table.wrong("file", "a fixed path inside the evaluation's folder")
    return Source(name, file, pattern, key)


def _limit(name: str, table: Table) -> Limit:
    low, high = table.number("min"), table.number("max")
    if low is None and high is None:
        raise ValueError(f"{table.name} needs min, max or both")
    if low is not None and high is not None and low > high:
        raise table.wrong("min", f"at most max, which is {high:g}")
    return Limit(name, low, high)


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


def _simulator(
    table: Table, home: Path, variables: dict[str, Variable], sources: list[Source]
) -> Simulator:
    command = table.texts("command")
    if not command or not command[0]:
        raise table.wrong("command", 'a program and its arguments, such as ["solver", "in.txt"]')
    with blamed_on("simulator.encoding"):
        encoding = known_encoding(name) if (name := table.text("encoding")) else None
    spellings = {ID: [], PROBLEM_DIR: [str(home)]}
    for name, variable in variables.items():
        spellings[name] = [*map(spelled, variable.values)] if isinstance(variable, Choice) else []
    inputs = Inputs(home, spellings)
    for name in table.texts("templates"):
        inputs.add_template(name, encoding)
    outputs = [source.file for source in sources if source.file]
    for name in table.texts("files"):
        inputs.add_copies(name, outputs)
    with blamed_on("simulator.command"):
        used = inputs.used.union(*(names_in(argument, spellings) for argument in command))
        command = inputs.located(command, outputs)
    for name in variables:
        if name not in used:
            note(f"{{{{{name}}}}} is in no template and no argument, so it has no effect.")
    timeout, comma = table.seconds("timeout"), table.flag("decimal_comma")
    return Simulator(command, inputs, sources, timeout, _exit_codes(table), encoding, comma)


def _exit_codes(table: Table) -> list[int]:
    codes = table.entries.get("exit_codes", [0])
    listed = isinstance(codes, list) and codes
    if not (listed and all(type(code) is int and 0 <= code <= 255 for code in codes)):
        raise table.wrong("exit_codes", "a list of numbers from 0 to 255, such as [0, 1]")
    return sorted(set(codes))


def _identity(table: Table, simulator: Simulator, limits: list[Limit]) -> dict[str, Any]:
    """These names are stored. A run is compared on those that it has, so only ever add to them."""
    files = simulator.inputs.files
    identity: dict[str, Any] = {f"the content of {n}": file.digest for n, file in files.items()}
    identity |= {f"simulator.{key}": sorted(table.texts(key)) for key in ("templates", "files")}
    identity["simulator.command"] = table.texts("command")
    identity["simulator.exit_codes"] = simulator.exit_codes
    identity["simulator.encoding"] = simulator.encoding
    identity["simulator.decimal_comma"] = simulator.decimal_comma
    identity["the list of input files"] = sorted(files)
    identity["the list of constraints"] = [limit.name for limit in limits]
    owners = ["objective", *(f"constraints.{limit.name}" for limit in limits)]
    for owner, source in zip(owners, simulator.sources, strict=True):
        identity |= {f"{owner}.{key}": getattr(source, key) for key in _SOURCE_KEYS}
    for owner, limit in zip(owners[1:], limits, strict=True):
        identity |= {f"{owner}.min": limit.min, f"{owner}.max": limit.max}
    return identity


def _parse(path: Path) -> Problem:
    top = Table("", read_toml(path), KEYS)
    run, program, objective = (top.table(k, KEYS[k]) for k in ("run", "simulator", "objective"))
    variables, start = _variables(top.table("variables"))
    sources, limits = [_source(objective.text("name") or "fun", objective)], []
    constraints = top.table("constraints")
    for name in constraints.entries:
        table = constraints.table(name, KEYS["constraints"])
        sources.append(_source(name, table))
        limits.append(_limit(name, table))
    simulator = _simulator(program, path.absolute().parent, variables, sources)
    keep = _checks.one_of("run.keep", run.text("keep") or "failed", ("failed", "all"))
    return Problem(
        path=path,
        variables=variables,
        start=start,
        simulator=simulator,
        limits=limits,
        options={
            "budget": run.count("budget"),
            "seed": run.count("seed", 0, 2**64 - 1),
            "method": _method(run),
            "asynchronous": run.flag("asynchronous"),
            "batch_size": run.count("batch_size"),
            "noisy": run.flag("noisy"),
            "maximize": objective.flag("maximize"),
            "target": objective.number("target"),
        },
        workers=run.count("workers", 1, MAX_WORKERS),
        max_time=run.seconds("max_time"),
        give_up_after=run.count("give_up_after") or _GIVE_UP_AFTER,
        keep_all=keep == "all",
        identity=_identity(program, simulator, limits) | {"the start point": start},
    )


def load_problem(path: Path) -> Problem:
    with blamed_on(path):
        return _parse(path)
