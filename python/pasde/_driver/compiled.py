"""The loop for a compiled objective, which returns to Python only between slices of time."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from time import perf_counter

from .pointers import Pointer
from .run import Run

_SLICE_SECONDS = 0.05
_SNAPSHOT_SECONDS = 1.0  # no journal covers the time between


@contextlib.contextmanager
def _interrupts() -> Iterator[list[int]]:
    """Notes Ctrl-C instead of raising it: ctypes and cffi callbacks swallow exceptions."""
    seen: list[int] = []
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield seen
        return
    signal.signal(signal.SIGINT, lambda number, _: seen.append(number))
    try:
        yield seen
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def in_the_core(run: Run, pointer: Pointer, workers: int) -> None:
    run.snapshot_seconds = _SNAPSHOT_SECONDS
    while run.has_time():
        # Slices begin short, so that the trace and the callback see a quick run too.
        most = max(1000, run.nfev) if run.callback is None else max(50, run.nfev // 4)
        seconds = min(_SLICE_SECONDS, run.deadline - perf_counter())
        with _interrupts() as seen:
            made = run.optimizer._core.run(pointer.function, pointer.data, workers, most, seconds)
            run.nfev += made
        if seen:
            raise KeyboardInterrupt
        if not made or not run.end_step():
            return
