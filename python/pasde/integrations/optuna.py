"""pasde as an Optuna sampler."""

import contextlib
import math
import secrets
import threading
import warnings
import zlib
from collections import deque
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from .. import _checks, _methods
from .._core import MAX_OBJECTIVES
from .._methods import Settings
from .._optimizer import Optimizer
from ._shared import needs

with needs("optuna", "optuna"):
    from optuna.distributions import BaseDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.study import Study, StudyDirection
    from optuna.trial import FrozenTrial, TrialState

    from ._optuna_axes import Axis
    from ._optuna_search import Problem, Proposal, Search
    from ._optuna_trials import TrialLog

__all__ = ["Sampler"]

_TRIALS_PER_PARAMETER = 100
_RANDOM_START = 10  # trials that may go by at random without a warning, as many as Optuna's TPE has
# Enqueued values may take turns, each with its search. A new one costs a pass over the study.
_SEARCHES_KEPT = 16


class Sampler(BaseSampler):
    """Searches a study's parameters together, and follows them when they change.

    A study may have several objectives, each with its own direction.

    Failed and pruned trials count as failed evaluations. Trials from elsewhere (enqueued, of other
    processes, or in the storage of a resumed study) are added to the search.

    Parameters are drawn at random until a trial is complete, and one that appears later for its
    first two trials. Wherever else the sampler falls back on random values, it warns.

    Args:
        budget: How many trials the study is to have in all, by default 100 for each parameter.
            The search paces itself by it, and goes on if there are more.
        seed: With one job, the same seed and the same values give the same trials.
        method: As for Optimizer.
        patience: Stop `study.optimize` once so many trials have finished without a gain.
        tol: For `patience`, a gain is an improvement of the value by more than this. With several
            objectives it is a trial that beats each earlier gain in some objective, by more than
            this share of that objective's range on the front.
    """

    def __init__(
        self,
        *,
        budget: int | None = None,
        seed: int | None = None,
        method: str | Settings = "anchored",
        patience: int | None = None,
        tol: float = 0.0,
    ) -> None:
        self._patience = None if patience is None else _checks.count("patience", patience)
        self._tol = _checks.real("tol", tol)
        if not 0 <= self._tol < math.inf:
            raise ValueError(f"tol is {tol}, but must be finite and >= 0")
        self._budget = None if budget is None else _checks.count("budget", budget)
        seed = secrets.randbits(64) if seed is None else seed
        self._seed = _checks.count("seed", seed, 0, 2**64 - 1)
        self._method = _methods.settings_for(method)
        self._lock = threading.Lock()
        self._begin_study(None)

    def _begin_study(self, name: str | None) -> None:
        self._log = TrialLog(name)
        self._search: Search | None = None
        self._enqueued_searches: deque[Search] = deque(maxlen=_SEARCHES_KEPT)
        """Each holds values that were enqueued, and varies the other parameters."""
        self._running: dict[int, Proposal] = {}
        self._warned: set[str] = set()

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        most = MAX_OBJECTIVES if isinstance(self._method, _methods.Anchored) else 1
        if (count := len(study.directions)) > most:
            name = type(self._method).__name__
            raise ValueError(f"the study has {count} objectives, but {name} takes at most {most}")
        with self._lock:
            self._follow(study, trial)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._lock:
            log = self._follow(study, trial)
            if log.space.any_complete:
                return dict(log.space.searchable)
            if len(log.finished) >= _RANDOM_START:
                self._warn_of_random("trials", "none has been completed yet")
            return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        with self._lock:
            log = self._follow(study, trial)
            self._running = {n: p for n, p in self._running.items() if not log.has_finished(n)}
            given = trial.system_attrs.get("fixed_params", {})
            enqueued = {name: value for name, value in given.items() if name in log.space.axes}
            if search_space.keys() <= enqueued.keys():
                return {}
            # New values, as in a sweep, can repeat nothing and have no trials to start a search
            # from. So they just replace those of the main search.
            held = enqueued if enqueued and self._has_been_tried(enqueued) else {}
            problem = self._problem(search_space, held)
            search = self._search_for(study, trial, problem, is_main=not held)
            search.catch_up(log.finished)
            proposal = search.propose(trial.number, self._running)
            if proposal is None:
                self._warn_of_random("trials", "the search finds no point that has not been tried")
                return {}
            self._running[trial.number] = proposal._replace(params=proposal.params | enqueued)
            # What is left out here reaches `sample_independent`, along with the range that the
            # objective really asks for. Optuna would raise an error if, say, the choices differed.
            if not search.is_confirmed:
                return {}
            return {name: proposal.params[name] for name, a in proposal.axes.items() if not a.moves}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        with self._lock:
            is_ours = study.study_name == self._log.study_name
            proposal = self._running.get(trial.number) if is_ours else None
            if proposal and (axis := proposal.axes.get(param_name)):
                return axis.value(proposal.point[param_name], param_distribution)
            if not Axis(param_distribution).is_searchable:
                self._warn_of_random(repr(param_name), "it has too many values for the search")
        random = RandomSampler(self._seed_for(trial, param_name))
        return random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        with self._lock:
            if study.study_name != self._log.study_name:
                return
            self._log.record(trial, state, values)
            if self._patience is None:
                return
            if self._log.since_gain(_maximized(study), self._tol) >= self._patience:
                with contextlib.suppress(RuntimeError):  # a loop of ask and tell cannot be stopped
                    study.stop()

    def _follow(self, study: Study, trial: FrozenTrial) -> TrialLog:
        """Every hook calls it, as a sampler that wraps this one need not pass them all on."""
        if not self._log.follow(study, trial):
            self._begin_study(study.study_name)
            self._log.follow(study, trial)
        return self._log

    def _seed_for(self, trial: FrozenTrial, name: str = "") -> int:
        """By trial, so that a resumed study or a second process does not repeat points."""
        key = (trial.number, zlib.crc32(name.encode(errors="replace")))
        return int(np.random.SeedSequence(self._seed, spawn_key=key).generate_state(1)[0])

    def _warn_of_random(self, what: str, why: str) -> None:
        message = f"pasde draws {what} at random, because {why}"
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, stacklevel=2)

    def _has_been_tried(self, values: dict[str, Any]) -> bool:
        running = (proposal.params for proposal in self._running.values())
        finished = (trial.params for trial in reversed(self._log.finished))
        return any(values.items() <= params.items() for params in chain(running, finished))

    def _problem(self, wanted: dict[str, BaseDistribution], enqueued: dict[str, Any]) -> Problem:
        space = self._log.space
        is_own = wanted == space.searchable  # a sampler that wraps this one may want others
        axes = {
            name: space.axes[name] if is_own or space.searchable.get(name) == kind else Axis(kind)
            for name, kind in wanted.items()
            if name not in enqueued
        }
        return Problem(axes, space.single | enqueued, space.dropped, sorted(self._log.constraints))

    def _search_for(
        self, study: Study, trial: FrozenTrial, problem: Problem, is_main: bool
    ) -> Search:
        """The one that is under way, or else a new one."""
        for search in (self._search, *self._enqueued_searches):
            if search is not None and search.problem == problem:
                return search
        search = self._start(study, trial, problem)
        if is_main:
            self._search = search
        else:
            self._enqueued_searches.append(search)
        return search

    def _start(self, study: Study, trial: FrozenTrial, problem: Problem) -> Search:
        planned = self._budget or _TRIALS_PER_PARAMETER * len(problem.axes)
        starts = problem.starts(self._log.finished, _maximized(study))
        optimizer = Optimizer(
            [axis.variable for axis in problem.axes.values()],
            budget=max(planned - trial.number % planned, len(starts)),
            method=self._method,
            seed=self._seed_for(trial),
            x0=[[*start.values()] for start in starts],
            n_objectives=len(study.directions),
            maximize=_maximized(study),
            n_constraints=len(problem.constraints),
            asynchronous=True,
        )
        return Search(problem, optimizer, planned)

    def __getstate__(self) -> dict[str, Any]:
        state = {"budget": self._budget, "seed": self._seed, "method": self._method}
        return state | {"patience": self._patience, "tol": self._tol}

    # The search is rebuilt from the study's trials, so a pickle need hold nothing private.
    def __setstate__(self, state: dict[str, Any]) -> None:
        Sampler.__init__(self, **state)


def _maximized(study: Study) -> list[bool]:
    return [direction == StudyDirection.MAXIMIZE for direction in study.directions]
