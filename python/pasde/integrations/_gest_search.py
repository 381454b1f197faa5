"""A search that outlasts the edits of its VOCS, with one optimizer after another."""

import dataclasses
from typing import Any, NamedTuple, Self

from .._batch import Batch
from .._methods import Settings
from .._optimizer import Optimizer
from .._result import Result
from ._gest_problem import Problem, Row, is_blank
from ._shared import ask_past_budget


class Options(NamedTuple):
    """The keywords that are the same for every optimizer."""

    method: str | Settings
    batch_size: int
    noisy: bool

    def optimizer(self, problem: Problem, **keywords: Any) -> Optimizer:
        return Optimizer(
            problem.space,
            n_objectives=len(problem.objectives),
            maximize=problem.maximize,
            n_constraints=len(problem.limits),
            asynchronous=True,
            **self._asdict(),
            **keywords,
        )


class Search:
    """Its ids go on across optimizers, whose own each begin at 0."""

    def __init__(
        self, problem: Problem, options: Options, optimizer: Optimizer, planned: int
    ) -> None:
        self.problem = problem
        self.options = options
        self.records: list[Row] = []
        """Every result, also those that do not fit the problem, as they may after an edit."""
        self.waiting: dict[int, tuple[Row, Row]] = {}
        """The variables and the constants of each id that has no result yet."""
        self._optimizer = optimizer
        self._planned = planned
        self._inputs_ever = problem.input_names
        self._first_id = self._next_id = 0
        self._nfev_before = self._nfail_before = 0  # of the points of earlier optimizers
        self._hand_out(optimizer.pending)

    @property
    def result(self) -> Result:
        result = self._optimizer.result
        nfev, nfail = result.nfev + self._nfev_before, result.nfail + self._nfail_before
        return dataclasses.replace(result, nfev=nfev, nfail=nfail)

    def suggest(self, count: int) -> list[dict[str, Any]]:
        batch = ask_past_budget(self._optimizer, count, self._planned)
        if len(batch) < count:
            self._optimizer.cancel(batch)
            raise ValueError(f"num_points is {count}, but only {len(batch)} new points are left")
        return self._hand_out(batch)

    def take(self, suggested: dict[int, Row], others: list[Row]) -> int:
        """Takes results by id, and from elsewhere. Returns how many do not fit the problem."""
        problem, told, late = self.problem, [], []
        records = [problem.with_constants(problem.record_of(row)) for row in others]
        fitting = [record for record in records if self._fits(record, problem)]
        for number, row in suggested.items():
            params, constants = self.waiting[number]
            records.append(record := {**problem.record_of(row), **params, **constants})
            if number >= self._first_id:
                told.append((number - self._first_id, *problem.outputs(record)))
            else:
                late.append(record)
        fitting += [record for record in late if self._fits(record, problem)]
        _add(self._optimizer, problem, fitting)  # only this can still refuse, so it goes first
        if told:
            self._optimizer.tell(*map(list, zip(*told, strict=True)))
        for number in suggested:
            del self.waiting[number]
        self.records += records
        self._nfev_before += len(late)
        self._nfail_before += sum(map(problem.has_failed, late))
        return len(records) - len(told) - len(fitting)

    def change_problem(self, problem: Problem) -> int:
        """Returns how many results do not fit the new one."""
        fitting = [record for record in self.records if self._fits(record, problem)]
        # If the best result no longer holds, it still shows where to look.
        best = self._optimizer.result.params
        start = best and problem.nearest_to({**self.problem.constants, **best})
        is_tried = any(problem.params(record) == start for record in fitting)
        self._restart(problem, fitting, None if is_tried else start)
        return len(self.records) - len(fitting)

    def replace_results(self, rows: list[Row]) -> int:
        """Returns how many do not fit the problem."""
        problem = self.problem
        records = [problem.with_constants(problem.record_of(row)) for row in rows]
        fitting = [record for record in records if self._fits(record, problem)]
        self._restart(problem, fitting)
        self.records = records
        return len(records) - len(fitting)

    def _restart(self, problem: Problem, records: list[Row], start: Row | None = None) -> None:
        so_far = self.result
        budget = self._planned - so_far.nfev % self._planned
        seed = (self._optimizer.seed + 1) % 2**64  # the same one would give the same first points
        optimizer = self.options.optimizer(problem, budget=budget, seed=seed, x0=start)
        _add(optimizer, problem, records)
        self.problem, self._optimizer, self._first_id = problem, optimizer, self._next_id
        self._inputs_ever |= problem.input_names
        self._nfev_before, self._nfail_before = so_far.nfev, so_far.nfail

    def _fits(self, record: Row, problem: Problem) -> bool:
        """Whether it is an evaluation of this problem: not so if it had an input that is gone."""
        gone = self._inputs_ever - problem.input_names - problem.output_names
        return (
            all(is_blank(record.get(name)) for name in gone)
            and problem.has_constants_of(record)
            and problem.contains(record)
            and problem.has_outputs_in(record)
        )

    def _hand_out(self, batch: Batch) -> list[dict[str, Any]]:
        points, constants = [], self.problem.constants
        for params, ticket in zip(batch.params or [], batch.ids.tolist(), strict=True):
            number = self._first_id + ticket
            self.waiting[number] = params, constants
            self._next_id = max(self._next_id, number + 1)
            points.append(params | constants | {"_id": number})
        return points

    # A pickle holds only plain and public types, so that it opens in later releases.
    def as_state(self) -> dict[str, Any]:
        return vars(self) | {"problem": self.problem._asdict(), "options": self.options._asdict()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        search = cls.__new__(cls)
        vars(search).update(state)
        search.problem, search.options = Problem(**state["problem"]), Options(**state["options"])
        return search

    @classmethod
    def from_bare_optimizer(cls, state: dict[str, Any]) -> Self:
        """Takes the attributes of a Generator from pasde 0.2, which kept no records."""
        optimizer: Optimizer = state["_optimizer"]
        maximize, noisy = list(optimizer._directions), optimizer._core.options()["noisy"]
        space, objectives = state["_space"], state["_objectives"]
        problem = Problem(space, objectives, maximize, state["_limits"], state["_constants"])
        options = Options(optimizer.method, state["_batch_size"], noisy)
        search = cls(problem, options, optimizer, state["_planned"])
        # Ids that were told are not pending, and must not be given again either.
        search._next_id = max(search._next_id, optimizer.result.nfev)
        return search


def _add(optimizer: Optimizer, problem: Problem, records: list[Row]) -> None:
    if rows := [(problem.params(record), *problem.outputs(record)) for record in records]:
        optimizer.add(*map(list, zip(*rows, strict=True)))
