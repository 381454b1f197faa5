"""A run's evaluations and its best point, as history.csv, result.json and lines on the screen."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Reals
from .._driver.run import Run
from .._outcomes import Told
from .._propagation import Propagation
from .._result import Result
from .._space import Choice, Space
from .._uncertainty import as_known, bar, remarks
from .messages import printable
from .numerals import Value, spelled
from .outputs import Limit
from .results import Measurement

RESULT_VERSION = 1
OWN_COLUMNS = ("id", "violation", "seconds", "error")


def folder_name(number: int) -> str:
    return f"{number:06d}"


def details_of(measurement: Measurement) -> list[float | None]:
    """For the journal: the constraints as measured, and then the further outputs.

    The optimizer's constraints are differences, which would not give the values back exactly.
    """
    return [*measurement.constraints, *map(_finite, measurement.outputs.values())]


def cell(value: Value) -> str:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r", "\n", "'"))
    ):
        return f"'{value}"  # a spreadsheet would take it for a formula
    return spelled(value)


def csv_bytes(rows: Iterable[Sequence[Value]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def column_names(variables: Iterable[str], outputs: Iterable[str]) -> list[str]:
    """Of the variables and then the outputs. A name that is taken gets an underscore."""
    names: dict[str, None] = dict.fromkeys(OWN_COLUMNS)
    for name in (*variables, *outputs):
        while name in names:
            name += "_"
        names[name] = None
    return list(names)[len(OWN_COLUMNS) :]


@dataclass(frozen=True)
class Records:
    space: Space
    objectives: list[str]
    limits: list[Limit]
    outputs: list[str]

    def headings(self) -> list[str]:
        outputs = [*self.objectives, *(limit.name for limit in self.limits), *self.outputs]
        return column_names(self.space.names or (), outputs)

    def header(self) -> list[str]:
        return ["id", *self.headings(), *(["violation"] if self.limits else []), "seconds", "error"]

    def variables_in(self, result: Result) -> list[NDArray[Any]]:
        """Their columns of its history."""
        return list(result.history.values())[1 : 1 + len(self.space)]

    def by_objective(self, values: float | Reals) -> dict[str, float]:
        return dict(zip(self.objectives, np.atleast_1d(values).tolist(), strict=True))

    def row(self, told: Told) -> list[Value]:
        measured = told.details[0] if told.details else None
        values, error = self.space.values(told.x[0]), told.errors.get(0, "")
        fun, seconds = told.values[0].tolist(), float(told.seconds[0])
        return self._row(int(told.ids[0]), values, fun, measured, seconds, error)

    def rows(self, run: Run) -> Iterator[list[Value]]:
        result = run.result()
        own = [result.history[name] for name in ("id", "fun", "seconds", "error")]
        columns = [column.tolist() for column in (*own, *self.variables_in(result))]
        for number, fun, seconds, error, *values in zip(*columns, strict=True):
            yield self._row(number, values, fun, run.details.get(number), seconds, error)

    def _row(
        self,
        number: int,
        values: list[Value],
        fun: float | list[float],
        details: list[Any] | None,
        seconds: float,
        error: str,
    ) -> list[Value]:
        measured = _numbers(details or [None] * (len(self.limits) + len(self.outputs)))
        if self.limits:
            pairs = zip(self.limits, measured, strict=False)
            violation = sum(max(0.0, *limit.rows(value)) for limit, value in pairs)
            measured.append(violation if details else math.nan)
        objectives = fun if isinstance(fun, list) else [fun]
        return [number, *values, *objectives, *measured, round(seconds, 4), error]

    def best_id(self, result: Result) -> int | None:
        """None if the best point came from earlier results, or there is none."""
        if result.params is None:
            return None
        same = np.ones(len(result.history["id"]), bool)
        for column, value in zip(self.variables_in(result), result.params.values(), strict=True):
            same &= column == value
        if result.n_samples == 1:
            equal = result.history["fun"] == result.fun
            same &= equal.reshape(-1, len(self.objectives)).all(axis=1)
        return int(result.history["id"][same][0]) if same.any() else None

    def measured(self, run: Run, result: Result) -> list[tuple[Limit, float]]:
        """Each constraint with its value at the best point."""
        if result.params is None:
            return []
        number = self.best_id(result) if result.n_samples == 1 else None
        return self.limited(run, number, result.constraints)

    def limited(self, run: Run, number: int | None, rows: Reals) -> list[tuple[Limit, float]]:
        """Each constraint with its value in that evaluation, or else from the optimizer's rows."""
        if number is not None and number in run.details:
            return list(zip(self.limits, run.details[number], strict=False))
        pairs, position = [], 0
        for limit in self.limits:
            pairs.append((limit, limit.value_from(float(rows[position]))))
            position += len(limit.rows(0.0))
        return pairs

    def best_outputs(self, run: Run, result: Result) -> dict[str, float]:
        return self.outputs_of(run, self.best_id(result))

    def outputs_of(self, run: Run, number: int | None) -> dict[str, float]:
        """Earlier results have none."""
        details = [] if number is None else run.details.get(number, [])
        return dict(zip(self.outputs, _numbers(details[len(self.limits) :]), strict=False))

    def output_deviations(self, run: Run, result: Result) -> dict[str, float]:
        """In a fit: those of the constraints' values and the further outputs. NaN if not known."""
        names = [*(limit.name for limit in self.limits), *self.outputs]
        best = self.best_id(result) if names and result.determination is not None else None
        if best is None or best not in run.details:
            return {}
        ids = result.history["id"].tolist()
        values = np.array([_numbers(run.details.get(i) or [None] * len(names)) for i in ids])
        propagation = Propagation(result, self.points_in(result))
        at_best = _numbers(run.details[best])
        return dict(zip(names, map(propagation.deviation, values.T, at_best), strict=True))

    def points_in(self, result: Result) -> Reals:
        """A row for each evaluation of its history, where a choice is its index."""
        columns = self.variables_in(result)
        for j, variable in enumerate(self.space.variables):
            if isinstance(variable, Choice):
                indices = {spelled(value): index for index, value in enumerate(variable.values)}
                columns[j] = np.array([indices[spelled(value)] for value in columns[j]])
        return np.column_stack(columns).astype(np.float64)

    def result_json(self, run: Run, result: Result) -> bytes:
        fields: dict[str, Any] = {
            "version": RESULT_VERSION,
            "status": result.status,
            "message": result.message,
            "success": result.success,
            "params": result.params,
            "fun": _for_each_objective(result.fun),
            "feasible": result.params is not None and result.feasible,
            "constraints": {c.name: _finite(value) for c, value in self.measured(run, result)},
            "id": self.best_id(result),
            "n_samples": result.n_samples,
            "standard_error": _for_each_objective(result.standard_error),
            "nfev": result.nfev,
            "nfail": result.nfail,
            "budget": run.optimizer.budget,
            "seed": run.optimizer.seed,
        }
        if result.front is not None:
            fields["objectives"] = dict(zip(self.objectives, fields["fun"], strict=True))
            fields["front_size"] = len(result.front)
        if self.outputs:
            fields["outputs"] = {k: _finite(v) for k, v in self.best_outputs(run, result).items()}
        if result.nreject:
            fields["nreject"] = result.nreject
        if result.params is not None and result.determination is not None:
            fields |= _uncertainties(list(result.params), result)
            if deviations := self.output_deviations(run, result):
                fields["output_uncertainty"] = {k: _finite(v) for k, v in deviations.items()}
        return json.dumps(fields, indent=2, allow_nan=False).encode() + b"\n"


