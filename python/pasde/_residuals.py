"""Residuals, or the values of several objectives, as `tell` and `add` are given them."""

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from . import _checks
from ._checks import Reals
from ._masks import MaskedRows, keeping_mask
from ._outputs import outputs, read_in_step, warn_if_refilled

LOSSES = ("linear", "soft_l1", "huber", "cauchy", "arctan")  # in the core's order


def _is_failure(row: Any) -> bool:
    if type(row) in (list, tuple, np.ndarray):  # the usual case, spared the slower tests
        return False
    return _checks.is_missing(row) or (isinstance(row, float | np.floating) and math.isnan(row))


def _is_ready(rows: Any, shape: tuple[int, int]) -> bool:
    return type(rows) is np.ndarray and rows.dtype is _checks.REAL and rows.shape == shape


class Rows(NamedTuple):
    """What an evaluation gives in place of one value."""

    name: str
    option: str
    """The keyword of Optimizer that sets the width."""
    width: int
    masked: MaskedRows | None = None
    """Of residuals. Among objectives, a masked number is a failure."""

    def outputs(
        self, count: int, n_constraints: int, rows: Any, constraints: Any
    ) -> tuple[Reals, Reals | None]:
        """For each of `count` points, one of these rows and one of constraints."""
        if _is_ready(rows, (count, self.width)) and (
            _is_ready(constraints, (count, n_constraints)) if n_constraints else constraints is None
        ):
            return self._filled(rows), constraints
        if isinstance(rows, Iterator) or isinstance(constraints, Iterator):
            rows, constraints = read_in_step(
                {self.name: rows, "constraints": constraints},
                {self.name: max(count, self.width), "constraints": max(count, n_constraints)},
            )
        warn_if_refilled(self.name, rows)
        matrix = self._filled(keeping_mask(rows, functools.partial(self._matrix, count)))
        if constraints is None and not n_constraints:
            return matrix, None
        nan_if_failed = matrix.max(axis=1)
        return matrix, outputs(count, n_constraints, nan_if_failed, constraints)[1]

    def _filled(self, matrix: Reals) -> Reals:
        return np.asarray(matrix) if self.masked is None else self.masked.filled(matrix)

    def _matrix(self, count: int, rows: Any) -> Reals:
        shape = (count, self.width)
        if isinstance(rows, list | tuple) and len(rows) == count and self.width > 1:
            rows = [np.full(self.width, np.nan) if _is_failure(row) else row for row in rows]
        matrix = _checks.reals(self.name, rows)
        if matrix.ndim < 2 and matrix.size == count and np.isnan(matrix).all():
            return np.full(shape, np.nan)
        flat = matrix.ndim < 2 and min(shape) <= 1 and matrix.size == count * self.width
        if matrix.shape != shape and not flat:
            raise ValueError(
                f"{self.name} has shape {matrix.shape}, but must be {shape}, as there are {count} "
                f"points and {self.option} is {self.width}"
            )
        return matrix.reshape(shape)
