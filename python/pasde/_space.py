"""Variables, and the translation between named values and the core's rows of floats."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Protocol, TypeAlias

import numpy as np

from . import _checks, _core
from ._checks import Reals, shown

_MOST_CHOICES = 1_000_000
_NOT_A_LIST = (str, bytes, set, frozenset)  # a set's order can differ between processes


def _shown_range(variable: "Real | Integer") -> str:
    step = "" if variable.step is None else f", step={variable.step!r}"
    fields = f"low={variable.low!r}, high={variable.high!r}, log={variable.log!r}{step}"
    if isinstance(variable, Real) and variable.prior is not None:
        fields += f", prior={variable.prior!r}"
    return f"{type(variable).__name__}({fields})"


@dataclass(frozen=True, repr=False)
class Real:
    """A number from `low` to `high`.

    Args:
        low: The least value.
        high: The greatest value. With `x0` and the default method, either bound may be infinite.
        log: Search on a logarithmic scale, so that every decade gets the same attention. It needs
            `low` > 0.
        step: The only values are `low`, `low + step`, ... up to `high`. They come out as they are
            written in decimals: 0.3, and not 0.30000000000000004.
        prior: For a fit with `absolute_sigma`, what is known of the variable beforehand, as the
            pair (mean, sd). It counts as one more residual, (x - mean) / sd.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None
    prior: tuple[float, float] | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return _shown_range(self)


