"""The report's tables: the best point, its further outputs, and the best evaluations."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import Any

from .._driver.run import Run
from .._note import as_given
from .._result import Result
from .._space import Choice, Integer, Real, Variable
from .._uncertainty import as_known, remarks
from ..plot._samples import Samples, samples_of
from .front import spans
from .markup import Html, section, table, tag
from .numerals import Value, rounded, spelled
from .records import Records, standard_errors, with_bar
from .variables import ends

_NEAR = 0.01  # of a variable's range
_ON = 1e-6
_MOST_CHOICES = 12
_MOST_EVALUATIONS = 25


def verdict(good: bool, yes: str, no: str) -> Html:
    return tag("span", yes if good else no, class_="good" if good else "bad")


def _span(variable: Variable) -> str:
    if isinstance(variable, Choice):
        more = ["…"] if variable.values[_MOST_CHOICES:] else []
        return ", ".join([*map(spelled, variable.values[:_MOST_CHOICES]), *more])
    low, high = ends(variable)
    if low == high:
        return "fixed"
    steps = f" in steps of {rounded(variable.step)}" if variable.step else ""
    span = f"{rounded(variable.low)} to {rounded(variable.high)}".replace("inf", "∞")
    return f"{span}{steps}{', log' if variable.log else ''}"


def _position(samples: Samples) -> tuple[list[Html], str]:
    """A mark on a track from low to high if the range has ends, and words if it is near one."""
    variable = samples.variable
    if not isinstance(variable, Real | Integer) or len(set(ends(variable))) == 1:
        return [], ""
    low, high, place = samples.places([*ends(variable), samples.best]).tolist()
    track, span = [], 1.0  # an unlimited variable's places are in units of its size
    if not samples.is_unlimited:
        span = high - low
        track = [tag("span", tag("i", style=f"left:{(place - low) / span:.1%}"), class_="track")]
    gap, side = min(((place - low) / span, "lower"), ((high - place) / span, "upper"))
    if gap > _NEAR:
        return track, ""
    return track, f"{'on' if gap < _ON else 'near'} the {side} bound"


def _variables(records: Records, result: Result) -> tuple[Html, list[str]]:
    """And the names of those that are on a bound or near one."""
    rows: list[list[object]] = []
    bounded, said = [], remarks(result)
    every = samples_of(result, as_given(records.space))
    for j, (samples, variable) in enumerate(zip(every, records.space.variables, strict=True)):
        place, words = _position(samples)
        if words:
            place.append(tag("span", words, class_="warn"))
            bounded.append(samples.name)
        value = spelled(samples.best)
        if result.uncertainty is not None and math.isfinite(result.uncertainty[j]):
            value = tag("span", as_known(samples.best, result.uncertainty[j]), title=value)
        cells = [value, *said[j : j + 1], _span(variable), tag("span", *place)]
        rows.append([samples.name, *cells])
    header = ("Variable", "Value", *(["Uncertainty"] if said else []), "Range", "Position")
    return table(header, rows, "fitted" if said else ""), bounded


def best_point(records: Records, run: Run, result: Result, deviations: dict[str, float]) -> Html:
    if result.params is None:
        return section("Best point", tag("p", "No evaluation has succeeded."))
    number = records.best_id(result)
    remark = "From earlier results." if number is None else f"Evaluation {number}."
    title = "Best point"
    if len(result.front or ()) > 1:
        title = "Balanced point"
        remark += " No other point of the front gives up less in its worst objective."
    if result.n_samples > 1:
        remark += f" Its value is a mean of {result.n_samples}, with a standard error of "
        remark += f"{standard_errors(result)}."
    variables, bounded = _variables(records, result)
    if bounded:
        remark += f" On or near a bound: {', '.join(bounded)}. A wider range may do better."
    else:
        remark += " No variable is on a bound."
    if "determined" in (result.determination or ()):
        remark += " An uncertainty is one standard deviation."
        remark += f" Chi-squared is {result.chi2:.4g}, with {result.dof} degrees of freedom."
    tables = [variables]
    if result.front:
        values = records.by_objective(result.fun)
        goals = ("greatest" if most else "least" for most in result.front.maximize)
        rows = zip(values, map(spelled, values.values()), goals, spans(result), strict=True)
        tables.append(table(("Objective", "Value", "Goal", "On the front"), rows))
    if measured := records.measured(run, result):
        limits = (
            (c.name, with_bar(v, deviations.get(c.name)), c, verdict(c.is_met(v), "met", "not met"))
            for c, v in measured
        )
        tables.append(table(("Constraint", "Value", "Limit", "State"), limits))
    return section(title, tag("p", remark), *tables)


def further_outputs(
    records: Records, run: Run, result: Result, deviations: dict[str, float], columns: list[Html]
) -> list[Html]:
    rows = []
    for j, (name, value) in enumerate(
        records.best_outputs(run, result).items(), len(records.limits)
    ):
        known = [row[j] for row in run.details.values() if row[j] is not None] or [math.nan]
        at_best = (
            with_bar(value, deviations[name])
            if deviations.get(name) and math.isfinite(value)
            else _text(value)
        )
        rows.append((name, at_best, _text(min(known)), _text(max(known))))
    numbers = [table(("Output", "At the best point", "Least", "Greatest"), rows)] if rows else []
    return [section("Further outputs", *numbers, *columns)] if numbers or columns else []


def _text(value: Value) -> str:
    return "" if isinstance(value, float) and math.isnan(value) else rounded(value)


def _cell(value: Value, variable: Variable | None) -> Html:
    """It sorts by its full value, or by its place among the choices."""
    key = variable.values.index(value) if isinstance(variable, Choice) else value
    return tag("td", _text(value), data_key=repr(key), title=spelled(value))


def sortable(
    header: list[str],
    rows: list[list[Value]],
    kinds: Sequence[Variable | None],
    attributes: Iterable[dict[str, str]],
) -> Html:
    """`kinds` has the variable of each of the first columns, and `attributes` are each row's."""
    body = (
        tag("tr", *map(_cell, row, chain(kinds, repeat(None))), **own)
        for row, own in zip(rows, attributes, strict=True)
    )
    headings = tag("tr", *(tag("th", tag("button", name)) for name in header))
    return tag("table", tag("thead", headings), tag("tbody", *body), class_="sortable")


def best_evaluations(records: Records, run: Run) -> list[Html]:
    """With several objectives, the front's table takes its place."""
    header = records.header()[:-1]
    good: list[list[Any]] = [row[:-1] for row in records.rows(run) if not row[-1]]
    if not good or len(records.objectives) > 1:
        return []
    objective = 1 + len(records.space)
    sign = -1 if run.optimizer._maximize else 1

    def rank(row: list[Any]) -> tuple[float, float]:
        return row[-2] if records.limits else 0.0, sign * row[objective]

    best = sorted(good, key=rank)[:_MOST_EVALUATIONS]
    classes = ({"class_": "unmet" if rank(row)[0] else ""} for row in best)
    remark = f"The best {len(best)} of {len(good):,} that succeeded. Press a heading to sort by it."
    if rank(best[-1])[0]:
        remark += " Those in italics do not meet the constraints."
    listed = sortable(header, best, [None, *records.space.variables], classes)
    return [section("Best evaluations", tag("p", remark), listed)]
