"""Following the trials of an Optuna study, at a cost for each that does not grow with it."""

import bisect
import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .._checks import Reals
from ._optuna_space import StudySpace

# Optuna can only list all trials at once. A study of n trials is listed once in every n / 1,000,
# so news from other processes is late by at most a thousandth of the study.
_LISTED_PER_TRIAL = 1000


class Finished(NamedTuple):
    number: int
    params: dict[str, Any]
    kinds: dict[str, BaseDistribution]
    values: Sequence[float]
    """Empty unless the trial is complete."""
    constraints: dict[str, float]

    @property
    def violation(self) -> float:
        return sum(max(value, 0.0) for value in self.constraints.values())


class TrialLog:
    """The finished trials of one study, in the order in which they became known."""

    def __init__(self, study_name: str | None = None) -> None:
        self.study_name = study_name
        self.finished: list[Finished] = []
        self.constraints: set[str] = set()
        self.space = StudySpace()
        self._recorded: set[int] = set()
        self._listed = 0  # trials before this number are recorded, or in `_unfinished`
        self._unfinished: list[int] = []
        self._listed_at = -math.inf
        self._landmark: FrozenTrial | None = None
        self._violation = math.inf  # at the last gain
        self._gains: Reals | None = None  # the costs of those with it that no later one dominates
        self._gained_at = self._weighed = 0  # as counts of finished trials

    def follow(self, study: Study, trial: FrozenTrial) -> bool:
        """Records what has finished elsewhere. False if this is not the log of `study`."""
        # Two storages can each hold a study of the same name.
        if study.study_name != self.study_name or trial.number in self._recorded:
            return False
        if abs(trial.number - self._listed_at) <= self._listed // _LISTED_PER_TRIAL:
            return True
        # HyperbandPruner overrides this method, to show only the trials of one bracket.
        trials = Study.get_trials(study, deepcopy=False)
        if mark := self._landmark:
            same = _numbered(trials, mark.number)
            if same is None or same.datetime_complete != mark.datetime_complete:
                return False
        end = trials[-1].number + 1 if trials else 0
        numbers = [*self._unfinished, *range(self._listed, end)]
        self._unfinished, self._listed, self._listed_at = [], max(end, self._listed), trial.number
        for number in numbers:
            other = _numbered(trials, number)
            if other is not None and other.state.is_finished():
                self._landmark = self._landmark or other
                self.record(other, other.state, other.values)
            else:
                self._unfinished.append(number)
        return True

    def record(self, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None) -> None:
        if trial.number in self._recorded:
            return
        self._recorded.add(trial.number)
        constraints = getattr(trial, "constraints", {})  # Optuna 4 has none
        self.constraints.update(constraints)
        # A pruned trial's last value is from fewer steps, so it does not compare with the others.
        values = tuple(values or ()) if state == TrialState.COMPLETE else ()
        kinds = trial.distributions
        self.space.observe(trial.number, kinds, complete=bool(values))
        self.finished.append(Finished(trial.number, trial.params, kinds, values, constraints))

    def has_finished(self, number: int) -> bool:
        return number in self._recorded

    def since_gain(self, maximize: list[bool], tol: float) -> int:
        """How many trials have finished since the last gain, in the sense of Sampler's `tol`.

        The search cannot say, as it does not count the trials of earlier runs and other processes.
        """
        for trial in self.finished[self._weighed :]:
            self._weighed += 1
            violation = trial.violation
            if not trial.values or not violation <= self._violation:
                continue
            costs, gains = np.where(maximize, -1.0, 1.0) * trial.values, self._gains
            if gains is None or violation < self._violation:
                gains = np.empty((0, len(costs)))
            if not (gains <= costs + tol * _scales(gains)).all(axis=1).any():
                self._gains = np.vstack([gains[(gains < costs).any(axis=1)], costs])
                self._violation, self._gained_at = violation, self._weighed
        return self._weighed - self._gained_at


def _scales(costs: Reals) -> Reals | float:
    """The unit of `tol`: a lone objective's own, and otherwise each one's finite range."""
    if costs.shape[1] == 1:
        return 1.0
    finite = costs[np.isfinite(costs).all(axis=1)]
    return np.ptp(finite, axis=0) if len(finite) else 0.0


def _numbered(trials: list[FrozenTrial], number: int) -> FrozenTrial | None:
    """The list is in order, but may lack a trial that another process is just creating."""
    index = number
    if index >= len(trials) or trials[index].number != number:
        index = bisect.bisect_left(trials, number, key=attrgetter("number"))
    return trials[index] if index < len(trials) and trials[index].number == number else None