@dataclass(frozen=True, repr=False)
class Integer:
    """A whole number from `low` to `high`.

    Args:
        low: The least value.
        high: The greatest value.
        log: Search on a logarithmic scale, so that every decade gets the same attention. It needs
            `low` > 0.
        step: A whole number. The only values are `low`, `low + step`, ... up to `high`.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None

    def __repr__(self) -> str:
        return _shown_range(self)


@dataclass(frozen=True, init=False, repr=False)
class Choice:
    """One of `values`. Arrays of points hold its index, and `params` the value itself.

    Args:
        values: Any objects.
        ordered: Neighbours in the list are alike, as in a catalogue of sizes, so the search can
            follow a trend along it.
    """

    values: tuple[Any, ...]
    ordered: bool = False

    def __init__(self, values: Iterable[Any], ordered: bool = False) -> None:
        if isinstance(values, _NOT_A_LIST) or not np.iterable(values):
            raise TypeError(f"Choice was given {shown(values)}, but needs a list of values")
        listed = list(islice(values, _MOST_CHOICES + 1))
        if len(listed) > _MOST_CHOICES:
            raise ValueError(
                f"Choice was given {shown(values)}, but takes at most {_MOST_CHOICES} values; "
                "for a range of whole numbers, use Integer"
            )
        plain = tuple(value.item() if isinstance(value, np.generic) else value for value in listed)
        object.__setattr__(self, "values", plain)
        object.__setattr__(self, "ordered", _checks.flag("ordered", ordered))

    def __repr__(self) -> str:
        return f"Choice(values={self.values!r}{', ordered=True' if self.ordered else ''})"


Variable: TypeAlias = Real | Integer | Choice
# Low, high, kind, log, and then the step and the prior's mean and sd, which are 0 for none.
CoreVariable: TypeAlias = tuple[float, float, int, bool, float, float, float]
REAL, INTEGER, CHOICE = range(3)


class _Bounds(Protocol):
    @property
    def lb(self) -> Any: ...
    @property
    def ub(self) -> Any: ...


_Entry: TypeAlias = Variable | Sequence[float] | Reals
SpaceLike: TypeAlias = Mapping[str, _Entry] | Sequence[_Entry] | Reals | _Bounds


def _is_list_like(entry: object) -> bool:
    return isinstance(entry, (tuple, list)) or (
        np.iterable(entry) and not isinstance(entry, (*_NOT_A_LIST, Mapping, range))
    )


def _pair(label: str, entry: Any) -> tuple[Any, Any]:
    if not _is_list_like(entry):
        raise TypeError(
            f"{label} is {shown(entry)}, but must be a (low, high) pair, Real, Integer or "
            "Choice; a space of one variable is [(low, high)]"
        )
    if not hasattr(entry, "__len__") or len(entry) != 2:
        raise ValueError(
            f"{label} is {shown(entry)}, but must be a (low, high) pair; for a list of "
            "alternatives, use Choice"
        )
    low, high = entry
    if isinstance(low, str) and isinstance(high, str):
        raise TypeError(
            f"{label} is {shown((low, high))}, but its bounds must be numbers; "
            "for a list of alternatives, use Choice"
        )
    return low, high


def _bounds(label: str, low: object, high: object) -> tuple[float, float]:
    return (
        _checks.real(f"the low bound of {label}", low),
        _checks.real(f"the high bound of {label}", high),
    )


def _prior(label: str, given: Any) -> tuple[float, float]:
    name = f"the prior of {label}"
    if not (_is_list_like(given) and hasattr(given, "__len__") and len(given) == 2):
        raise TypeError(f"{name} is {shown(given)}, but must be a (mean, sd) pair")
    mean, sd = (_checks.real(name, number) for number in given)
    if not (math.isfinite(mean) and 0 < sd < math.inf):
        raise ValueError(f"{name} is {shown(given)}, but needs a finite mean and an sd above 0")
    return mean, sd


def _variable(label: str, entry: Any) -> Variable:
    if not isinstance(entry, Variable):
        return Real(*_bounds(label, *_pair(label, entry)))
    if isinstance(entry, Choice):
        if not entry.values:
            raise ValueError(f"{label} is {entry}, but needs at least one value")
        return entry
    step = None if entry.step is None else _checks.real(f"the step of {label}", entry.step)
    if step == 0:
        raise ValueError(f"{label} has step 0: it must be above 0, or None for no step")
    low, high = _bounds(label, entry.low, entry.high)
    log = _checks.flag(f"log of {label}", entry.log)
    if isinstance(entry, Real) and entry.prior is not None:
        return Real(low, high, log, step, prior=_prior(label, entry.prior))
    return type(entry)(low, high, log, step)


def _for_core(v: Variable) -> CoreVariable:
    if isinstance(v, Choice):
        return 0.0, len(v.values) - 1.0, INTEGER if v.ordered else CHOICE, False, 0.0, 0.0, 0.0
    if isinstance(v, Integer):
        return v.low, v.high, INTEGER, v.log, v.step or 0.0, 0.0, 0.0
    mean, sd = v.prior or (0.0, 0.0)
    return v.low, v.high, REAL, v.log, v.step or 0.0, mean, sd


def _entries(space: Any, x0: Any) -> Any:
    if hasattr(space, "lb") and hasattr(space, "ub"):
        low, high = _checks.reals("space.lb", space.lb), _checks.reals("space.ub", space.ub)
        if low.size != high.size and 1 not in (low.size, high.size):
            raise ValueError(f"space.lb has {low.size} values, but space.ub has {high.size}")
        pairs = np.column_stack(np.broadcast_arrays(low.reshape(-1), high.reshape(-1)))
        if len(pairs) == 1 and x0 is not None:  # as in SciPy, one pair holds for all of x0
            shape = _checks.reals("x0", x0).shape
            return np.broadcast_to(pairs, (max((*shape[-1:], 1)), 2))
        return pairs
    if isinstance(space, Mapping):
        return space.values()
    if isinstance(space, Iterator):
        return list(islice(space, _core.MAX_DIMENSION + 1))
    if getattr(space, "ndim", None) == 2:  # a data frame would give its columns' names
        table = np.asarray(_checks.unmasked("space", space))
        return table.tolist() if table.dtype == np.float64 and table.shape[1] == 2 else table
    if isinstance(space, (*_NOT_A_LIST, range)) or not (
        np.iterable(space) and hasattr(space, "__len__")
    ):
        raise TypeError(
            f"space is {shown(space)}, but must be (low, high) pairs, a SciPy Bounds or a dict"
        )
    return space


class Space:
    """The variables in order, with their names if they have any."""

    def __init__(self, space: SpaceLike, x0: Any = None) -> None:
        entries = _entries(space, x0)
        _checks.count("the number of variables in space", len(entries), 1, _core.MAX_DIMENSION)
        self.names: tuple[str, ...] | None = tuple(space) if isinstance(space, Mapping) else None
        for name in self.names or ():
            if not isinstance(name, str):
                raise TypeError(f"space has the key {shown(name)}, but names must be strings")
        variables: list[Variable] = []
        previous: object = variables
        for index, entry in enumerate(entries):
            # [(low, high)] * d is one object, and needs checking and keeping only once.
            same = entry is previous
            variables.append(variables[-1] if same else _variable(self.label(index), entry))
            previous = entry
        self.variables = tuple(variables)

    def __len__(self) -> int:
        return len(self.variables)

    def label(self, index: int) -> str:
        return f"variable {index if self.names is None else repr(self.names[index])}"

    def with_names(self, error: ValueError) -> ValueError:
        """The core knows variables only by number, and lambda_ as lambda."""
        message = re.sub(r"^lambda is", "lambda_ is", str(error))
        return ValueError(re.sub(r"variable (\d+)", lambda m: self.label(int(m[1])), message))

    def for_core(self) -> list[CoreVariable]:
        return list(map(_for_core, self.variables))

    def values(self, row: Reals) -> list[Any]:
        """A row as floats, ints and chosen values."""
        return [
            x if isinstance(v, Real) else int(x) if isinstance(v, Integer) else v.values[int(x)]
            for v, x in zip(self.variables, row.tolist(), strict=True)
        ]

    def params(self, row: Reals) -> dict[str, Any] | None:
        return None if self.names is None else dict(zip(self.names, self.values(row), strict=True))

    def rows(self, name: str, points: Any) -> Reals:
        """One point or many, as arrays or as dicts by name, in the shape (n, d)."""
        if self._is_by_name(points):
            points = points.to_dict("records") if hasattr(points, "columns") else [points]
        if isinstance(points, list | tuple) and any(map(self._is_by_name, points)):
            points = [self._row(name, dict(p)) if self._is_by_name(p) else p for p in points]
        try:
            array = _checks.reals(name, points)
        except TypeError as error:
            if not any(isinstance(variable, Choice) for variable in self.variables):
                raise
            hint = "" if self.names is None else ", or the point as a dict"
            raise TypeError(f"{error}: give a Choice as its index{hint}") from None
        one_or_none = array.size in (0, len(self)) or len(self) == 1
        if (array.ndim == 2 and array.shape[1] == len(self)) or (array.ndim < 2 and one_or_none):
            return array.reshape(-1, len(self))
        raise ValueError(
            f"{name} has shape {array.shape}, but must be ({len(self)},) or (n, {len(self)})"
        )

    def _is_by_name(self, points: Any) -> bool:
        """A dict, or pandas data with names, whose order need not be the space's."""
        if not hasattr(points, "keys"):
            return False
        labels = points.keys()
        named = self.names is not None and any(isinstance(label, str) for label in labels)
        return named or isinstance(points, Mapping)

    def _row(self, name: str, point: Mapping[str, Any]) -> list[float]:
        if self.names is None:
            raise TypeError(f"{name} holds the dict {shown(point)}, but the space has no names")
        for key in point.keys() - self.names:
            _checks.one_of(f"a name in {name}", key, self.names)
        row = []
        for key, variable in zip(self.names, self.variables, strict=True):
            if key not in point:
                raise ValueError(f"{name} has no value for variable {key!r}")
            label = f"variable {key!r} in {name}"
            if isinstance(variable, Choice):
                row.append(float(_index_in(variable.values, point[key], label)))
            else:
                row.append(_checks.real(label, point[key]))
        return row


def _equal(known: Any, value: Any) -> bool:
    try:
        if isinstance(known, np.ndarray) or isinstance(value, np.ndarray):
            return np.array_equal(known, value)
        return bool(known == value)
    except (TypeError, ValueError):  # such as lists of arrays, which have no one answer
        return False


def _index_in(values: tuple[Any, ...], value: Any, label: str) -> int:
    # True equals 1, so a value of the same type is preferred.
    equal = [i for i, known in enumerate(values) if known is value]
    equal = equal or [i for i, known in enumerate(values) if _equal(known, value)]
    if not equal:
        raise ValueError(f"{label} is {shown(value)}, but must be one of {shown(values)}")
    return min(equal, key=lambda i: type(values[i]) is not type(value))
