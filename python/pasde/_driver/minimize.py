"""`minimize`: checks its arguments, and chooses a loop."""

import contextlib
import dataclasses
import functools
import hashlib
import math
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, cast

from .. import _checks
from .._checks import shown
from .._files import PathLike
from .._methods import Settings
from .._optimizer import Optimizer
from .._result import Result
from .._space import Space, SpaceLike
from ..functions import Function
from .advice import with_advice
from .checkpoint import Checkpoint
from .cluster import with_results
from .compiled import in_the_core
from .constraints import parse_constraints
from .counting import count_rows
from .loops import in_this_thread, on_pool
from .objective import Objective
from .placement import Placement, starvation
from .pointers import SIGNATURE, Pointer, pointer_to
from .residuals import PROVISIONAL_WIDTH, Residuals
from .run import Run
from .screen import Screen
from .unraisable import catching_exceptions


def minimize(
    fun: Any,
    space: SpaceLike,
    *,
    args: tuple[Any, ...] = (),
    budget: int | None = None,
    method: str | Settings = "anchored",
    seed: int | None = None,
    x0: Any = None,
    maximize: bool | Sequence[bool] = False,
    n_objectives: int = 1,
    max_front: int | None = None,
    target: float | None = None,
    patience: int | None = None,
    tol: float = 0.0,
    tracking: bool = False,
    max_step: float | None = None,
    constraints: Any = None,
    keep_feasible: bool = False,
    n_constraints: int = 0,
    equality_tolerance: float = 1e-6,
    noisy: bool = False,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    batch_size: int | None = None,
    asynchronous: bool = False,
    timeout: float | None = None,
    on_error: Literal["raise", "fail"] = "raise",
    max_time: float | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
    history: bool | None = None,
    checkpoint: PathLike | None = None,
) -> Result:
    """Searches `space` for the least value of `fun`.

    An exception that ends the run, Ctrl-C included, has the result so far as its `result`.

    Args:
        fun: Called as `fun(x, *args)` with an array, or a dict if the space is one. It returns a
            number, or `n_objectives` of them, where NaN or None is a failure. Or it is compiled:
            one of `pasde.functions`, or a numba cfunc, ctypes or cffi pointer or SciPy
            LowLevelCallable with the signature `double f(const double *x, size_t n, void *data)`.
            It is called without the GIL, so a Cython function must be declared `nogil`.
        space: The variables: a list of (low, high) pairs, a SciPy Bounds, or a dict from each name
            to a pair, a Real, an Integer or a Choice.
        args: Further arguments for `fun`, as a tuple.
        budget: The most evaluations that the run may make. The default method plans for it, so give
            the real number. By default it is 2,000 for each free variable, or for the paper's
            methods what their generations need.
        method: One of "anchored", "pasde", "pide", "amde", "nsde" and "de", or the settings
            Anchored(), PASDE() or DE().
        seed: A whole number from 0 to 2**64 - 1. The same seed and the same values give the same
            points, bit for bit. By default it is drawn at random.
        x0: One starting point or many, as arrays or dicts. They are asked first, exactly as given.
            With the default method the first also gives the size of any variable whose bounds are
            infinite or very wide.
        maximize: Look for the greatest value, and not the least. With several objectives it may be
            a list, with a flag for each.
        n_objectives: How many values come with each evaluation. With more than one, the run looks
            for their trade-offs, and the result has a `front`.
        max_front: The most points that the front may hold, by default 1,000. A larger one is
            thinned evenly.
        target: Stop once a feasible point has this value or a better one.
        patience: End with the status "stalled" after this many evaluations in a row without a gain.
        tol: For `patience`, a gain is an improvement of the value by more than this. With several
            objectives it is a growth of the front's hypervolume by more than this share.
        tracking: Set it if the objective changes over time. `result.x` is then the point to use
            now, and without a `budget` the run has no end.
        max_step: No variable of an asked point is further than this share of its range from
            `result.x` at that moment, or at first from `x0`.
        constraints: One or a list of: a function of what `fun` gets, without `args`, whose values
            are feasible when <= 0; SciPy's LinearConstraint or NonlinearConstraint; a dict with
            "type" and "fun", as in SciPy. SciPy's forms always get one point as an array.
        keep_feasible: The `constraints` are cheap. They are checked first, in this process, and
            where one is not met `fun` is not called and no budget is spent. SciPy's own
            `keep_feasible` does the same for that one constraint.
        n_constraints: How many constraint values `fun` gives. It then returns the pair (value,
            constraints), and a constraint is met when it is <= 0. If you pass `constraints`, `fun`
            returns only its value, and this is their total, which saves the call that would count
            them.
        equality_tolerance: How far an equality may be off. It counts as two constraints.
        noisy: Set it if the same point gives different values. Good points are then evaluated
            again, and the result's value is a mean.
        vectorized: `fun` gets one point a row, or a dict of columns, and returns a value for each.
            With several objectives it returns a row for each, or a tuple of columns.
        workers: Local processes, or native threads if `fun` is compiled; -1 is one for each CPU.
            With `executor`, the most evaluations to give it at once.
        executor: A concurrent.futures executor or a Dask client. It is left open.
        batch_size: The default method's rounds have at least this many points, so set it to the
            number of workers. If asynchronous, that is its default.
        asynchronous: Give a free worker a new point at once, and do not wait for the rest of its
            round. The result then depends on the order in which evaluations finish.
        timeout: Seconds after which an evaluation counts as failed. Its process is killed; on an
            `executor` its thread is abandoned.
        on_error: "raise" ends the run on an exception or a dead worker; "fail" counts a failure.
        max_time: Seconds after which this call returns. In this process, an evaluation that has
            begun is finished first.
        callback: Gets the result so far after each round, or each evaluation if asynchronous. It
            stops the run by returning a true value or raising StopIteration.
        progress: Show a progress bar.
        history: Whether to keep `result.history`. By default yes, unless `fun` is compiled.
        checkpoint: A file that keeps the run, with a ".journal" beside it. The same call resumes
            it, and a larger budget continues it.

    Returns:
        The best point, with the history of the run.
    """
    fun, fitting = (fun.function, fun.options) if isinstance(fun, Residuals) else (fun, {})
    parsed = Space(space, x0)
    pointer = pointer_to(fun, len(parsed))
    n_objectives = _checks.count("n_objectives", n_objectives)
    _check_callables(fun, pointer, bool(fitting), n_objectives, callback, args)
    timeout = _seconds("timeout", timeout)
    max_time = _seconds("max_time", max_time, zero_too=True)
    history = None if history is None else _checks.flag("history", history)
    placement = Placement.of(executor, workers, timeout, batch_size, asynchronous)
    objective = Objective(
        fun=fun if pointer is None or pointer.is_built_in else pointer,
        args=args,
        space=parsed,
        constraints=parse_constraints(constraints, len(parsed), equality_tolerance, keep_feasible),
        n_constraints=_checks.count("n_constraints", n_constraints, 0),
        vectorized=_checks.flag("vectorized", vectorized),
        tolerant=_checks.one_of("on_error", on_error, ("raise", "fail")) == "fail",
        compiled=pointer is not None,
        fitting=bool(fitting),
        n_objectives=n_objectives,
    )
    _check_combination(objective, pointer, placement, keep_feasible)

    # These settings decide the first points, at which the constraints are counted.
    make = functools.partial(
        Optimizer,
        cast(SpaceLike, parsed),
        budget=budget,
        method=method,
        x0=x0,
        maximize=maximize,
        n_objectives=n_objectives,
        max_front=max_front,
        target=target,
        batch_size=placement.width if asynchronous and batch_size is None else batch_size,
        noisy=noisy,
    )
    objective.n_constraints, screen = _count_and_screen(objective, placement, make)
    make = functools.partial(
        make,
        seed=seed,
        n_constraints=objective.n_constraints,
        asynchronous=asynchronous,
        patience=patience,
        tol=tol,
        tracking=tracking,
        max_step=max_step,
        **fitting,
    )
    optimizer = make(n_residuals=PROVISIONAL_WIDTH if fitting else 0)
    if not asynchronous:
        warn_if_starved(
            optimizer, placement.width or 1, batch_size is not None, 4 if fitting else 3
        )

    stored = None
    if checkpoint is not None:
        chosen = {"seed": seed, "budget": budget, "batch_size": batch_size, "n_residuals": None}
        unset = [name for name, value in chosen.items() if value is None]
        stored = Checkpoint(checkpoint, _problem(objective, x0, equality_tolerance), unset)
    needs_python = placement.is_elsewhere or objective.constraints or history
    native = None if needs_python else pointer
    run = Run(
        optimizer,
        checkpoint=stored,
        callback=callback,
        progress=_checks.flag("progress", progress),
        max_time=math.inf if max_time is None else max_time,
        history=native is None and history is not False,
        screen=screen,
        with_residuals=make if fitting else None,
    )
    with contextlib.ExitStack() as stack:
        return run.drive(_loop(objective, native, placement, stack), with_advice)


