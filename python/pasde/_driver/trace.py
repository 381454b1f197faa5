"""The best value and the adapted parameters over a run, in bounded space."""

import math

import numpy as np

from .. import _core
from .._checks import Reals
from .._objectives import ObjectiveColumns, value_columns
from .._result import Columns

MAX_ROWS = 1000
_COUNTS = ("nfev", "nit")
_NUMBERS = ("fun", "violation", "lambda_", "f", "cr")
_FIXED = len(_COUNTS) + len(_NUMBERS)  # the level probabilities follow, or several objectives


def _row_of(core: _core.Optimizer) -> Reals:
    summary = core.result()
    nfev, nit, fun, violation = summary.nfev, summary.nit, summary.fun, summary.violation
    state = core.state(False)
    adapted = [state[name][0] if name in state else math.nan for name in _NUMBERS[2:]]
    if isinstance(fun, np.ndarray):
        return np.array([nfev, nit, math.nan, violation, *adapted, *fun])
    return np.array([nfev, nit, fun, violation, *adapted, *state.get("level_probabilities", ())])


class Trace:
    """One row a generation. When full it drops every other row, and takes them half as often."""

    def __init__(self, n_objectives: int = 1) -> None:
        self._objectives = value_columns(n_objectives) if n_objectives > 1 else []
        self._table = np.empty((0, _FIXED + len(self._objectives)))
        self._size = 0
        self._spacing = 1
        self._generation = 0
        self.due = 0
        """No row is wanted before this many evaluations."""

    def begin(self, core: _core.Optimizer) -> Reals | None:
        """Returns a first row, if added points give a best value before any evaluation."""
        summary = core.result()
        if self._size or summary.nfev or not summary.n_samples:
            return None
        self.append(row := _row_of(core))
        return row

    def observe(self, core: _core.Optimizer) -> Reals | None:
        """Returns the new row, if a generation has ended since the last one."""
        if core.result().nit == self._generation:
            return None
        row = _row_of(core)
        self.append(row)
        return row

    def append(self, row: Reals) -> None:
        if self._size == MAX_ROWS - 1:
            self._table, self._size = self._table[: self._size : 2], MAX_ROWS // 2
            self._spacing = int(row[0]) // self._size
        if self._size == len(self._table) or len(row) > self._table.shape[1]:
            self._table = self._copy(min(2 * self._size + 16, MAX_ROWS), len(row))
        self._table[self._size, : len(row)] = row
        self._size += 1
        self._generation, self.due = int(row[1]), int(row[0]) + self._spacing

    def columns(self, last: _core.Optimizer | None = None) -> Columns:
        """With `last`, the final row is that optimizer's present state."""
        table = self._table[: self._size]
        if last is not None and (row := _row_of(last))[0] > (table[-1, 0] if self._size else 0):
            table = self._copy(self._size + 1, len(row))
            table[-1, : len(row)] = row
        table.flags.writeable = False
        rest = self._objectives or (f"level{k}" for k in range(table.shape[1] - _FIXED))
        columns: Columns = dict(zip((*_COUNTS, *_NUMBERS, *rest), table.T, strict=True))
        columns |= {name: columns[name].astype(np.int64) for name in _COUNTS}
        if not self._objectives:
            return columns
        del columns["fun"]
        return ObjectiveColumns(columns)

    def _copy(self, rows: int, least_width: int) -> Reals:
        width = self._table.shape[1]
        table = np.full((rows, max(width, least_width)), np.nan)
        table[: self._size, :width] = self._table[: self._size]
        return table
