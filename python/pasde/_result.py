"""The outcome of a run."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

from numpy.typing import NDArray

from . import _core
from ._checks import Reals
from ._fit_result import fit_fields, fit_sentences
from ._space import Space

Columns: TypeAlias = dict[str, NDArray[Any]]


class Status(StrEnum):
    """Why a run stopped. Each equals its name in lower case, such as "budget"."""

    # The core's, in its order.
    RUNNING = "running"
    """The run has not ended."""
    BUDGET = "budget"
    """The budget is spent."""
    GENERATIONS = "generations"
    """One of the paper's methods has made all its generations."""
    TARGET = "target"
    """A feasible point has met the target."""
    EXHAUSTED = "exhausted"
    """Every point of a discrete space has been evaluated."""
    FLAT = "flat"
    """The budget is spent, and every value was the same."""
    ALL_FAILED = "all_failed"
    """No evaluation succeeded."""
    STALLED = "stalled"
    """The patience ran out."""
    REJECTED = "rejected"
    """Too many points in a row were rejected."""
    # Those of `minimize`.
    CALLBACK = "callback"
    """The callback stopped the run."""
    MAX_TIME = "max_time"
    """The time limit was reached."""
    INTERRUPTED = "interrupted"
    """Ctrl-C stopped the run."""
    ERROR = "error"
    """An exception ended the run."""


