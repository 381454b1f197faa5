"""A VOCS as it stands at one moment, and what a result means under it."""

import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from gest_api import vocs as standard  # type: ignore[import-untyped, unused-ignore]

from .. import _checks
from .._space import Choice, Integer, Real, Variable
from ._shared import Values, as_told

Row: TypeAlias = Mapping[str, Any]  # the inputs and outputs of one evaluation, by name

XOPT_ERROR = "xopt_error"  # Xopt puts it in every result: whether the evaluation raised
_TEXT_ROUNDING = 1e-12  # of a constant that has been through a CSV file


class Problem(NamedTuple):
    space: dict[str, Variable]
    objectives: list[str]
    maximize: list[bool]
    limits: list[tuple[str, float, float]]
    """Each (name, sign, end) is met when sign · (output − end) <= 0."""
    constants: dict[str, Any]

    @classmethod
    def of(cls, vocs: standard.VOCS) -> Self:
        return cls(
            {name: _variable(given) for name, given in vocs.variables.items()},
            list(vocs.objectives),
            [isinstance(goal, standard.MaximizeObjective) for goal in vocs.objectives.values()],
            [limit for item in vocs.constraints.items() for limit in _limits(*item)],
            {name: constant.value for name, constant in vocs.constants.items()},
        )

    @property
    def input_names(self) -> set[str]:
        return {*self.space, *self.constants}

    @property
    def output_names(self) -> set[str]:
        return {*self.objectives, *(name for name, _, _ in self.limits)}

    def is_same_as(self, other: Self) -> bool:
        return (
            self._replace(constants={}) == other._replace(constants={})
            and self.constants.keys() == other.constants.keys()
            and other.has_constants_of(self.constants)
        )

    def record_of(self, row: Row) -> dict[str, Any]:
        """What is kept of a result: all that a later VOCS could name, but no images or the like."""
        choices = {name for name, variable in self.space.items() if isinstance(variable, Choice)}
        numeric = (self.space.keys() - choices) | self.output_names
        return {
            name: _number(row, name) if name in numeric else value
            for name, value in row.items()
            if name in numeric or name in choices or _is_plain(value)
        }

    def with_constants(self, record: Row) -> Row:
        """A result from elsewhere has today's, unless it states another number or text."""
        stated = {k for k, value in self.constants.items() if k in record and _is_plain(value)}
        return {**record, **{k: value for k, value in self.constants.items() if k not in stated}}

    def params(self, row: Row) -> dict[str, Any]:
        return {name: _field(row, name) for name in self.space}

    def outputs(self, row: Row) -> tuple[Values, list[float]]:
        if row.get(XOPT_ERROR) is True:  # it then has no outputs
            return math.nan, [math.nan] * len(self.limits)
        value = as_told([_number(row, name) for name in self.objectives])
        return value, [sign * (_number(row, name) - end) for name, sign, end in self.limits]

    def has_failed(self, row: Row) -> bool:
        return row.get(XOPT_ERROR) is True or any(is_blank(row.get(k, 0)) for k in self.objectives)

    def has_outputs_in(self, row: Row) -> bool:
        return row.get(XOPT_ERROR) is True or self.output_names <= row.keys()

    def has_constants_of(self, row: Row) -> bool:
        return all(name in row and _is_same(row[name], v) for name, v in self.constants.items())

    def contains(self, record: Row) -> bool:
        return not self._outside(record)

    def require_complete(self, row: Row) -> None:
        self.outputs(row)
        self.params(row)

    def require_inside(self, row: Row) -> None:
        for name in self._outside(self.record_of(row)):
            raise ValueError(
                f"variable {name!r} is {_checks.shown(row[name])} in a result, which is not in "
                f"{self.space[name]}"
            )

    def nearest_to(self, row: Row) -> dict[str, Any]:
        return {name: _nearest(variable, row.get(name)) for name, variable in self.space.items()}

    def _outside(self, record: Row) -> list[str]:
        nearest = self.nearest_to(record)
        return [name for name in self.space if name not in record or record[name] != nearest[name]]


def is_blank(value: object) -> bool:
    """A data frame has NaN where a row has no value."""
    return value is None or (isinstance(value, float | np.floating) and math.isnan(value))


def _is_plain(value: object) -> bool:
    return value is None or isinstance(value, numbers.Real | str)


def _is_same(one: Any, other: Any) -> bool:
    if one is other or (is_blank(one) and is_blank(other)):
        return True
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_TEXT_ROUNDING)
    try:
        return bool(one == other)
    except ValueError:  # arrays have no one answer
        return bool(np.array_equal(one, other))


def _nearest(variable: Variable, value: Any) -> Any:
    """The middle of the variable, if nothing is near."""
    if isinstance(variable, Choice):
        return value if value in variable.values else variable.values[len(variable.values) // 2]
    is_number = isinstance(value, numbers.Real) and not math.isnan(value)
    x = float(value) if is_number else (variable.low + variable.high) / 2
    if isinstance(variable, Integer):
        return round(min(max(x, math.ceil(variable.low)), math.floor(variable.high)))
    return min(max(x, variable.low), variable.high)


def _variable(given: Any) -> Variable:
    if not isinstance(given, standard.DiscreteVariable):
        return (Integer if np.dtype(given.dtype).kind in "iu" else Real)(*given.domain)
    # A set's own order differs between processes, which would defeat the seed.
    if all(isinstance(value, numbers.Real) for value in given.values):
        return Choice(sorted(given.values), ordered=True)
    return Choice(sorted(given.values, key=repr))


def _limits(name: str, constraint: Any) -> list[tuple[str, float, float]]:
    if isinstance(constraint, standard.BoundsConstraint):
        low, high = constraint.range
    elif isinstance(constraint, standard.LessThanConstraint):  # these two are strict
        low, high = -math.inf, math.nextafter(constraint.value, -math.inf)
    elif isinstance(constraint, standard.GreaterThanConstraint):
        low, high = math.nextafter(constraint.value, math.inf), math.inf
    else:
        raise ValueError(f"constraint {name!r} must be LESS_THAN, GREATER_THAN or BOUNDS")
    return [(name, sign, end) for sign, end in ((-1.0, low), (1.0, high)) if math.isfinite(end)]


def _field(row: Row, name: str) -> Any:
    if name not in row:
        raise ValueError(f"the result {_checks.shown(row)} has no {name!r}")
    return row[name]


def _number(row: Row, name: str) -> float:
    value = _checks.reals(repr(name), _field(row, name))
    if value.size != 1:
        raise ValueError(f"{name!r} has shape {value.shape}, but must be one number")
    return float(value.item())
