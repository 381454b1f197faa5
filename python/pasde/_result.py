"""The outcome of a run."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from . import _core
from ._checks import Reals
from ._space import Space


class Status(StrEnum):
    """Why a run stopped. Each equals its name in lower case, such as "budget"."""

    # The core's, in its order.
    RUNNING = "running"
    BUDGET = "budget"
    GENERATIONS = "generations"
    TARGET = "target"
    EXHAUSTED = "exhausted"
    FLAT = "flat"
    ALL_FAILED = "all_failed"


_BY_NUMBER = tuple(Status)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best point so far. Until an evaluation has succeeded, `x` and `fun` are NaN."""

    x: Reals
    fun: float
    params: dict[str, Any] | None
    """`x` by name, if the space is a dict."""
    status: Status
    message: str
    success: bool
    """The run has ended with a feasible point and a usable value."""
    feasible: bool
    violation: float
    """The sum of the positive constraints at `x`."""
    constraints: Reals
    nfev: int
    """Evaluations told, failures included. Added points do not count."""
    nfail: int
    nit: int
    """Complete generations, counting the first population."""
    n_samples: int
    """How many evaluations `fun` is the mean of: 1 unless the run is noisy."""
    standard_error: float
    """Of that mean. NaN with fewer than two samples."""


def result_of(core: _core.Optimizer, space: Space, maximize: bool) -> Result:
    x, constraints, fun, violation, samples, error, nfev, nfail, nit, stop, message = core.result()
    status = _BY_NUMBER[stop]
    feasible = violation == 0
    usable = samples > 0 and fun != (-math.inf if maximize else math.inf)
    if samples and not feasible:
        message += f" No feasible point was found: the least violation is {violation:.6g}."
    elif samples and not usable:
        message += " No value was finite."
    return Result(
        x=x,
        fun=fun,
        params=space.params(x) if samples else None,
        status=status,
        message=message,
        success=status is not Status.RUNNING and feasible and usable,
        feasible=feasible,
        violation=violation,
        constraints=constraints,
        nfev=nfev,
        nfail=nfail,
        nit=nit,
        n_samples=samples,
        standard_error=error,
    )
