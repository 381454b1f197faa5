"""One optimizer at work in an Optuna study, for as long as the problem stays the same."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from .._optimizer import Optimizer
from ._optuna_axes import Axis
from ._optuna_trials import Finished
from ._shared import Values, as_told, ask_past_budget

Point: TypeAlias = dict[str, float]  # the optimizer's value for each axis

# Points in a row that amount to earlier trials, after which the search is taken to have no other.
# Each parameter of an unused branch can cause one or two.
_MOST_REPEATS = 200
# Trials that differ only in ranges that move are compared one by one, so only the latest count.
_MOST_ALIKE = 50


class Problem(NamedTuple):
    """What is searched, and so which trials are evaluations of it."""

    axes: dict[str, Axis]
    held: dict[str, Any]
    """The parameters that have one value: by their range, or as the trial was enqueued."""
    dropped: frozenset[str]
    """A trial that took one of these parameters evaluated another function."""
    constraints: list[str]

    def point_of(self, trial: Finished) -> Point | None:
        """None if the trial belongs to another problem, or lies outside this one."""
        if not self.dropped.isdisjoint(trial.params):
            return None
        if any(trial.params.get(name, value) != value for name, value in self.held.items()):
            return None
        for name, axis in self.axes.items():
            if axis.optional and name not in trial.params:
                continue  # it had no effect, so any value is true
            if (x := self._read(trial, name)) is None or not axis.allows(x):
                return None
        return self.nearest_to(trial)

    def nearest_to(self, trial: Finished) -> Point:
        return {
            name: axis.middle if (x := self._read(trial, name)) is None else axis.nearest(x)
            for name, axis in self.axes.items()
        }

    def starts(self, finished: Sequence[Finished], maximize: list[bool]) -> list[Point]:
        """A best trial whose value does not hold for this problem still shows where to look."""
        complete = [trial for trial in finished if trial.values]
        starts: list[Point] = []
        for index, flag in enumerate(maximize if complete else ()):
            sign = -1 if flag else 1
            best = min(complete, key=lambda trial: (trial.violation, sign * trial.values[index]))
            if self.point_of(best) is None and (start := self.nearest_to(best)) not in starts:
                starts.append(start)
        return starts

    def _read(self, trial: Finished, name: str) -> float | None:
        if name not in trial.params:
            return None
        return self.axes[name].read(trial.params[name], trial.kinds[name])


class Proposal(NamedTuple):
    """The point for one trial."""

    axes: dict[str, Axis]
    point: Point
    params: dict[str, Any]
    """With the held ones, so that the proposals of different searches compare."""

    def was_used_by(self, trial: Finished) -> bool:
        """A trial may end before it takes all its parameters, or get some of them elsewhere."""
        return all(
            axis.gives(self.point[name], trial.params[name], trial.kinds[name])
            for name, axis in self.axes.items()
            if name in trial.params
        )


class _Tried:
    """Finished trials, to be looked up by a proposal that would repeat one.

    The optimizer cannot know: its points may differ only in a parameter that the trial would not
    take, or in a share that gives the same value.
    """

    def __init__(self, axes: dict[str, Axis]) -> None:
        self._axes = axes
        self._moving = {name for name, axis in axes.items() if axis.moves}
        # Optuna and the optimizer round a float's steps differently.
        self._stepped = {name for name, axis in axes.items() if axis.has_steps}
        self._trials: dict[tuple[str, ...], dict[tuple[float, ...], list[Finished]]] = {}
        """By the axes that a trial took, and then by its place on them."""

    def add(self, trial: Finished, point: Point) -> None:
        taken = tuple(name for name in point if name in trial.params)
        # A trial that ended early says nothing of the parameters that it never got to.
        if taken and (trial.values or len(taken) == len(point)):
            places = self._trials.setdefault(taken, {})
            places.setdefault(self._place(point, taken), []).append(trial)

    def find(self, proposal: Proposal) -> Finished | None:
        for taken, places in self._trials.items():
            for trial in places.get(self._place(proposal.point, taken), [])[-_MOST_ALIKE:]:
                if proposal.was_used_by(trial):
                    return trial
        return None

    def _place(self, point: Point, taken: tuple[str, ...]) -> tuple[float, ...]:
        return tuple(
            self._axes[name].nearest(point[name]) if name in self._stepped else point[name]
            for name in taken
            if name not in self._moving
        )


class Search:
    def __init__(self, problem: Problem, optimizer: Optimizer, planned: int) -> None:
        self.problem = problem
        self.is_confirmed = False
        """A trial has taken a proposal, so the objective does ask for such parameters."""
        self._optimizer = optimizer
        self._planned = planned
        self._awaited: defaultdict[int, list[tuple[int, Proposal]]] = defaultdict(list)
        """By a trial's number, the ids of the pending points that its result will settle."""
        self._tried = _Tried(problem.axes)
        self._known = 0

    def propose(self, number: int, running: Mapping[int, Proposal]) -> Proposal | None:
        """A point that no trial has had, or None if there is none."""
        axes = self.problem.axes
        for _ in range(_MOST_REPEATS):
            # A look at the budget costs more than an `ask`, so it comes second.
            batch = self._optimizer.ask(1) or ask_past_budget(self._optimizer, 1, self._planned)
            if not len(batch):
                break
            ticket, point = int(batch.ids[0]), dict(zip(axes, batch.x[0].tolist(), strict=True))
            params = {name: axis.kind.to_external_repr(point[name]) for name, axis in axes.items()}
            proposal = Proposal(axes, point, params | self.problem.held)
            if earlier := self._tried.find(proposal):
                self._tell(ticket, earlier)
            else:
                same = (n for n, other in running.items() if other.params == proposal.params)
                evaluated_by = next(same, number)
                self._awaited[evaluated_by].append((ticket, proposal))
                if evaluated_by == number:
                    return proposal
            self._optimizer.extend(1)  # the point has cost no trial
        return None

    def catch_up(self, finished: list[Finished]) -> None:
        """Tells the trials that it proposed, and adds the others, all at once and in order."""
        news = sorted(finished[self._known :], key=lambda trial: trial.number)
        self._known = len(finished)
        added = []
        for trial in news:
            if point := self._settle(trial):
                self._tried.add(trial, point)
            elif point := self.problem.point_of(trial):
                self._tried.add(trial, point)
                added.append(([*point.values()], *self._outputs(trial)))
        if added:
            self._optimizer.add(*map(list, zip(*added, strict=True)))

    def _settle(self, trial: Finished) -> Point | None:
        """Tells or cancels the points that wait for this trial. Returns one that it told."""
        told = None
        for ticket, proposal in self._awaited.pop(trial.number, ()):
            if proposal.was_used_by(trial):
                self._tell(ticket, trial)
                told, self.is_confirmed = proposal.point, True
            else:
                self._optimizer.cancel([ticket])
        return told

    def _tell(self, ticket: int, trial: Finished) -> None:
        value, constraints = self._outputs(trial)
        self._optimizer.tell([ticket], [value], [constraints])

    def _outputs(self, trial: Finished) -> tuple[Values, list[float]]:
        # Optuna takes a constraint that a complete trial lacks as met.
        value, unset = (as_told(trial.values), 0.0) if trial.values else (math.nan, math.nan)
        return value, [trial.constraints.get(name, unset) for name in self.problem.constraints]
