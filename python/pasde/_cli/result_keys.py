"""The problem file's tables that define numbers: derived, outputs, objectives, constraints, fit."""

import graphlib
import re
from collections.abc import Collection
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .._core import MAX_OBJECTIVES
from . import fit
from .expressions import NAME, Expression, parse
from .outputs import Limit, Source
from .placeholders import ID
from .results import Results, Rule
from .toml_file import Table, require_name

UNNAMED = "fun"
_SOURCE_KEYS = ("pattern", "key", "file")
_FIT_KEYS = ("loss", "f_scale", "absolute_sigma")
KEYS = {
    "derived": (),
    "outputs": (*_SOURCE_KEYS, "column", "all", "expression"),
    "objective": (*_SOURCE_KEYS, "expression", "name", "maximize", "target", *_FIT_KEYS),
    "objectives": (*_SOURCE_KEYS, "expression", "maximize"),
    "constraints": (*_SOURCE_KEYS, "expression", "min", "max", "keep_feasible"),
    "fit": fit.KEYS,
}
_ONE_ENTRY_EACH = (
    "under [objectives], give each objective an entry such as "
    r"gain = { pattern = 'gain = (\S+)', maximize = true }"
)
_NOT_OF_SEVERAL = {
    "target": "no single value is best, so end the run by run.budget or run.patience",
    "name": "it is named by its entry",
    "weight": "objectives need no weights or scaling, as the front has every trade-off",
    **dict.fromkeys(("min", "max"), "to limit it, list it under [constraints] too"),
    **dict.fromkeys(("minimize", "direction"), "it is minimized unless it has maximize = true"),
    **dict.fromkeys(_FIT_KEYS, "that is for the residuals of a [[fit]]"),
}


