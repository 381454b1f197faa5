"""Calling the user's functions, and checking what they return."""

import contextlib
import functools
import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, TypeAlias, cast

import numpy as np

from .. import _checks
from .._checks import Ids, Reals, shown
from .._masks import keeping_mask
from .._objectives import objective_row
from .._outcomes import Outcomes, describe
from .._space import Space
from .constraints import Constraint, is_boolean
from .history import values_of
from .residuals import is_failure

# One number, several objectives, residuals, or a failure.
_Value: TypeAlias = float | tuple[float, ...] | Reals | None


class FailedError(Exception):
    """The user's code raised, and that is to count as a failed evaluation."""


class _FunFailedError(FailedError):
    """It was `fun`, so the constraints have not been called yet."""


def _number(returned: Any) -> float:
    if isinstance(returned, float):
        return returned
    pair = isinstance(returned, tuple) and len(returned) == 2
    if pair or (array := _checks.reals("the value of fun", returned)).size != 1:
        hint = "; for several objectives, pass n_objectives"
        if pair:
            hint += (
                "; to return (value, constraints), pass n_constraints and leave out constraints="
            )
        else:
            hint += "; for residuals, use pasde.fit"
        raise ValueError(f"fun returned {shown(returned)}, but must return one number{hint}")
    return float(array.item())


def _residuals(returned: Any) -> Reals | None:
    """A copy, or None for a failure without rows. A lone NaN or infinity stands for any number."""
    array = keeping_mask(returned, functools.partial(_checks.reals, "the value of residuals"))
    data = np.asarray(array)
    is_row = data.size > 0 and data.squeeze().ndim <= 1
    if (data.size == 1 and not np.isfinite(data).all()) or (not is_row and np.isnan(data).any()):
        return None
    if not is_row:
        hint = "; if that shape is meant, return its ravel()" if array.size else ""
        raise ValueError(
            f"residuals returned shape {array.shape}, but must return a row of numbers{hint}"
        )
    return array.flatten()


def _has_failed(value: _Value) -> bool:
    return math.isnan(value) if isinstance(value, float) else _checks.is_missing(value)


def _matrix(name: str, returned: Any, count: int) -> Reals:
    """What a vectorized function gave for `count` points, as a row for each."""
    array = _checks.reals(name, returned)
    if array.ndim > 2 or (array.shape[:1] != (count,) and (count, array.ndim) != (1, 0)):
        raise ValueError(
            f"{name} has shape {array.shape}, but must have one row for each of {count} points"
        )
    return array.reshape(count, -1).copy()


