"""The outcome of a run."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

from numpy.typing import NDArray

from . import _core
from ._checks import Reals
from ._space import Space

Columns: TypeAlias = dict[str, NDArray[Any]]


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
    # Those of `minimize`.
    CALLBACK = "callback"
    MAX_TIME = "max_time"
    INTERRUPTED = "interrupted"
    ERROR = "error"


_BY_NUMBER = tuple(Status)
_UNFINISHED = (Status.RUNNING, Status.INTERRUPTED, Status.ERROR)
_MESSAGES = {
    Status.CALLBACK: "The callback stopped the run.",
    Status.MAX_TIME: "The time limit was reached.",
    Status.INTERRUPTED: "The run was interrupted.",
    Status.ERROR: "An exception ended the run.",
}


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
    history: Columns = field(default_factory=dict, repr=False)
    """From `minimize`: a row for each evaluation, as read-only columns for pandas.DataFrame."""
    trace: Columns = field(default_factory=dict, repr=False)
    """From `minimize`: the best value and adapted parameters by generation, thinned to 1,000."""


def result_of(
    core: _core.Optimizer, space: Space, maximize: bool, cut_short: Status | None = None
) -> Result:
    x, constraints, fun, violation, samples, error, nfev, nfail, nit, stop, message = core.result()
    status = _BY_NUMBER[stop]
    if cut_short is not None and (status is Status.RUNNING or cut_short in _UNFINISHED):
        status, message = cut_short, _MESSAGES[cut_short]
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
        success=status not in _UNFINISHED and feasible and usable,
        feasible=feasible,
        violation=violation,
        constraints=constraints,
        nfev=nfev,
        nfail=nfail,
        nit=nit,
        n_samples=samples,
        standard_error=error,
    )