@dataclass(frozen=True)
class Definitions:
    derived: dict[str, Expression]
    """Those that are known before the simulator runs, each after those that it uses."""
    results: Results
    objectives: dict[str, bool]
    """Whether each is maximized, by its name."""
    limits: list[Limit]
    kept: dict[str, Expression]

    def identity(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What every release stores, and what the first one did not."""
        results = self.results
        first: dict[str, Any] = {"the list of constraints": [limit.name for limit in self.limits]}
        later: dict[str, Any] = {
            "[derived]": {name: e.text for name, e in (self.derived | results.formulas).items()},
            "[outputs]": {name: asdict(source) for name, source in results.outputs.items()},
            "the list of recorded outputs": results.recorded,
            "[[fit]]": [each.identity() for each in results.fits],
            "the list of constraints with keep_feasible": list(self.kept),
        }
        goals = ["objective"]
        if len(self.objectives) > 1:
            first["the list of objectives"] = list(self.objectives)
            goals = [f"objectives.{name}" for name in self.objectives]
        limited = [f"constraints.{limit.name}" for limit in self.limits]
        rules: list[Rule | None] = [*results.objectives] or [None]
        for owner, rule in zip(goals + limited, [*rules, *results.constraints], strict=True):
            for key in _SOURCE_KEYS:
                first[f"{owner}.{key}"] = getattr(rule, key) if isinstance(rule, Source) else None
            later[f"{owner}.expression"] = rule.text if isinstance(rule, Expression) else None
        for owner, limit in zip(limited, self.limits, strict=True):
            first |= {f"{owner}.min": limit.min, f"{owner}.max": limit.max}
        return first, later


def _source(name: str, table: Table) -> Source:
    pattern, key, column = table.text("pattern"), table.text("key"), table.column("column")
    if pattern is not None:
        try:
            groups = re.compile(pattern).groups
        except (re.error, OverflowError, RecursionError) as error:
            raise table.wrong("pattern", f"a regular expression: {error}") from None
        if groups != 1:
            wanted = r"a pattern with one group round the number, as in 'loss = (\S+)'"
            raise table.wrong("pattern", wanted + ("; write others as (?:...)" if groups else ""))
    return Source(name, table.place("file"), pattern, key, column, table.flag("all"))


def _is_expression(table: Table, keys: Collection[str]) -> bool:
    """Refuses a table that does not say in exactly one way where its number comes from."""
    ways = [key for key in ("pattern", "key", "column", "expression") if key in keys]
    if sum(way in table for way in ways) != 1:
        raise ValueError(
            f"{table.name} needs either {', '.join(ways[:-1])} or {ways[-1]}, to say where its "
            "number is"
        )
    if "expression" in table and (extra := [key for key in ("file", "all") if key in table]):
        raise ValueError(f"{table.name} has an expression, so it cannot have {extra[0]}")
    return "expression" in table


def _limit(name: str, table: Table) -> Limit:
    low, high = table.number("min"), table.number("max")
    if low is None and high is None:
        raise ValueError(f"{table.name} needs min, max or both")
    if low is not None and high is not None and low > high:
        raise table.wrong("min", f"at most max, which is {high:g}")
    return Limit(name, low, high)


def _in_order(formulas: dict[str, Expression]) -> dict[str, Expression]:
    uses = {name: sorted(formula.names & formulas.keys()) for name, formula in formulas.items()}
    try:
        return {name: formulas[name] for name in graphlib.TopologicalSorter(uses).static_order()}
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        raise ValueError(f"{formulas[cycle[0]].key} needs itself: {' uses '.join(cycle)}") from None


def names_behind(names: set[str], derived: dict[str, Expression]) -> set[str]:
    """These, and all that they use in turn. Each of `derived` comes after those that it uses."""
    for name, expression in reversed(derived.items()):
        if name in names:
            names = names | expression.names
    return names


class _Scope:
    """The names of [derived] and [outputs], which may use each other in any order."""

    def __init__(self, top: Table, taken: Collection[str], numeric: Collection[str]) -> None:
        derived, outputs = top.table("derived"), top.table("outputs")
        self.known = set(numeric)
        for section in (derived, outputs):
            for name in section.entries:
                if not NAME.fullmatch(name) or "." in name:
                    raise ValueError(
                        f"{section.label(name)!r} must be named with letters, digits and "
                        "underscores, so that an expression can use it"
                    )
                if name in taken or name in self.known:
                    raise ValueError(f"{section.label(name)} has a name that is already in use")
                self.known.add(name)
        formulas = {name: self.expression(derived, name) for name in derived.entries}
        self.sources: dict[str, Source] = {}
        for name in outputs.entries:
            table = outputs.table(name, KEYS["outputs"])
            if _is_expression(table, KEYS["outputs"]):
                formulas[name] = self.expression(table, "expression")
            else:
                self.sources[name] = _source(name, table)
        self.columns = {name for name, source in self.sources.items() if source.is_column}
        self.before: dict[str, Expression] = {}
        self.after: dict[str, Expression] = {}
        late = set(outputs.entries)
        for name, formula in _in_order(formulas).items():
            if formula.is_column(self.columns):
                self.columns.add(name)
            if name in late or formula.names & late:
                late.add(name)
            (self.after if name in late else self.before)[name] = formula

    def expression(self, table: Table, key: str) -> Expression:
        if type(given := table.entries[key]) not in (str, int, float):
            raise table.wrong(key, 'an expression in quotes, such as "pi * r**2"')
        return parse(table.label(key), str(given), self.known)

    def rule(self, name: str, table: Table, keys: Collection[str]) -> Rule:
        """For a single number. One that is named after an output needs to say no more."""
        require_name("an output", name)
        if name in self.known and not table.entries.keys() & {*_SOURCE_KEYS, "expression"}:
            expression = Expression(table.name, name, (name,))
        elif _is_expression(table, keys):
            expression = self.expression(table, "expression")
        else:
            return _source(name, table)
        if expression.is_column(self.columns):
            raise ValueError(
                f"{expression} is a column, but must be one number: use max(), mean() or the like"
            )
        return expression

    def in_advance(self, table: Table, rule: Rule) -> Expression:
        """A rule whose value follows from the variables alone."""
        wanted = f"{table.name} has keep_feasible, so it needs an expression of the variables"
        if isinstance(rule, Source):
            raise ValueError(f"{wanted}, which is known before the simulator runs")
        used = names_behind(rule.names, self.before)
        if late := sorted(used & {ID, *self.sources, *self.after}):
            raise ValueError(f"{wanted} and derived values alone, but it uses {late[0]}")
        return rule

    def fit(self, table: Table, home: Path) -> fit.Fit:
        read = fit.read_fit(table, home, self.expression)
        for expression in read.expressions:
            is_single = read.x is None and len(read.measured.y) == 1
            if not expression.is_column(self.columns) and not is_single:
                raise ValueError(f"{expression} is one number, but must be a column")
        return read


def _objective_tables(top: Table, is_fit: bool) -> dict[str, Table]:
    """By name: those of [objectives], or else the one of [objective]."""
    if "objectives" in top:
        return _entries_of_objectives(top, is_fit)
    if isinstance(top.entries.get("objective"), list):
        raise ValueError(f"there can be only one [objective]: {_ONE_ENTRY_EACH}")
    table = top.table("objective", KEYS["objective"])
    name = table.text("name") or UNNAMED
    require_name("an output", name)
    if is_fit and (extra := sorted(table.entries.keys() - {"name", "target", *_FIT_KEYS})):
        raise ValueError(
            f"with [[fit]] the objective is a sum of squares, so it cannot have {extra[0]}"
        )
    if not is_fit and (extra := [key for key in _FIT_KEYS if key in table]):
        raise ValueError(f"{table.label(extra[0])} is for residuals, so it needs a [[fit]]")
    return {name: table}


def _entries_of_objectives(top: Table, is_fit: bool) -> dict[str, Table]:
    if "objective" in top:
        raise ValueError(f"there are both [objective] and [objectives]: {_ONE_ENTRY_EACH}")
    if is_fit:
        raise ValueError(
            "with [[fit]] the one objective is a sum of squares, so there can be no [objectives]"
        )
    entries = top.entries["objectives"]
    is_tables = isinstance(entries, dict) and all(isinstance(e, dict) for e in entries.values())
    if not is_tables or not entries:
        raise top.wrong("objectives", f"a table of tables: {_ONE_ENTRY_EACH}")
    if len(entries) > MAX_OBJECTIVES:
        raise ValueError(f"[objectives] has {len(entries)}, and the limit is {MAX_OBJECTIVES}")
    section = top.table("objectives")
    for name, keys in entries.items():
        if key := next((key for key in keys if key in _NOT_OF_SEVERAL), None):
            raise ValueError(f"{section.label(name)} cannot have {key}: {_NOT_OF_SEVERAL[key]}")
    return {name: section.table(name, KEYS["objectives"]) for name in entries}


def read_definitions(
    top: Table, home: Path, taken: Collection[str], numeric: Collection[str]
) -> Definitions:
    """`taken` has the names of the inputs, and `numeric` those of them that are numbers."""
    scope = _Scope(top, taken, numeric)
    fits = [scope.fit(table, home) for table in top.tables("fit", KEYS["fit"])]
    tables = _objective_tables(top, bool(fits))
    objectives = {name: table.flag("maximize") for name, table in tables.items()}
    goals = {} if fits else {n: scope.rule(n, t, KEYS["objective"]) for n, t in tables.items()}
    rules, limits, kept = [], [], {}
    constraints = top.table("constraints")
    for name in constraints.entries:
        table = constraints.table(name, KEYS["constraints"])
        rules.append(scope.rule(name, table, KEYS["constraints"]))
        limits.append(_limit(name, table))
        if table.flag("keep_feasible"):
            kept[name] = scope.in_advance(table, rules[-1])
    # An output that is an objective or a constraint of its own name is in the history already.
    named = [*goals.items(), *zip(constraints.entries, rules, strict=True)]
    shown = {name for name, rule in named if isinstance(rule, Expression) and rule.text == name}
    outputs = top.table("outputs").entries
    recorded = [name for name in outputs if name not in scope.columns | shown]
    columns = [name for name in outputs if name in scope.columns]
    results = Results(scope.sources, scope.after, [*goals.values()], fits, rules, recorded, columns)
    return Definitions(scope.before, results, objectives, limits, kept)
