"""Every form of constraint as rows that are feasible when <= 0."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import Reals, shown


class Constraint:
    """low <= function(x, *args) <= high. Without those it is the caller's own g(x) <= 0."""

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        ends: tuple[Any, Any] | None = None,
        tolerance: float = 0.0,
        args: tuple[Any, ...] = (),
        keep_feasible: Any = False,
    ) -> None:
        self.name = name
        self.function = function
        self.args = args
        self.is_scipy = ends is not None
        """If so, it always takes one point as an array."""
        low, high = (_checks.reals(f"a bound of {name}", end) for end in ends or (-np.inf, 0.0))
        fit = max(low.ndim, high.ndim) < 2 and len({low.size, high.size} - {1}) < 2
        if not fit or not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
            raise ValueError(
                f"{name} has lb {shown(low.tolist())} and ub {shown(high.tolist())}, which no "
                "value lies between"
            )
        # An equality becomes two smooth rows, as a method may linearise them.
        slack = np.where(low == high, tolerance, 0.0).reshape(-1)
        keep = _checks.reals(f"keep_feasible of {name}", keep_feasible).reshape(-1) > 0
        if len({slack.size, keep.size} - {1}) > 1:
            raise ValueError(f"{name} has {keep.size} keep_feasible flags for {slack.size} bounds")
        self._low, self._high, self._slack, _ = np.broadcast_arrays(low, high, slack, keep)
        self._plans: dict[int, tuple[Any, Reals, Reals, Reals]] = {}
        self.kept: NDArray[np.bool_] = keep if keep.size == 1 else keep[self._plan(keep.size)[0]]
        """Whether a row must be met before the objective is called: one flag, or one for each."""

    @property
    def is_cheap(self) -> bool:
        return bool(self.kept.any())

    def numbers(self, returned: Any) -> Reals:
        """What the function returned, which must not be a comparison: True would mean unmet."""
        name = f"the value of {self.name}"
        values = _checks.reals(name, returned)
        if not self.is_scipy and values.size and is_boolean(returned):
            raise TypeError(
                f"{name} is {shown(returned)}, but must be a number that is <= 0 when the "
                "constraint is met: for x >= 1, return 1 - x"
            )
        return values

    def rows(self, returned: Any) -> Reals | None:
        """From what the function returned for one point. None is a failure."""
        if returned is None:
            return None
        values = self.numbers(returned).flatten()
        if not self.is_scipy:
            return values
        if len(self._low) not in (1, len(values)):
            if np.isnan(values).all():
                return None
            raise ValueError(
                f"{self.name} gave {len(values)} values, but has bounds for {len(self._low)}"
            )
        index, sign, end, slack = self._plans.get(len(values)) or self._plan(len(values))
        rows: Reals = sign * (values[index] - end) - slack
        return rows

    def _plan(self, size: int) -> tuple[Any, Reals, Reals, Reals]:
        ends = np.column_stack([np.broadcast_to(end, size) for end in (self._high, self._low)])
        index, is_low = np.nonzero(np.isfinite(ends))
        slack = np.broadcast_to(self._slack, size)[index]
        self._plans[size] = plan = (index, 1.0 - 2.0 * is_low, ends[index, is_low], slack)
        return plan


def is_boolean(returned: Any) -> bool:
    if isinstance(returned, list | tuple):
        return any(map(is_boolean, returned))
    return isinstance(returned, bool) or getattr(returned, "dtype", None) == np.bool_


def _product(x: Reals, matrix: Any) -> Any:
    return matrix @ x


def _from_dict(name: str, given: Mapping[str, Any], tolerance: float) -> Constraint:
    for key in given:
        _checks.one_of(f"a key of {name}", key, ("type", "fun", "args", "jac"))
    kind = given.get("type")
    kind = kind.lower() if isinstance(kind, str) else kind
    high = 0.0 if _checks.one_of(f"the type of {name}", kind, ("eq", "ineq")) == "eq" else np.inf
    if not callable(function := given.get("fun")):
        raise TypeError(f"the fun of {name} is {shown(function)}, but must be callable")
    return Constraint(name, function, (0.0, high), tolerance, tuple(given.get("args", ())))


def _parse_one(name: str, given: Any, dimension: int, tolerance: float) -> Constraint:
    if isinstance(given, Mapping):
        return _from_dict(name, given, tolerance)
    if hasattr(given, "lb") and hasattr(given, "ub"):
        ends, keep = (given.lb, given.ub), getattr(given, "keep_feasible", False)
        if not hasattr(given, "A"):  # a Bounds has no function either
            return Constraint(name, getattr(given, "fun", np.asarray), ends, tolerance, (), keep)
        matrix = given.A if hasattr(given.A, "shape") else _checks.reals(f"A of {name}", given.A)
        if matrix.shape[-1:] != (dimension,):
            raise ValueError(
                f"A of {name} has shape {matrix.shape}, but there are {dimension} variables"
            )
        return Constraint(name, _product, ends, tolerance, (matrix,), keep)
    if callable(given):
        return Constraint(name, given)
    raise TypeError(
        f"{name} is {shown(given)}, but must be a function, a LinearConstraint, a "
        "NonlinearConstraint or a dict"
    )


def parse_constraints(
    given: Any, dimension: int, tolerance: float, keep_feasible: bool = False
) -> list[Constraint]:
    """From the arguments `constraints`, `equality_tolerance` and `keep_feasible` of `minimize`."""
    if not 0 <= _checks.real("equality_tolerance", tolerance) < np.inf:
        raise ValueError(f"equality_tolerance is {tolerance}, but must be finite and >= 0")
    keep_feasible = _checks.flag("keep_feasible", keep_feasible)
    if isinstance(given, list | tuple):
        named = {f"constraints[{index}]": item for index, item in enumerate(given)}
    else:
        named = {} if given is None else {"constraints": given}
    parsed = [_parse_one(name, item, dimension, tolerance) for name, item in named.items()]
    for constraint in parsed:
        constraint.kept |= keep_feasible
    return parsed