@dataclass(kw_only=True)
class Objective:
    """`fun` and its constraints, as one Task."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    space: Space
    constraints: list[Constraint]
    n_constraints: int
    vectorized: bool
    tolerant: bool
    """An exception is a failed evaluation. A value of the wrong form is an error all the same."""
    compiled: bool = False
    """Such a `fun` knows nothing of names."""
    fitting: bool = False
    """`fun` returns residuals in place of a value."""
    n_objectives: int = 1

    def __call__(self, ids: Ids, x: Reals) -> Outcomes:
        outcomes = Outcomes()
        self.evaluate(x, outcomes, math.inf)
        return outcomes

    def evaluate(self, x: Reals, out: Outcomes, until: float) -> None:
        """Fills `out` for the first points: all, unless the clock passes `until` or one raises."""
        if not self.vectorized:
            self._one_by_one(x, out, until)
            return
        start = perf_counter()
        try:
            matrix, out.constraints = self._together(x)
        except FailedError as failure:
            # Each is tried alone, so that the outcome does not depend on a point's company.
            if len(x) > 1:
                self._one_by_one(x, out, math.inf)
                return
            matrix, out.errors[0] = np.array([[math.nan]]), str(failure)
            rows = self._despite(x[0]) if isinstance(failure, _FunFailedError) else None
            out.constraints = [] if rows is None else [rows]
        values = matrix[:, 0] if matrix.shape[1] == 1 else matrix
        if self.fitting:
            out.residuals = [_residuals(row) for row in matrix]
            values = np.array([math.nan if is_failure(row) else 0.0 for row in out.residuals])
        out.seconds = np.full(len(x), (perf_counter() - start) / len(x))
        out.values = values

    def constraint_part(self, constraint: Constraint, row: Reals) -> Reals | None:
        """The rows of one constraint at one point. None is a failure, and so is FailedError."""
        if self.vectorized:
            part: Reals = self._constraint_matrix(constraint, row[None])[0]
            return part
        return self._constraint_rows(constraint, row)

    def constraints_at(self, row: Reals) -> Reals | None:
        """The same for all of them."""
        return self._joined([self.constraint_part(c, row) for c in self.constraints])

    def _one_by_one(self, x: Reals, out: Outcomes, until: float) -> None:
        values, seconds = cast("list[Any]", out.values), cast("list[float]", out.seconds)
        fun, args, k = self.fun, self.args, self.n_objectives
        plain = not (self.n_constraints or self.tolerant or self.vectorized or self.fitting)
        points: Iterable[Any] = x
        if plain:
            points = map(self.space.params, x) if self._by_name else x.copy()
        start = perf_counter()
        for point in points:
            value = fun(point, *args) if plain else self._in_full(point, out)
            if k > 1:
                value = objective_row(value, k)
            elif not isinstance(value, float):
                value = _number(value)
            now = perf_counter()
            seconds.append(now - start)
            values.append(value)
            if now >= until:
                return
            start = now

    @property
    def _by_name(self) -> bool:
        return self.space.names is not None and not self.compiled

    @property
    def _name(self) -> str:
        return "residuals" if self.fitting else "fun"

    def _in_full(self, row: Reals, out: Outcomes) -> Any:
        try:
            if self.vectorized:
                values, matrix = self._together(row[None])
                value, rows = self._read(values[0]), cast("Reals | None", matrix[0])
            else:
                value, rows = self._alone(row)
        except FailedError as failure:
            value, out.errors[len(out.values)] = None, str(failure)
            rows = self._despite(row) if isinstance(failure, _FunFailedError) else None
        if self.n_constraints:
            rows = np.full(self.n_constraints, np.nan) if rows is None else rows
            cast("list[Reals]", out.constraints).append(rows)
        if isinstance(value, float | tuple):
            return value
        if self.fitting:
            out.residuals.append(value)
        return math.nan if is_failure(value) else 0.0

    def _read(self, returned: Any) -> _Value:
        if self.n_objectives > 1:
            return objective_row(returned, self.n_objectives)
        return _residuals(returned) if self.fitting else _number(returned)

    def _alone(self, row: Reals) -> tuple[_Value, Reals | None]:
        returned = self._call_fun(row)
        if self.constraints or not self.n_constraints:
            value = self._read(returned)
            failed = is_failure(cast("Reals | None", value)) if self.fitting else _has_failed(value)
            return value, self._despite(row) if failed else self.constraints_at(row)
        if _has_failed(returned):
            return None, None
        first, second = self._pair(returned)
        part = None if second is None else _checks.reals("constraints", second).reshape(-1)
        return self._read(first), self._joined([part])

    def _despite(self, row: Reals) -> Reals | None:
        """The constraints of a point at which `fun` failed, as they still lead the search.

        They may need what `fun` would have left behind, so their own errors end no run here.
        """
        with contextlib.suppress(Exception):
            return self.constraints_at(row)
        return None

    def _joined(self, parts: list[Reals | None]) -> Reals | None:
        if not parts or any(part is None for part in parts):
            return None
        rows = np.concatenate(cast("list[Reals]", parts))
        if len(rows) != self.n_constraints and np.isnan(rows).any():
            return None  # a lone NaN stands for any number of them
        self._check_count(len(rows))
        return rows

    def _together(self, x: Reals) -> tuple[Reals, Reals]:
        returned = self._call_fun(x)
        rows = x[:, :0]
        if self.n_constraints and not self.constraints:
            returned, second = self._pair(returned)
            rows = _matrix("the constraints that fun returned", second, len(x))
        # Read before the constraints are called, as they may refill the same array.
        k = self.n_objectives
        if k > 1 and isinstance(returned, tuple):  # a column for each objective
            returned = _checks.reals("the value of fun", returned).T
        read = functools.partial(_matrix, f"the value of {self._name}", count=len(x))
        values = keeping_mask(returned, read) if self.fitting else read(returned)
        if values.shape[1] != k and not self.fitting:
            shape = (len(x),) if k == 1 else (len(x), k)
            raise ValueError(f"fun returned shape {values.shape}, but must return {shape}")
        if self.constraints:
            rows = np.hstack([self._constraint_matrix(c, x) for c in self.constraints])
        self._check_count(rows.shape[1])
        return values, rows

    def _constraint_rows(self, constraint: Constraint, row: Reals) -> Reals | None:
        point = self._argument(row, self.space.names is not None and not constraint.is_scipy)
        return constraint.rows(self._call(constraint.function, point, constraint.args))

    def _constraint_matrix(self, constraint: Constraint, x: Reals) -> Reals:
        name = f"the value of {constraint.name}"
        if not constraint.is_scipy:
            points = self._argument(x, self.space.names is not None)
            returned = self._call(constraint.function, points, ())
            return _matrix(name, constraint.numbers(returned), len(x))
        return _matrix(name, [self._constraint_rows(constraint, row) for row in x], len(x))

    def _argument(self, x: Reals, by_name: bool) -> Any:
        """A copy, which the user's function may keep or change."""
        if not by_name:
            return x.copy()
        if x.ndim == 1:
            return self.space.params(x)
        columns = map(values_of, self.space.variables, x.T.copy())
        return dict(zip(self.space.names or (), columns, strict=True))

    def _call_fun(self, x: Reals) -> Any:
        try:
            return self._call(self.fun, self._argument(x, self._by_name), self.args)
        except FailedError as failure:
            raise _FunFailedError(*failure.args) from None

    def _call(self, function: Callable[..., Any], point: Any, args: tuple[Any, ...]) -> Any:
        try:
            return function(point, *args)
        except Exception as error:
            if not self.tolerant:
                raise
            raise FailedError(describe(error)) from None

    def _pair(self, returned: Any) -> tuple[Any, Any]:
        k = self.n_objectives
        is_pair = isinstance(returned, tuple | list) and len(returned) == 2
        # Two objectives without their constraints are a pair too.
        if not is_pair or (
            k > 1 and isinstance(returned[0], float) and not _has_failed(returned[0])
        ):
            first = "residuals" if self.fitting else "value" if k == 1 else f"[{k} objectives]"
            raise TypeError(
                f"{self._name} returned {shown(returned)}, but must return ({first}, constraints), "
                f"as n_constraints is {self.n_constraints}"
            )
        if is_boolean(returned[1]):
            warnings.warn(
                f"{self._name} returned True or False as a constraint, and True counts as "
                "violated. Return a number that is <= 0 when the constraint is met: for x >= 1, "
                "return 1 - x.",
                stacklevel=1,
            )
        return returned[0], returned[1]

    def _check_count(self, count: int) -> None:
        if count != self.n_constraints:
            hint = "; with constraints=, all of them must come from there, and none from "
            raise ValueError(
                f"an evaluation gave {count} constraint values, but n_constraints is "
                f"{self.n_constraints}{hint + self._name if self.constraints else ''}"
            )
