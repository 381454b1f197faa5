"""`minimize`: checks its arguments, and chooses a loop."""

import contextlib
import dataclasses
import functools
import hashlib
import math
import os
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal, cast

from .. import _checks
from .._checks import shown
from .._files import PathLike
from .._methods import Anchored, Settings
from .._optimizer import Optimizer
from .._result import Result
from .._space import Space, SpaceLike
from ..functions import Function
from .advice import with_advice
from .checkpoint import Checkpoint
from .cluster import DaskPool, with_results
from .compiled import in_the_core
from .constraints import parse_constraints
from .counting import count_rows
from .loops import in_this_thread, on_pool
from .objective import Objective
from .pointers import SIGNATURE, pointer_to
from .pools import ExecutorPool, Pool, client_of, width_of
from .processes import ProcessPool
from .residuals import PROVISIONAL_WIDTH, Residuals
from .run import Run
from .screen import Screen
from .unraisable import catching_exceptions

_MAX_LOCAL_WORKERS = 1024
# The default method's populations have rounds of at least this size. But up to this budget, most of
# the run goes to a search that asks only `batch_size` points at a time.
_SMALLEST_ROUND = 4
_SMALL_BUDGET = 1000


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
    if fitting and pointer is not None:
        raise TypeError(f"residuals is {shown(fun)}, which is compiled and gives only one number")
    n_objectives = _checks.count("n_objectives", n_objectives)
    if n_objectives > 1 and pointer is not None:
        raise TypeError(
            f"n_objectives is {n_objectives}, but fun is {shown(fun)}, which is compiled and gives "
            "only one number"
        )
    built_in = isinstance(fun, Function)
    if pointer is None and not callable(fun):
        raise TypeError(f"fun is {shown(fun)}, but must be callable or compiled")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {shown(callback)}, but must be callable")
    if not isinstance(args, tuple):
        raise TypeError(f"args is {shown(args)}, but must be a tuple, such as (data,)")
    if not 0 <= _checks.real("equality_tolerance", equality_tolerance) < math.inf:
        raise ValueError(f"equality_tolerance is {equality_tolerance}, but must be finite and >= 0")
    timeout = _seconds("timeout", timeout)
    max_time = _seconds("max_time", max_time, zero_too=True)
    history = None if history is None else _checks.flag("history", history)
    workers = _worker_count(workers, local=executor is None)
    width = 1 if executor is None else width_of(executor)
    width = workers or width or batch_size
    on_dask = client_of(executor) is not None
    if _checks.flag("asynchronous", asynchronous) and width is None and not on_dask:
        raise ValueError("the executor does not show how many workers it has: pass workers too")

    keep_feasible = _checks.flag("keep_feasible", keep_feasible)
    objective = Objective(
        fun=fun if pointer is None or built_in else pointer,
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
    if keep_feasible and n_constraints and not objective.constraints:
        raise ValueError(
            "keep_feasible is True, but the constraints come from the objective, so they cannot be "
            "checked before it: give them as functions, with constraints="
        )
    elsewhere = executor is not None or timeout is not None
    if pointer is not None:
        _check_compiled(objective, elsewhere and not built_in)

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
        batch_size=width if asynchronous and batch_size is None else batch_size,
        noisy=noisy,
    )
    constraint_args = [constraint.args for constraint in objective.constraints]
    here = objective
    if on_dask and objective.constraints:
        resolved = with_results(objective.constraints, constraint_args)
        here = dataclasses.replace(objective, constraints=resolved)
    objective.n_constraints, screen = _count_and_screen(here, make)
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
        warn_if_starved(optimizer, width or 1, batch_size is not None, 4 if fitting else 3)

    stored = None
    if checkpoint is not None:
        starts = parsed.rows("x0", [] if x0 is None else x0).astype("<f8")
        problem = {"x0's digest": hashlib.sha256(starts.tobytes()).hexdigest()[:16]}
        problem |= {"equality_tolerance": repr(float(equality_tolerance))}
        problem |= {"fun": repr(fun)} if built_in else {}
        chosen = {"seed": seed, "budget": budget, "batch_size": batch_size, "n_residuals": None}
        stored = Checkpoint(checkpoint, problem, [k for k, v in chosen.items() if v is None])

    native = pointer is not None and not (elsewhere or objective.constraints or history)
    run = Run(
        optimizer,
        checkpoint=stored,
        callback=callback,
        progress=_checks.flag("progress", progress),
        max_time=math.inf if max_time is None else max_time,
        history=not native and history is not False,
        screen=screen,
        with_residuals=make if fitting else None,
    )
    with contextlib.ExitStack() as stack:
        if pointer is not None and not built_in:
            stack.enter_context(catching_exceptions())
        if pointer is not None and native:
            return run.drive(
                lambda run: in_the_core(run, pointer, workers or 1, objective.tolerant)
            )
        if not elsewhere and (workers or 1) == 1:
            return run.drive(lambda run: in_this_thread(run, objective), with_advice)
        if pointer is not None and not elsewhere:
            executor = stack.enter_context(ThreadPoolExecutor(workers))
        pool: Pool
        if executor is None:
            pool = ProcessPool(objective, workers or 1, timeout)
        elif on_dask:
            pool = DaskPool(
                executor,
                objective,
                workers,
                while_empty=batch_size or 1,
                args=(args, constraint_args),
                timeout=timeout,
            )
        else:
            limit = workers or math.inf
            pool = ExecutorPool(executor, objective, width or 1, limit=limit, timeout=timeout)
        whole = vectorized and timeout is None
        return run.drive(
            lambda run: on_pool(run, pool, vectorized=whole, tolerant=objective.tolerant),
            with_advice,
        )