def _seconds(name: str, value: object, zero_too: bool = False) -> float | None:
    if value is None:
        return None
    seconds = _checks.real(name, value)
    if not (seconds > 0 or (zero_too and seconds == 0)):
        raise ValueError(f"{name} is {shown(value)}, but must be a positive number of seconds")
    return seconds if seconds < threading.TIMEOUT_MAX else None


def _check_callables(
    fun: object,
    pointer: Pointer | None,
    fitting: bool,
    n_objectives: int,
    callback: object,
    args: object,
) -> None:
    if fitting and pointer is not None:
        raise TypeError(f"residuals is {shown(fun)}, which is compiled and gives only one number")
    if n_objectives > 1 and pointer is not None:
        raise TypeError(
            f"n_objectives is {n_objectives}, but fun is {shown(fun)}, which is compiled and gives "
            "only one number"
        )
    if pointer is None and not callable(fun):
        raise TypeError(f"fun is {shown(fun)}, but must be callable or compiled")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {shown(callback)}, but must be callable")
    if not isinstance(args, tuple):
        raise TypeError(f"args is {shown(args)}, but must be a tuple, such as (data,)")


def _check_combination(
    objective: Objective, pointer: Pointer | None, placement: Placement, keep_feasible: bool
) -> None:
    """Refuses arguments that are each sound, but do not go together."""
    returns_constraints = objective.n_constraints and not objective.constraints
    if keep_feasible and returns_constraints:
        raise ValueError(
            "keep_feasible is True, but the constraints come from the objective, so they cannot be "
            "checked before it: give them as functions, with constraints="
        )
    if pointer is None:
        return
    if objective.args:
        raise TypeError(
            f"args cannot reach a compiled objective, which is {SIGNATURE}: pass `data` as the "
            "user_data of a SciPy LowLevelCallable"
        )
    if returns_constraints:
        raise ValueError(
            f"n_constraints is {objective.n_constraints}, but a compiled objective returns only "
            "its value: give the constraints as functions, with constraints="
        )
    if placement.is_elsewhere and not pointer.is_built_in:
        raise ValueError(
            "timeout and executor cannot be used with a function pointer, which is valid only in "
            "this process: call it from a Python function that loads it"
        )


