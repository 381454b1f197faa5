"""Residuals that a masked array leaves out of a fit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _checks, _core
from ._checks import Reals
from ._note import masked_rows, with_masked_rows


class ChangedRowsError(ValueError):
    """An evaluation gave other residuals than the run has: more, fewer, or one that was masked."""


def keeping_mask(given: Any, read: Callable[[Any], Reals]) -> Reals:
    """What `read` makes of `given`, with NaN for each masked number, and with their mask."""
    array = read(given)
    missing = np.isnan(array)
    if not missing.any() or missing.all() or (filled := _checks.without_masks(given)) is given:
        return array
    mask = missing & ~np.isnan(read(filled))
    return np.ma.array(array, mask=mask) if mask.any() else array


class MaskedRows:
    """The residuals that do not count: those that are masked when an evaluation first succeeds.

    A model can mask a residual too, by dividing by 0. To leave that one out would reward the gap.
    So a point that masks any other residual fails.
    """

    def __init__(self, core: _core.Optimizer, width: int) -> None:
        self._core = core
        self.rows = masked_rows(core.note(), width)

    def filled(self, matrix: Reals) -> Reals:
        """A row of residuals for each point, with 0 for those that do not count.

        The others that are masked hold NaN, which fails their point.
        """
        if not (self.rows or _checks.has_mask(matrix)):
            return matrix
        mask, data = np.ma.getmaskarray(matrix), np.ma.getdata(matrix).copy()
        sound = ~(np.isnan(data) & ~mask).any(axis=1) & ~mask.all(axis=1)
        if not self._core.result().n_samples and sound.any():
            self._keep(np.flatnonzero(mask[sound].all(axis=0)).tolist())
        if (unmasked := np.flatnonzero(~mask[sound][:, self.rows].all(axis=0))).size:
            raise ChangedRowsError(
                f"residual {self.rows[unmasked[0]]} is not masked here, but it was at the first "
                "point, and so is left out of this run. Mask the same measurements at every point. "
                "If a mask means that the model failed, return residuals.filled(np.nan)"
            )
        data[np.flatnonzero(sound)[:, None], self.rows] = 0.0
        filled: Reals = data
        return filled

    def _keep(self, rows: list[int]) -> None:
        if rows != self.rows:
            self.rows = rows
            self._core.set_note(with_masked_rows(self._core.note(), rows))
