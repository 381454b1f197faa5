"""One call of the driver: the books that are kept, however the points are evaluated."""

import contextlib
import dataclasses
import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from .. import _journal as journal
from .._checks import Ids, Reals, shown
from .._files import PathLike
from .._masks import ChangedRowsError
from .._objectives import as_rows, shown_value
from .._optimizer import Optimizer
from .._outcomes import Outcomes, Told, last_output
from .._result import Result, Status, result_of
from .checkpoint import Checkpoint
from .history import History
from .residuals import (
    Provisional,
    first_of_another_length,
    is_failure,
    reasons_for_failures,
    stacked,
)
from .screen import Screen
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
        screen: Screen | None = None,
        with_residuals: Callable[..., Optimizer] | None = None,
    ) -> None:
        """If `checkpoint` holds a run, that one goes on, and `optimizer` only has to match it.

        `on_told` sees each evaluation once it is safe in the journal, and may raise. Points that
        `screen` refuses are rejected, and no loop sees them. With `with_residuals`, which takes the
        keywords of Optimizer, `optimizer` is provisional until an evaluation shows their number.
        """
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
        self._screen = screen
        self._with_residuals = with_residuals
        self._provisional: Provisional | None = None
        self._use(optimizer)
        self._n_constraints = optimizer._n_constraints
        self._n_objectives = k = len(optimizer._directions)
        by_id = not self.asynchronous
        self._history = (
            History(optimizer._space, self._n_constraints, optimizer.budget, by_id, k)
            if history
            else None
        )
        self._trace = Trace(k)
        self._bar: Any = None
        self._next_glance = 0.0
        self._stop: Status | None = None
        self._asked = 0
        self._in_step = True  # the journal has every evaluation that the core was told
        self.nfev = 0
        self.details: dict[int, Any] = {}
        """Those that came with the outcomes, by id."""

    def drive(
        self, loop: Callable[["Run"], None], finish: Callable[[Result], Result] | None = None
    ) -> Result:
        """Runs the loop. Whatever it raises gets the result so far as its `result`.

        `finish` may amend the result of a loop that ended. Ctrl-C cannot lose the result there.
        """
        result = None
        try:
            with self.afterwards:
                past = [] if self.checkpoint is None else self._resume(self.checkpoint)
                if self._with_residuals is not None:
                    self._provisional = Provisional.of(self.optimizer, self._with_residuals, past)
                with self.gate.shut():
                    try:
                        self._go_through(loop)
                    finally:
                        result = self.result(final=True)
            return result if finish is None else finish(result)
        except BaseException as error:
            if result is not None:
                _attach(error, result)
            raise

    def done(self) -> bool:
        return self.optimizer._done()

    def pending(self) -> tuple[Reals, Ids]:
        """What an earlier call left to evaluate."""
        return self._screened(*self._core.pending())

    def ask(self, most: int | None = None) -> tuple[Reals, Ids]:
        """Rejected points are made up for, until there are `most`, or without that any.

        Empty if the run is done, waits on pending points, or ran out of time in that way.
        """
        x, ids = self._ask(most)
        if self._screen is None or not len(ids):
            return x, ids
        x, ids = self._screened(x, ids)
        while len(ids) < (most or 1) and self.has_time():
            self._observe()
            more = self._ask(most and most - len(ids))
            if not len(more[1]):
                break
            more = self._screened(*more)
            x, ids = np.concatenate([x, more[0]]), np.concatenate([ids, more[1]])
        return x, ids

    def tell(self, ids: Ids, x: Reals, outcomes: Outcomes) -> None:
        residuals = None
        if self._n_objectives > 1:
            values = for_core = as_rows(outcomes.values, self._n_objectives)
        elif not self._n_residuals:
            values = for_core = np.asarray(outcomes.values, np.float64)
        else:
            residuals = self._residuals_in(ids, x, outcomes)
            shape = (len(ids), self._n_residuals)
            for_core = np.full(shape, np.nan) if residuals is None else residuals
            values = self._core.sums_of_losses(x, for_core)
            outcomes.errors |= reasons_for_failures(outcomes.residuals, values, residuals)
        constraints = None
        if self._n_constraints:
            shape = (len(ids), self._n_constraints)
            rows = outcomes.constraints if len(outcomes.constraints) else np.full(shape, np.nan)
            constraints = np.asarray(rows, np.float64).reshape(shape)
        in_step, self._in_step = self._in_step, False
        self._core.tell(ids, for_core, constraints)
        seconds, errors, details = outcomes.seconds, outcomes.errors, outcomes.details
        told = Told(ids, x, values, constraints, seconds, errors, details, residuals)
        self.nfev += len(ids)
        self._remember(told)
        if self._provisional is not None:
            self._provisional.note(journal.Tell(self._asked, told))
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
        optimizer, is_fit = self.optimizer, self._n_residuals > 0
        return dataclasses.replace(
            result_of(self._core, optimizer._space, optimizer._directions, is_fit, self._stop),
            history={} if self._history is None else self._history.columns(),
            trace=self._trace.columns(self._core if final else None),
        )

    def _use(self, optimizer: Optimizer) -> None:
        self.optimizer = optimizer
        self._core = optimizer._core
        self._n_residuals = optimizer._n_residuals

    def _ask(self, most: int | None) -> tuple[Reals, Ids]:
        x, ids = self._core.ask(most)
        self._asked += len(ids)
        return x, ids

    def _screened(self, x: Reals, ids: Ids) -> tuple[Reals, Ids]:
        if self._screen is None:
            return x, ids
        at_best = self._core.result().constraints
        with self.gate:
            refused, constraints = self._screen(x, at_best)
        if refused.any():
            event = journal.Rejection(self._asked, ids[refused], constraints[refused])
            in_step, self._in_step = self._in_step, False
            self._core.reject(event.ids, event.constraints)
            if self._provisional is not None:
                self._provisional.note(event)
            if self.checkpoint is not None and in_step:
                self.checkpoint.write(journal.rejected_frame(event))
            self._in_step = in_step
        return x[~refused], ids[~refused]

    def _residuals_in(self, ids: Ids, x: Reals, outcomes: Outcomes) -> Reals | None:
        """None if no point gave any. The first that does settles their number."""
        first = next((row for row in outcomes.residuals if not is_failure(row)), None)
        if first is None:
            return None
        if self._provisional is not None:
            self._use(self._provisional.successor(self.optimizer, len(first)))
            self._provisional = None
            self._save_if_in_step()
        width = self._n_residuals
        if (odd := first_of_another_length(outcomes.residuals, width)) is not None:
            position, length = odd
            if position:  # those before it are sound
                self.tell(ids[:position], x[:position], outcomes.first(position))
            point = self.optimizer._space.params(x[position]) or x[position].tolist()
            raise ChangedRowsError(
                f"there are {length} residuals at {shown(point)}, but this run has {width}: every "
                "point must give equally many, or None if it fails"
            )
        masked = self.optimizer._masked
        before = masked.rows
        filled = masked.filled(stacked(outcomes.residuals, width))
        if masked.rows is not before:  # the journal has only zeros for them
            self._save_if_in_step()
        return filled

    def _save_if_in_step(self) -> None:
        """Out of step, the old checkpoint and the journal are the ones that agree."""
        if self.checkpoint is not None and self._in_step:
            self.checkpoint.save(self.optimizer)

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
        if self.nfev >= self._trace.due:
            self._journal_trace(self._trace.observe(self._core))

    def _journal_trace(self, row: Reals | None) -> None:
        if row is not None and self.checkpoint is not None:
            self.checkpoint.write(journal.trace_frame(row))

    def _resume(self, checkpoint: Checkpoint) -> list[journal.Event]:
        self.afterwards.callback(checkpoint.close)  # in case the loop is never reached
        optimizer, contents = checkpoint.open(self.optimizer)
        self._use(optimizer)
        self._recall(contents)
        return contents.events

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
        self.nfev = self._core.result().nfev
        self._asked = journal.count_asked(self._core)
        self._journal_trace(self._trace.begin(self._core))
        if self._asked and not len(self._core.pending()[1]):
            self._observe()  # a kill may have come just before a generation's row
        if self._progress:
            from tqdm.auto import tqdm  # slow to import

            self._bar = tqdm(total=self.optimizer.budget, initial=self.nfev, unit="eval")

    def _draw(self) -> None:
        summary = self._core.result()
        parts = [f"front={summary.front_size}"] if self._n_objectives > 1 else []
        if summary.n_samples:
            parts.append(f"best={shown_value(summary.fun)}")
            parts += [f"violation={summary.violation:.3g}"] if summary.violation else []
        parts += [f"failed={summary.nfail}"] if summary.nfail else []
        self._bar.set_postfix_str(", ".join(parts), refresh=False)
        self._bar.update(self.nfev - self._bar.n)

    def _end(self) -> None:
        try:
            self._save_if_in_step()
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
    so_far = "no evaluation had succeeded yet"
    if result.n_samples:
        so_far = f"the best value in {result.nfev} evaluations was {shown_value(result.fun)}"
    with contextlib.suppress(AttributeError, TypeError):  # an exception may be frozen
        if output := last_output(error):
            error.add_note(output)
        error.add_note(f"pasde: {so_far}; see this exception's `{name}` attribute.")
