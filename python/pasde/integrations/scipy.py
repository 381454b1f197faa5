"""pasde as the `method` of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Reals
from .._driver.minimize import minimize
from .._result import Result, Status
from .._space import Space
from ._shared import needs

with needs("scipy", "scipy"):
    from scipy.optimize import (  # type: ignore[import-untyped, unused-ignore]
        OptimizeResult,
        OptimizeWarning,
    )

__all__ = ["method"]

_OUR_OPTIONS = inspect.signature(minimize).parameters.keys() - {"space"}
_RENAMED = {"maxfev": "budget", "disp": "progress", "rng": "seed"}
_DERIVATIVES = ("jac", "hess", "hessp")
_STOPPED_BY_CALLBACK = 99  # as SciPy's own methods report it


def method(
    fun: Any,
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    maxiter: int | None = None,
    **options: Any,
) -> Any:
    """Pass it as `scipy.optimize.minimize(fun, x0, method=method, bounds=..., options=...)`.

    The options are the keywords of `pasde.minimize`, and SciPy's `maxfev`, `maxiter`, `disp` and
    `rng`. Derivatives are not used. Anything else, `tol` included, is ignored with a warning.
    """
    start = _checks.reals("x0", x0).reshape(-1)
    space = _space_for(bounds, start)
    report = _reporter(callback)
    most = None if maxiter is None else _checks.count("maxiter", maxiter)
    objected = False

    def after_round(result: Result) -> bool:
        nonlocal objected
        try:
            if report is not None and result.n_samples:
                report(result)
        except StopIteration:
            objected = True
        return objected or (most is not None and result.nit >= most)

    result = minimize(
        fun,
        space.variables,
        args=args,
        x0=_inside(start, space),
        constraints=constraints,
        callback=None if report is None and most is None else after_round,
        **_keywords(options),
    )
    final = _converted(result)
    final.update(success=result.success, status=int(not result.success), message=result.message)
    if objected:
        final.update(success=False, status=_STOPPED_BY_CALLBACK)
    elif result.status is Status.CALLBACK:
        final.message = result.message.replace("The callback", "maxiter")
    return final


def _space_for(bounds: Any, start: Reals) -> Space:
    if bounds is None:
        raise ValueError("bounds is None, but pasde needs finite bounds for every variable")
    space = Space(bounds, start)
    if len(space) != len(start):
        raise ValueError(f"bounds has {len(space)} variables, but x0 has {len(start)}")
    return space


def _inside(start: Reals, space: Space) -> Reals:
    low, high = np.transpose([variable[:2] for variable in space.for_core()])
    if (low <= high).all() and ((start < low) | (start > high)).any():
        warnings.warn("x0 is outside the bounds, and is clipped", OptimizeWarning, stacklevel=4)
        return np.asarray(np.clip(start, low, high))
    return start


def _keywords(options: dict[str, Any]) -> dict[str, Any]:
    keywords, ignored = {}, []
    for given, value in options.items():
        name = _RENAMED.get(given, given)
        if value is None or name in _DERIVATIVES:
            continue
        if name in keywords:
            theirs = next(old for old, new in _RENAMED.items() if new == name)
            raise ValueError(f"options has both {theirs} and {name}, which mean the same")
        if given == "disp":
            value = bool(value)  # some of SciPy's methods take a level
        elif given == "rng" and not isinstance(value, int | np.integer):
            value = np.random.default_rng(value).integers(2**63)
        if name in _OUR_OPTIONS:
            keywords[name] = value
        else:
            ignored.append(given)  # SciPy asks that a custom method accept any keyword
    if ignored:
        warnings.warn(f"pasde ignores: {', '.join(ignored)}", OptimizeWarning, stacklevel=4)
    return keywords


def _reporter(callback: Callable[..., object] | None) -> Callable[[Result], object] | None:
    """SciPy hands the callback on as it is, and tells its two styles by the parameter's name."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback is {_checks.shown(callback)}, but must be callable")
    try:
        names = set(inspect.signature(callback).parameters)
    except ValueError:  # some built-in functions have no signature
        names = set()
    if names == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=_converted(result))
    return lambda result: callback(result.x.copy())


def _converted(result: Result) -> Any:
    return OptimizeResult(
        x=result.x.copy(),
        fun=result.fun,
        nfev=result.nfev,
        nit=result.nit,
        maxcv=float(result.constraints.max(initial=0.0)),
        pasde_result=result,
    )