def _count_and_screen(
    objective: Objective, make: Callable[..., Optimizer]
) -> tuple[int, Screen | None]:
    """How many constraint values a point has, and what checks the cheap ones, if any are."""
    any_cheap = any(constraint.is_cheap for constraint in objective.constraints)
    if not any_cheap and (objective.n_constraints or not objective.constraints):
        return objective.n_constraints, None
    sizes = count_rows(objective, make)
    total = sum(sizes)
    return total, Screen(objective, sizes) if any_cheap and total else None


def warn_if_starved(
    optimizer: Optimizer, workers: int, batch_size_given: bool = False, stacklevel: int = 3
) -> None:
    """For a synchronous run, whose rounds must not depend on the number of workers."""
    if workers == 1:
        return
    method, batch_size = optimizer.method, optimizer._core.options()["batch_size"]
    if isinstance(method, Anchored):
        points, remedy = max(_SMALLEST_ROUND, batch_size), f"batch_size={workers}"
        one_by_one = batch_size == 1 and not batch_size_given and optimizer.budget <= _SMALL_BUDGET
    else:
        points, remedy, one_by_one = method.population, "a larger population", False
    if one_by_one:
        why = f"Most rounds will have one point, so only one of the {workers} workers is busy"
    elif workers > 2 * points:
        why = f"A round may have only {points} points, so most of the {workers} workers are idle"
    else:
        return
    warnings.warn(f"{why}. Pass {remedy} or asynchronous=True.", stacklevel=stacklevel)


def _seconds(name: str, value: object, zero_too: bool = False) -> float | None:
    if value is None:
        return None
    seconds = _checks.real(name, value)
    if not (seconds > 0 or (zero_too and seconds == 0)):
        raise ValueError(f"{name} is {shown(value)}, but must be a positive number of seconds")
    return seconds if seconds < threading.TIMEOUT_MAX else None


def _worker_count(workers: object, local: bool) -> int | None:
    if workers is None:
        return None
    if callable(workers):
        raise TypeError(
            f"workers is {shown(workers)}, but must be a count: in place of a map, pass a "
            "concurrent.futures executor as executor="
        )
    if local and isinstance(workers, int) and workers == -1:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    return _checks.count("workers", workers, 1, _MAX_LOCAL_WORKERS if local else 2**20)


def _check_compiled(objective: Objective, must_travel: bool) -> None:
    if objective.args:
        raise TypeError(
            f"args cannot reach a compiled objective, which is {SIGNATURE}: pass `data` as the "
            "user_data of a SciPy LowLevelCallable"
        )
    if objective.n_constraints and not objective.constraints:
        raise ValueError(
            f"n_constraints is {objective.n_constraints}, but a compiled objective returns only "
            "its value: give the constraints as functions, with constraints="
        )
    if must_travel:
        raise ValueError(
            "timeout and executor cannot be used with a function pointer, which is valid only in "
            "this process: call it from a Python function that loads it"
        )
