"""`fit`: `minimize` for a function that returns residuals."""

import inspect
from collections.abc import Callable
from typing import Any

from .. import _checks
from .._result import Result
from .._space import SpaceLike
from .minimize import minimize
from .residuals import Residuals

_KEYWORDS = [
    *(name for name in inspect.signature(minimize).parameters if name not in ("fun", "space")),
    *("loss", "f_scale", "absolute_sigma"),
]


def fit(
    residuals: Callable[..., Any],
    space: SpaceLike,
    *,
    loss: str = "linear",
    f_scale: float = 1.0,
    absolute_sigma: bool = False,
    **keywords: Any,
) -> Result:
    """Searches `space` for the least sum of squares of `residuals`.

    The result has that sum as `fun`, and also `residuals`, `uncertainty`, `covariance`,
    `determination`, `chi2`, `dof`, `jacobian` and `band`. A few evaluations of the budget measure
    the slopes that those rest on.

    Args:
        residuals: Called as `residuals(x, *args)` with an array, or a dict if the space is one. It
            returns the model minus the measurements, equally many at every point. None or any NaN
            is a failure. Residuals that are masked at every point, or always 0, do not count. If
            `vectorized`, it returns one row a point.
        space: The variables: a list of (low, high) pairs, a SciPy Bounds, or a dict from each name
            to a pair, a Real, an Integer or a Choice.
        loss: As in SciPy's `least_squares`: "linear", or to give outliers less weight "soft_l1",
            "huber", "cauchy" or "arctan".
        f_scale: The size from which that loss treats a residual as an outlier.
        absolute_sigma: The residuals are already in standard deviations, so their scatter does not
            scale the uncertainties. It is as in SciPy's `curve_fit`, and priors need it.
        **keywords: Those of `minimize`, such as `budget`, `x0`, `constraints`, `workers` and
            `checkpoint`. `maximize` is refused.

    Returns:
        The best fit, with its uncertainties.
    """
    if not callable(residuals):
        raise TypeError(f"residuals is {_checks.shown(residuals)}, but must be callable")
    for name in keywords:
        try:
            _checks.one_of("a keyword of fit", name, _KEYWORDS)
        except ValueError as error:
            raise TypeError(*error.args) from None
    options = {"loss": loss, "f_scale": f_scale, "absolute_sigma": absolute_sigma}
    return minimize(Residuals(residuals, options), space, **keywords)