_BY_NUMBER = tuple(Status)
_UNFINISHED = (Status.RUNNING, Status.INTERRUPTED, Status.ERROR)
_MESSAGES = {
    Status.CALLBACK: "The callback stopped the run.",
    Status.MAX_TIME: "The time limit was reached.",
    Status.INTERRUPTED: "The run was interrupted.",
    Status.ERROR: "An exception ended the run.",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Front:
    """The best trade-offs: the feasible points that no other dominates.

    A point dominates another if it is no worse in any objective and better in at least one.
    `x`, `params`, `fun` and `constraints` have a row for each point, sorted by the first objective.
    `maximize` has the direction of each objective.
    """

    x: Reals
    """The points, one in each row."""
    fun: Reals
    """Their objectives, one point in each row. In a noisy run these are means."""
    params: list[dict[str, Any]] | None = field(repr=False)
    """Each point by name, if the space is a dict."""
    constraints: Reals = field(repr=False)
    """Their constraints, one point in each row."""
    maximize: tuple[bool, ...]
    """For each objective, whether greater is better."""

    def __len__(self) -> int:
        return len(self.x)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best point so far. Until an evaluation has succeeded, `x` and `fun` are NaN.

    With several objectives it is the balanced point of `front`: the one whose worst objective is
    best, when each is scaled by its range on the front.

    - The point is `x`, as an array, and `params`, by name. Its value is `fun`.
    - `success`, `status` and `message` say how the run ended.
    - `feasible` says whether the point meets the constraints. `constraints` has their values, and
      `violation` is the sum of the positive ones.
    - `nfev` counts the evaluations, `nfail` the failed ones, `nreject` the rejected points and
      `nit` the generations.
    - In a noisy run, `fun` is the mean of `n_samples` evaluations, and has a `standard_error`.
    - A fit also has `residuals`, `uncertainty` (a standard deviation for each variable),
      `covariance`, and `determination`, which says why a variable has no uncertainty. `chi2` and
      `dof` say how well the model fits, and `jacobian` and `band` describe the fitted curve.
    - From `minimize` and `fit`, `history` is a dict of columns with a row for each evaluation.
      Its column "error" says why one failed. `trace` has a row for each generation.
    """

    x: Reals
    """The point, with a number for each variable. A Choice is held as its index."""
    fun: Any
    """A float, or with several objectives an array of their values."""
    params: dict[str, Any] | None
    """`x` by name, if the space is a dict."""
    status: Status
    """Why the run ended, or that it is still running."""
    message: str
    """The status as a sentence, with any warning about the result."""
    success: bool
    """The run has ended with a feasible point and a usable value."""
    feasible: bool
    """Whether `x` meets all the constraints."""
    violation: float
    """The sum of the positive constraints at `x`."""
    constraints: Reals
    """The values of the constraints at `x`."""
    nfev: int
    """Evaluations told, failures included. Added points do not count."""
    nfail: int
    """How many evaluations failed."""
    nit: int
    """Complete generations, counting the first population."""
    n_samples: int
    """How many evaluations `fun` is the mean of: 1 unless the run is noisy."""
    standard_error: Any
    """Of that mean, in the same shape. NaN with fewer than two samples."""
    nreject: int = 0
    """Points that `reject` settled. They count in neither `nfev` nor `nfail`."""
    residuals: Reals | None = field(default=None, repr=False)
    """As told for `x`, before any loss. From here to `band`, all are None unless it is a fit."""
    uncertainty: Reals | None = None
    """One standard deviation for each variable. Finite only where it is "determined"."""
    covariance: Reals | None = field(default=None, repr=False)
    """Of the variables, in their own units."""
    determination: tuple[str, ...] | None = None
    """For each variable: "determined"; "undetermined" if it has no effect or others can make up
    for it; "on_bound", "fixed" or "discrete" if it is taken as a constant; or "unknown", and
    then the message says why."""
    chi2: float | None = None
    """The sum of the squared residuals and priors at `x`, before any loss."""
    dof: int | None = None
    """The degrees of freedom: the residuals that count and the priors, less the fitted numbers."""
    jacobian: Reals | None = field(default=None, repr=False)
    """A row for each residual, with its slope along each variable. NaN where that is not known."""
    band: Reals | None = field(default=None, repr=False)
    """For each residual and in its unit, half the width of the model's 95 % confidence band."""
    front: Front | None = field(default=None, repr=False)
    """The best trade-offs. None unless the run has several objectives."""
    history: Columns = field(default_factory=dict, repr=False)
    """From `minimize`: a row for each evaluation, as read-only columns for pandas.DataFrame."""
    trace: Columns = field(default_factory=dict, repr=False)
    """From `minimize`: the best value and adapted parameters by generation, thinned to 1,000."""


def _shortfall(summary: "_core.Summary") -> str:
    """Why a result is not both feasible and usable, if the status does not say so."""
    if summary.n_samples and summary.violation != 0:
        return f" No feasible point was found: the least violation is {summary.violation:.6g}."
    if summary.n_samples:
        return " No value was finite."
    if summary.nreject and not summary.nfev:
        return f" No feasible point was found: all {summary.nreject} were rejected."
    return ""


def _front(found: "_core.FrontResult", space: Space, maximize: Sequence[bool]) -> Front:
    return Front(
        x=found.x,
        fun=found.fun,
        maximize=tuple(maximize),
        params=None if space.names is None else [space.params(row) or {} for row in found.x],
        constraints=found.constraints,
    )


def result_of(
    core: _core.Optimizer,
    space: Space,
    maximize: Sequence[bool],
    is_fit: bool,
    cut_short: Status | None = None,
) -> Result:
    has_front = len(maximize) > 1
    fit = core.fit_result() if is_fit else None
    front = core.front_result() if has_front else None
    summary = fit.summary if fit else front.summary if front else core.result()
    status, message = _BY_NUMBER[summary.stop], summary.message
    if cut_short is not None and (status is Status.RUNNING or cut_short in _UNFINISHED):
        status, message = cut_short, _MESSAGES[cut_short]
    feasible = summary.violation == 0
    values = summary.fun.tolist() if has_front else [summary.fun]
    worst = [-math.inf if flag else math.inf for flag in maximize]
    usable = summary.n_samples > 0 and all(map(operator.ne, values, worst))
    if not (feasible and usable):
        message += _shortfall(summary)
    of_fit = fit_fields(fit) if fit else {}
    if fit and usable:
        running = status is Status.RUNNING
        message = " ".join([message, *fit_sentences(fit, of_fit["determination"], space, running)])
    return Result(
        x=summary.x,
        fun=summary.fun,
        params=space.params(summary.x) if summary.n_samples else None,
        status=status,
        message=message,
        success=status not in _UNFINISHED and feasible and usable,
        feasible=feasible,
        violation=summary.violation,
        constraints=summary.constraints,
        nfev=summary.nfev,
        nfail=summary.nfail,
        nit=summary.nit,
        n_samples=summary.n_samples,
        standard_error=summary.standard_error,
        nreject=summary.nreject,
        front=_front(front, space, maximize) if front else None,
        **of_fit,
    )