def _uncertainties(names: list[str], result: Result) -> dict[str, Any]:
    def by_name(values: Any) -> dict[str, Any]:
        return dict(zip(names, values, strict=True))

    deviations, covariance = np.asarray(result.uncertainty), np.asarray(result.covariance)
    return {
        "uncertainty": by_name(map(_finite, deviations)),
        "determination": by_name(result.determination),
        "covariance": by_name(by_name(map(_finite, row)) for row in covariance),
        "chi2": _finite(result.chi2 or 0.0),
        "dof": result.dof,
    }


def with_uncertainties(result: Result) -> dict[str, Value]:
    """The best point. In a fit, each value has its uncertainty or the reason why it has none."""
    params = dict(result.params or {})
    for j, (name, remark) in enumerate(zip(params, remarks(result), strict=False)):
        deviation = np.asarray(result.uncertainty)[j]
        is_known = math.isfinite(deviation)
        params[name] = (
            with_bar(params[name], deviation) if is_known else f"{spelled(params[name])} ({remark})"
        )
    return params


def with_bar(value: Any, deviation: float | None) -> str:
    """To the digits that its uncertainty supports. Without one, which is None, it is in full."""
    if not deviation or not math.isfinite(value):
        return spelled(value)
    if math.isnan(deviation):
        return f"{spelled(value)} (uncertainty unknown)"
    return f"{as_known(value, deviation)} {bar(deviation)}"


def _numbers(details: Iterable[float | None]) -> list[float]:
    return [math.nan if value is None else value for value in details]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _for_each_objective(values: float | Reals) -> float | list[float | None] | None:
    return [*map(_finite, values.tolist())] if isinstance(values, np.ndarray) else _finite(values)


def standard_errors(result: Result) -> str:
    return ", ".join(f"{error:.2g}" for error in np.atleast_1d(result.standard_error))


def point_lines(
    params: Mapping[str, Value],
    objective: Mapping[str, float],
    measured: list[tuple[Limit, float]],
    outputs: Mapping[str, float],
    deviations: Mapping[str, float] | None = None,
) -> str:
    """`deviations` are those of the constraints' values and the outputs, in a fit."""
    known = deviations or {}
    lines = [(name, spelled(value)) for name, value in (*params.items(), *objective.items())]
    for limit, value in measured:
        verdict = "met" if limit.is_met(value) else "NOT met"
        lines.append((limit.name, f"{with_bar(value, known.get(limit.name))} ({limit}: {verdict})"))
    lines += [(name, with_bar(value, known.get(name))) for name, value in outputs.items()]
    width = max(len(name) for name, _ in lines)
    return printable("\n".join(f"  {name:<{width}} = {text}" for name, text in lines))
