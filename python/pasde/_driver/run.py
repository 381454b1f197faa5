"""One call of the driver: the books that are kept, however the points are evaluated."""

import contextlib
import dataclasses
import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from .. import _journal as journal
from .._checks import Ids, Reals
from .._files import PathLike
from .._optimizer import Optimizer
from .._outcomes import Outcomes, Told
from .._result import Result, Status, result_of
from .checkpoint import Checkpoint
from .history import History
from .signals import Gate
from .trace import Trace

GLANCE_SECONDS = 0.1  # how often the progress bar is brought up to date
_SNAPSHOT_SECONDS = 10.0  # the journal covers the time between


class Run:
    def __init__(
        self,
        optimizer: Optimizer,
        *,
        checkpoint: Checkpoint | None = None,
        callback: Callable[[Result], object] | None = None,
        progress: bool = False,
        max_time: float = math.inf,
        history: bool = True,
        on_told: Callable[[Told], None] | None = None,
    ) -> None:
        """If `checkpoint` holds a run, that one goes on, and `optimizer` only has to match it.

        `on_told` sees each evaluation once it is safe in the journal, and may raise.
        """
        self.optimizer = optimizer
        self.asynchronous: bool = optimizer._core.options()["asynchronous"]
        self.checkpoint = checkpoint
        self.callback = callback
        self.deadline = perf_counter() + max_time
        self.snapshot_seconds = _SNAPSHOT_SECONDS
        self.gate = Gate()
        """To be opened around the user's code and any long wait."""
        self.afterwards = contextlib.ExitStack()
        """What to close once the run is stored. Signals act at once again by then."""
        self._progress = progress
        self._on_told = on_told
        self._core = optimizer._core
        self._n_constraints = optimizer._n_constraints
        self._history = (
            History(optimizer._space, self._n_constraints, optimizer.budget, not self.asynchronous)
            if history
            else None
        )
        self._trace = Trace()
        self._bar: Any = None
        self._next_glance = 0.0
        self._stop: Status | None = None
        self._asked = 0
        self._in_step = True  # the journal has every evaluation that the core was told
        self.nfev = 0
        self.details: dict[int, Any] = {}
        """Those that came with the outcomes, by id."""

    def drive(self, loop: Callable[["Run"], None]) -> Result:
        """Runs the loop. Whatever it raises gets the result so far as its `result`."""
        result = None
        try:
            with self.afterwards:
                if self.checkpoint is not None:
                    self._resume(self.checkpoint)
                with self.gate.shut():
                    try:
                        self._go_through(loop)
                    finally:
                        result = self.result(final=True)
            return result
        except BaseException as error:
            if result is not None:
                _attach(error, result)
            raise

    def ask(self, most: int | None = None) -> tuple[Reals, Ids]:
        x, ids = self._core.ask(most)
        self._asked += len(ids)
        return x, ids

    def tell(self, ids: Ids, x: Reals, outcomes: Outcomes) -> None:
        values = np.asarray(outcomes.values, np.float64)
        constraints = None
        if self._n_constraints:
            shape = (len(ids), self._n_constraints)
            rows = outcomes.constraints if len(outcomes.constraints) else np.full(shape, np.nan)
            constraints = np.asarray(rows, np.float64).reshape(shape)
        in_step, self._in_step = self._in_step, False
        self._core.tell(ids, values, constraints)
        told = Told(
            ids, x, values, constraints, outcomes.seconds, outcomes.errors, outcomes.details
        )
        self.nfev += len(ids)
        self._remember(told)
        if self.checkpoint is not None and in_step:
            self.checkpoint.write(journal.told_frame(self._asked, told))
        self._in_step = in_step
        if self._on_told is not None:
            self._on_told(told)

    def has_time(self) -> bool:
        self.gate.deliver()
        now = perf_counter()
        if self._bar is not None and now >= self._next_glance:
            self._next_glance = now + GLANCE_SECONDS
            self._draw()
        if now < self.deadline:
            return True
        self._stop = self._stop or Status.MAX_TIME
        return False

    def end_step(self) -> bool:
        """Follows each round, or each tell if asynchronous. False if the callback says to stop."""
        self._observe()
        if self._history is not None:
            self._history.end_step()
        if self.checkpoint is not None and self.checkpoint.is_stale(self.snapshot_seconds):
            self.checkpoint.save(self.optimizer)
        if self.callback is None:
            return True
        result = self.result()
        with contextlib.suppress(StopIteration), self.gate:
            if not self.callback(result):
                return True
        self._stop = Status.CALLBACK
        return False

    def result(self, final: bool = False) -> Result:
        optimizer = self.optimizer
        return dataclasses.replace(
            result_of(self._core, optimizer._space, optimizer._maximize, self._stop),
            history={} if self._history is None else self._history.columns(),
            trace=self._trace.columns(self._core if final else None),
        )

    def _go_through(self, loop: Callable[["Run"], None]) -> None:
        try:
            try:
                self._begin()
                loop(self)
            finally:
                self._end()
        except BaseException as error:
            self._stop = Status.ERROR if isinstance(error, Exception) else Status.INTERRUPTED
            raise

    def _observe(self) -> None:
        if self.nfev < self._trace.due:
            return
        row = self._trace.observe(self._core)
        if row is not None and self.checkpoint is not None:
            self.checkpoint.write(journal.trace_frame(row))

    def _resume(self, checkpoint: Checkpoint) -> None:
        self.afterwards.callback(checkpoint.close)  # in case the loop is never reached
        self.optimizer, contents = checkpoint.open(self.optimizer)
        self._core = self.optimizer._core
        self._recall(contents)

    def _recall(self, contents: journal.Contents) -> None:
        for row in contents.trace:
            self._trace.append(row)
        for event in contents.events:
            if isinstance(event, journal.Tell):
                self._remember(event.told)

    def _remember(self, told: Told) -> None:
        if told.details:
            self.details.update(zip(told.ids.tolist(), told.details, strict=True))
        if self._history is not None:
            self._history.append(told)

    def _begin(self) -> None:
        self.nfev = self._core.result()[6]
        self._asked = journal.count_asked(self._core)
        if self.nfev and self.nfev == self._asked:
            self._observe()  # a kill may have come just before a generation's row
        if self._progress:
            from tqdm.auto import tqdm  # slow to import

            self._bar = tqdm(total=self.optimizer.budget, initial=self.nfev, unit="eval")

    def _draw(self) -> None:
        _, _, fun, violation, samples, _, _, failures, _, _, _ = self._core.result()
        parts = [f"best={fun:.6g}"] if samples else []
        parts += [f"violation={violation:.3g}"] if samples and violation else []
        parts += [f"failed={failures}"] if failures else []
        self._bar.set_postfix_str(", ".join(parts), refresh=False)
        self._bar.update(self.nfev - self._bar.n)

    def _end(self) -> None:
        try:
            # Out of step, the old checkpoint and the journal are the ones that agree.
            if self.checkpoint is not None and self._in_step:
                self.checkpoint.save(self.optimizer)
        finally:
            if self.checkpoint is not None:
                self.checkpoint.close()
            if self._bar is not None:
                self._draw()
                self._bar.close()


def stored_run(path: PathLike) -> Run:
    """A run as its files have it, history included. It may still be going on."""
    run = Run(Optimizer.load(path))
    run._recall(journal.read(journal.journal_path(path)))
    return run


def _attach(error: BaseException, result: Result) -> None:
    taken = hasattr(error, "result") and not isinstance(error.result, Result)
    name = "pasde_result" if taken else "result"
    vars(error)[name] = result
    with contextlib.suppress(AttributeError, TypeError):  # an exception may be frozen
        error.add_note(
            f"pasde: the best value in {result.nfev} evaluations was {result.fun:.6g}; "
            f"see this exception's `{name}` attribute."
        )
