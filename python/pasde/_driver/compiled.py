"""The loop for a compiled objective, which returns to Python only between slices of time."""

from time import perf_counter

from .pointers import Pointer
from .run import Run

_SLICE_SECONDS = 0.05
_SNAPSHOT_SECONDS = 1.0  # no journal covers the time between
# Slices begin short and grow with the run, so that the trace and a callback see a quick run too.
_FIRST_SLICE = 1000  # evaluations, enough to make up for the return to Python
_FIRST_WATCHED_SLICE = 50
_WATCHED_SHARE = 4  # a callback that ends the run is at most a quarter of it late


def in_the_core(run: Run, pointer: Pointer, workers: int, tolerant: bool) -> None:
    core, resumable = run.optimizer._core, run.checkpoint is not None
    run.snapshot_seconds = _SNAPSHOT_SECONDS
    while run.has_time():
        if run.callback is None:
            most = max(_FIRST_SLICE, run.nfev)
        else:
            most = max(_FIRST_WATCHED_SLICE, run.nfev // _WATCHED_SHARE)
        seconds = min(_SLICE_SECONDS, run.deadline - perf_counter())
        try:
            # The gate stays shut: a ctypes or cffi callback would swallow the interrupt.
            made = core.run(
                pointer.function,
                pointer.data,
                workers,
                most,
                seconds,
                trusted=pointer.is_built_in,
                tolerant=tolerant,
                resumable=resumable,
            )
        except BaseException:
            run.nfev = run.optimizer.result.nfev
            raise
        run.nfev += made
        if not made or not run.end_step():
            return
