"""What `tell` and `add` are given, as the arrays that the core takes."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from . import _checks
from ._checks import Reals


def _listed(name: str, given: Any, most: int) -> Any:
    """Reads an iterator, such as an executor's map, but never an endless one to its end."""
    if not isinstance(given, Iterator):
        return given
    items = list(islice(given, most + 1))
    if len(items) > most:
        raise ValueError(f"{name} is {_checks.shown(given)}, which has more than {most} items")
    return items


def outputs(
    count: int, n_constraints: int, values: Any, constraints: Any
) -> tuple[Reals, Reals | None]:
    """A value and a row of constraints for each of `count` points."""
    if type(values) is np.ndarray:
        plain = constraints is None and not n_constraints and values.dtype is _checks.REAL
        if plain and values.shape == (count,):
            return values, None
    elif type(values) is not list:
        values = _listed("values", values, count)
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
    constraints = _listed("constraints", constraints, max(shape))
    if isinstance(constraints, list | tuple) and len(constraints) == count:
        # A failed evaluation has None for its whole row.
        told = (_checks.reals("constraints", c).shape for c in constraints if c is not None)
        row = next(told, shape[1:])
        constraints = [np.full(row, np.nan) if c is None else c for c in constraints]
    matrix = _checks.reals("constraints", constraints)
    flat = matrix.ndim < 2 and min(shape) <= 1 and matrix.size == math.prod(shape)
    if matrix.shape != shape and not flat:
        raise ValueError(
            f"constraints has shape {matrix.shape}, but must be {shape}, as there are {count} "
            f"points and n_constraints is {shape[1]}"
        )
    return array, matrix
