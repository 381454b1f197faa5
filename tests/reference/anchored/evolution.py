"""The evolution, without constraints, up to its first restart."""

from typing import NamedTuple

import numpy as np

from . import equations as eq
from .model import Model


class Member(NamedTuple):
    x: np.ndarray
    value: float


class Trial(NamedTuple):
    target: int
    f: float
    cr: float
    rotated: bool


class Evolution:
    def __init__(self, d, budget, b, draws, without):
        self.d, self.budget, self.b, self.draws, self.without = d, budget, b, draws, without
        self.first = eq.first_population(d, budget, b)
        self.members, self.archive, self.wins, self.radii = [], [], [], []
        self.slots, self.slot = np.full((5, 2), 0.5), 0
        self.successes, self.trials, self.rho = np.zeros(2), np.zeros(2), 0.5
        self.scatter, self.axes, self.since_axes = np.zeros((d, d)), None, 0
        self.model = Model(d, budget)
        self.generation = self.cursor = self.judged = 0

    def wanted(self):
        if not self.generation:
            return self.first
        return len(self.members) - self.judged + len(self.radii)

    def propose(self):
        """Returns a point, and its Trial if it is one."""
        if not self.generation:
            return self.draws.point(self.d), None
        if self.radii:
            return self.model.minimum(self.radii.pop(0)), None
        target = self.cursor if self.cursor < len(self.members) else 0
        self.cursor = target + 1
        if not self.model.fitted or "screening" in self.without:
            return self._make(target)
        made = [self._make(target) for _ in range(5)]
        return min(made, key=lambda pair: self.model.predict(pair[0]))

    def _make(self, target):
        draws, n = self.draws, len(self.members)
        may_rotate = self.axes is not None and "rotation" not in self.without
        rotated = bool(may_rotate and draws.uniform() < self.rho)
        slot = self.slots[draws.below(5)]
        f = eq.step_size(slot[0], draws.cauchy)
        cr = eq.crossover_rate(slot[1], draws.uniform(), draws.uniform())
        best = self.order[draws.below(max(2, n // 5))]
        first = second = target
        while first == target:
            first = self.order[min(draws.below(n), draws.below(n))]
        while second in (target, first):
            second = draws.below(n + len(self.archive))
        pool = self.members + self.archive
        x = pool[target].x
        v = eq.mutant(x, pool[best].x, pool[first].x, pool[second].x, f)

        forced = draws.below(self.d)
        taken = draws.crossover_draws(self.d) <= cr
        taken[forced] = True
        trial = (
            x + self.axes @ (taken * ((v - x) @ self.axes)) if rotated else np.where(taken, v, x)
        )
        return eq.pull_inside(trial, x), Trial(target, f, cr, rotated)

    def receive(self, member, trial, spent):
        self.model.archive.append(member)
        if not self.generation:
            self.members.append(member)
            if len(self.members) == self.first:
                self.start = spent
                self._begin_generation()
        elif trial is None or trial.target >= len(self.members):
            if member.value < self.members[self._worst()].value:
                self.members[self._worst()] = member
        else:
            self.model.allowance += self.model.wage
            self._select(member, trial)
            self.judged += 1
            if self.judged >= len(self.members):
                self._end_generation(spent)

    def best(self):
        return self.members[self.order[0]]

    def _worst(self):
        return np.argmax([member.value for member in self.members])

    def _select(self, member, trial):
        displaced = self.members[trial.target]
        gain = displaced.value - member.value
        self.trials[int(trial.rotated)] += 1
        if gain >= 0:
            self.members[trial.target] = member
        if gain <= 0:
            return
        self.successes[int(trial.rotated)] += 1
        self.wins.append((gain, trial.f, trial.cr))
        if "archive" in self.without:
            return
        if len(self.archive) < len(self.members):
            self.archive.append(displaced)
        else:
            self.archive[self.draws.below(len(self.members))] = displaced

    def _end_generation(self, spent):
        if self.wins:
            gains, *used = np.transpose(self.wins)
            for k, z in enumerate(used):
                self.slots[self.slot, k] = eq.next_slot(self.slots[self.slot, k], gains, z)
            self.slot, self.wins = (self.slot + 1) % 5, []
        self.successes *= 0.8
        self.trials *= 0.8
        self.rho = eq.rotated_share(self.successes, self.trials)
        size = eq.population(self.first, (spent - self.start) / (self.budget - self.start), self.b)
        for _ in range(min(8, len(self.members) - size)):
            self.members[self._worst()] = self.members[-1]
            self.members.pop()
        self._begin_generation()

    def _begin_generation(self):
        self.generation += 1
        self.judged, self.radii = 0, []
        self.order = np.argsort([member.value for member in self.members], kind="stable")
        del self.archive[len(self.members) :]
        if self.d > 64:
            return
        self.scatter = eq.next_scatter(self.scatter, np.array([m.x for m in self.members]))
        self.since_axes += len(self.members)
        if self.axes is None or self.since_axes >= self.d**2 // 2:
            self.variances, self.axes = np.linalg.eigh(self.scatter)
            self.since_axes = 0
        if {"model-minimum", "screening"} <= set(self.without):
            return
        fresh = self.model.fit(self.best().x, self.variances, self.axes)
        if fresh and "model-minimum" not in self.without:
            self.radii = [0.5, 3.0]
