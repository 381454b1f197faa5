"""The uncertainty of a further output of a fit, from the values that it had during the run."""

import math

import numpy as np
from numpy.typing import NDArray

from ._checks import Reals
from ._result import Result

# Relative errors of an output's slopes: one that needs no further look, and the most that will do.
_GOOD_ERROR = 0.02
_USABLE_ERROR = 0.15
_POINTS_PER_SLOPE = 2
_SPARE_POINTS = 3
# Points that are nearer than this share of their distance would vouch for each other's errors.
_TWIN_DISTANCE = 0.2
_MOST_LEVERAGE = 0.999  # a point with more is fitted whatever its error
_LEAST_EIGENVALUE = 1e-15  # of a correlation matrix: the rest is rounding
_NEAR = 1.0  # in standard deviations
_MOST_MISS_NEAR = 2.0  # of the bar, for an output that only the determined variables move


class Propagation:
    """Carries a fit's covariance over to outputs, by their slopes at its result.

    The points are in standard deviations from the result, so the length of an output's gradient is
    its bar. Near points show the output's rounding and far ones its bending. So the gradient is
    from the nearest points that predict each other well.
    """

    def __init__(self, result: Result, x: Reals) -> None:
        """`x` has a row for each evaluation."""
        states = np.array(result.determination)
        free, constant = states == "determined", np.isin(states, ("on_bound", "fixed", "discrete"))
        self._has_loose = not (free | constant).all()
        self._rows = np.flatnonzero((x[:, constant] == result.x[constant]).all(axis=1))
        deviations = np.asarray(result.uncertainty)[free]
        self._places = np.empty((len(self._rows), 0))
        if free.any() and deviations.all():
            covariance = np.asarray(result.covariance)[np.ix_(free, free)]
            sizes, axes = np.linalg.eigh(covariance / deviations / deviations[:, None])
            offsets = (x[self._rows][:, free] - result.x[free]) / deviations
            self._places = offsets @ axes / np.sqrt(np.maximum(sizes, _LEAST_EIGENVALUE))
        self._distances = np.linalg.norm(self._places, axis=1)
        self._count = _POINTS_PER_SLOPE * self._places.shape[1] + _SPARE_POINTS

    def deviation(self, values: Reals, at_result: float) -> float:
        """Of an output with these values, which are NaN where it had none. NaN if not known."""
        changes = values[self._rows] - at_result
        known = np.isfinite(changes)
        if not (known.any() and self._places.shape[1]):
            return math.nan
        if not changes[known].any():
            return 0.0
        order, best, least = self._without_twins(known), None, _USABLE_ERROR
        for first in range(0, max(len(order) - self._count, 0) + 1, 1 + self._count // 4):
            gradient, error, noise = self._regress(order[first : first + self._count], changes)
            if error < least:
                best, least = (gradient, math.hypot(*gradient, noise)), error
            if least <= _GOOD_ERROR:
                break
        if best is None:
            return math.nan
        gradient, bar = best
        near = known & (self._distances <= _NEAR)
        missed = np.abs(changes[near] - self._places[near] @ gradient).max(initial=0)
        return math.nan if self._has_loose and missed > _MOST_MISS_NEAR * bar else bar

    def _without_twins(self, known: NDArray[np.bool_]) -> list[int]:
        """The nearest first."""
        kept: list[int] = []
        candidates = np.flatnonzero(known & (self._distances > 0))
        for row in candidates[np.argsort(self._distances[candidates], kind="stable")].tolist():
            gaps = np.linalg.norm(self._places[kept[-self._count :]] - self._places[row], axis=1)
            if (gaps >= _TWIN_DISTANCE * self._distances[row]).all():
                kept.append(row)
        return kept

    def _regress(self, rows: list[int], changes: Reals) -> tuple[Reals, float, float]:
        """The gradient, its relative error by the jackknife, and the output's own noise."""
        distances = self._distances[rows]
        design, slopes = self._places[rows] / distances[:, None], changes[rows] / distances
        influences = np.linalg.pinv(design)
        gradient, leverages = influences @ slopes, np.einsum("ij,ji->i", design, influences)
        spans = round(leverages.sum()) == design.shape[1] and leverages.max() < _MOST_LEVERAGE
        if not (spans and gradient.any()):
            return gradient, math.inf, math.nan
        missed = (slopes - design @ gradient) / (1 - leverages)
        error = np.linalg.norm(influences * missed) / np.linalg.norm(gradient)
        return gradient, float(error), float(np.median(np.abs(missed) * distances))