def _count_and_screen(
    objective: Objective, placement: Placement, make: Callable[..., Optimizer]
) -> tuple[int, Screen | None]:
    """How many constraint values a point has, and what checks the cheap ones, if any are."""
    if not objective.constraints:
        return objective.n_constraints, None
    if placement.on_dask:  # they are called in this process, where a future is of no use
        resolved = with_results(objective.constraints, [c.args for c in objective.constraints])
        objective = dataclasses.replace(objective, constraints=resolved)
    any_cheap = any(constraint.is_cheap for constraint in objective.constraints)
    if objective.n_constraints and not any_cheap:
        return objective.n_constraints, None
    sizes = count_rows(objective, make)
    total = sum(sizes)
    return total, Screen(objective, sizes) if any_cheap and total else None


def warn_if_starved(
    optimizer: Optimizer, workers: int, batch_size_given: bool = False, stacklevel: int = 3
) -> None:
    if starved := starvation(optimizer, workers, batch_size_given):
        remedy = f"batch_size={workers}" if starved.needs_batch_size else "a larger population"
        warnings.warn(f"{starved.why}. Pass {remedy} or asynchronous=True.", stacklevel=stacklevel)


def _problem(objective: Objective, x0: Any, equality_tolerance: float) -> dict[str, str]:
    """What a resumed run must share, besides the optimizer's settings. The names are stored."""
    starts = objective.space.rows("x0", [] if x0 is None else x0).astype("<f8")
    problem = {
        "x0's digest": hashlib.sha256(starts.tobytes()).hexdigest()[:16],
        "equality_tolerance": repr(float(equality_tolerance)),
    }
    return problem | ({"fun": repr(objective.fun)} if isinstance(objective.fun, Function) else {})


def _loop(
    objective: Objective, native: Pointer | None, placement: Placement, stack: contextlib.ExitStack
) -> Callable[[Run], None]:
    """`native` is the objective if the core may call it. `stack` gets what ends with the run."""
    workers, tolerant = placement.workers or 1, objective.tolerant
    if isinstance(objective.fun, Pointer):
        stack.enter_context(catching_exceptions())
    if native is not None:
        return lambda run: in_the_core(run, native, workers, tolerant)
    if workers == 1 and not placement.is_elsewhere:
        return lambda run: in_this_thread(run, objective)
    pool = placement.pool(objective, stack)
    whole = objective.vectorized and placement.timeout is None
    return lambda run: on_pool(run, pool, vectorized=whole, tolerant=tolerant)
