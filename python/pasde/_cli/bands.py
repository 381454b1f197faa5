"""The confidence band round each fitted curve, in the unit of its measurements."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Reals
from .._result import Result
from .fit import Measured, Simulated


class FittedCurve(NamedTuple):
    measured: Measured
    simulated: Simulated
    low: Reals
    """The 95 % band at each measured x, as is `high`. NaN where it is not known."""
    high: Reals


def _weight(measured: Measured, simulated: Simulated) -> float:
    """A run folder does not hold it, but the residuals show it. NaN for 0, or if they are all 0."""
    unweighted = measured.in_sigmas(measured.differences(simulated.at_measured))
    row = np.argmax(np.abs(unweighted))
    return float(simulated.residuals[row] / unweighted[row]) if simulated.residuals[row] else np.nan


def with_bands(
    measured: Sequence[Measured], simulated: Sequence[Simulated], result: Result
) -> Iterator[FittedCurve]:
    """`simulated` are the curves at the result, or none."""
    start = 0
    for table, curve in zip(measured, simulated, strict=False):
        in_residuals = np.asarray(result.band)[start : start + len(table.y)]
        start += len(table.y)
        half = in_residuals / (_weight(table, curve) * table.in_sigmas(np.ones(len(table.y))))
        y = curve.at_measured
        with np.errstate(over="ignore"):
            ends = (
                (y * np.exp(-half), y * np.exp(half))
                if table.scale == "log"
                else (y - half, y + half)
            )
        yield FittedCurve(table, curve, np.minimum(*ends), np.maximum(*ends))
