"""What `tell` and `add` are given, as the arrays that the core takes."""

import functools
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from . import _checks
from ._checks import Reals
from ._masks import keeping_mask

_END = object()


def _copied(name: str, item: Any) -> Reals:
    return keeping_mask(item, functools.partial(_checks.reals, name)).copy()


def read_in_step(given: dict[str, Any], most: dict[str, int]) -> list[Any]:
    """Reads iterators, such as an executor's map, but never an endless one to its end.

    A simulator may refill one array, so each item is copied as it comes. Values and constraints are
    read point by point, as they may be two views of the same calls.
    """
    sources = {name: source for name, source in given.items() if isinstance(source, Iterator)}
    read: dict[str, Any] = {
        name: [] if name in sources else source.copy() if type(source) is np.ndarray else source
        for name, source in given.items()
    }
    while sources:
        for name, source in list(sources.items()):
            item = next(source, _END)
            if item is _END:
                del sources[name]
            elif len(read[name]) == most[name]:
                raise ValueError(
                    f"{name} is {_checks.shown(source)}, which has more than {most[name]} items"
                )
            elif isinstance(item, float) or _checks.is_missing(item):
                read[name].append(item)
            else:
                read[name].append(_copied(name, item))
    return list(read.values())


def warn_if_refilled(name: str, items: Any) -> None:
    """In a list it is too late to copy. But one array for all points may also be meant."""
    if type(items) is not list or len(items) < 2 or type(items[0]) is not np.ndarray:
        return
    start = items[0].ctypes.data
    if not all(type(item) is np.ndarray and item.ctypes.data == start for item in items):
        return
    if items[0].size and not np.isnan(_checks.reals(name, items[0])).all():
        warnings.warn(
            f"{name} holds the same array for all {len(items)} points. If your function refills "
            "one array, only its last result is left: copy each result, or pass an iterator such "
            "as map(function, batch.x).",
            stacklevel=4,
        )


def _failures_as_rows(constraints: Sequence[Any], n_constraints: int) -> Sequence[Any]:
    """A failed evaluation has None for its whole row."""
    if set(map(type, constraints)) <= {list, tuple, np.ndarray, float}:
        return constraints
    told = (_checks.reals("constraints", c).shape for c in constraints if not _checks.is_missing(c))
    failed = np.full(next(told, n_constraints), np.nan)
    return [failed if _checks.is_missing(c) else c for c in constraints]


def outputs(
    count: int, n_constraints: int, values: Any, constraints: Any
) -> tuple[Reals, Reals | None]:
    """A value and a row of constraints for each of `count` points."""
    if type(values) is np.ndarray:
        plain = constraints is None and not n_constraints and values.dtype is _checks.REAL
        if plain and values.shape == (count,):
            return values, None
    # Lists are the usual case, and are spared the slower test for an iterator.
    if type(values) is not list or constraints is not None:
        if isinstance(values, Iterator) or isinstance(constraints, Iterator):
            values, constraints = read_in_step(
                {"values": values, "constraints": constraints},
                {"values": count, "constraints": max(count, n_constraints)},
            )
        warn_if_refilled("constraints", constraints)
    warn_if_refilled("values", values)
    array = _checks.reals("values", values)
    if array.size != count or (array.ndim > 1 and array.shape != (count, 1)):
        raise ValueError(f"values has shape {array.shape}, but there are {count} points")
    if constraints is None and not n_constraints:
        return array, None
    shape = (count, n_constraints)
    if constraints is None:
        if np.isnan(array).all():
            return array, np.full(shape, np.nan)
        raise ValueError(f"constraints is None, but n_constraints is {shape[1]}")
    if isinstance(constraints, list | tuple) and len(constraints) == count:
        constraints = _failures_as_rows(constraints, n_constraints)
    matrix = _checks.reals("constraints", constraints)
    flat = matrix.ndim < 2 and min(shape) <= 1 and matrix.size == math.prod(shape)
    if matrix.shape != shape and not flat:
        raise ValueError(
            f"constraints has shape {matrix.shape}, but must be {shape}, as there are {count} "
            f"points and n_constraints is {shape[1]}"
        )
    return array, matrix
