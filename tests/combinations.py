"""Seeded runs that mix the modes at random, for the property test and scripts/record-runs."""

import math
import pickle
from dataclasses import dataclass

import numpy as np

from pasde import DE, PASDE, Anchored, Choice, Integer, Optimizer, Real

# Each with a start. The optimum lies near 0.3 in every variable, and the constraint needs x[0] ≥ 1.
SPACES = {
    "plain": ([(-2, 2)] * 3, [1.5, -1, 0]),
    "larger": ([(-2, 2)] * 9, [1.5] * 9),
    "mixed": ([(-2, 2), Integer(-9, 9), Real(0.1, 9, log=True), (1, 1)], [0, 3, 2, 1]),
    "stepped": ([Real(-2, 2, step=0.25), Integer(-4, 4)], [-1, 2]),
    "choices": ([Integer(-2, 2), Choice([0, 1, 2])], [0, 1]),
    "unbounded": ([(-math.inf, math.inf), (0, 1e9)], [2, 1]),
}
N_POINTS = {"stepped": 17 * 9, "choices": 5 * 3}
N_RESIDUALS = 4


@dataclass
class Evaluation:
    x: np.ndarray
    told: np.ndarray  # the value, the residuals or the objectives
    constraints: np.ndarray
    counted: bool  # told, and not added

    @property
    def failed(self):
        return np.isnan(self.told).any()

    @property
    def feasible(self):
        return not self.failed and (self.constraints <= 0).all()


class Run:
    """One run, and a user who asks and tells in pieces, out of order and with mishaps."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.options = self._draw_options() | {"seed": seed}
        self.failure_rate = self.pick(0, 0, 0.1, 0.5, 0.9)
        self.noise = 0.05 if self.options["noisy"] or self.options["tracking"] else 0
        self.in_pieces, self.reloads = self.chance(0.4), self.chance(0.4)
        self.cancels, self.adds, self.extends = (self.chance(0.15) for _ in range(3))
        self.rejects = self.options["n_constraints"] > 0 and self.chance(0.2)
        self.optimizer = Optimizer(**self.options)
        self.evaluations, self.waiting = [], {}
        self.rejected = []

    def chance(self, share):
        return bool(self.random.random() < share)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def _draw_options(self):
        kind = self.pick("value", "value", "value", "residuals", "front", "tracking")
        method = self.pick(Anchored(), Anchored(), Anchored(model=False), PASDE(8), DE(8))
        if kind in ("front", "tracking") and not isinstance(method, Anchored):
            method = Anchored()
        name = self.pick(*SPACES)
        if name == "unbounded" and not isinstance(method, Anchored):
            name = "plain"
        self.space_name = name
        space, start = SPACES[name]
        ends_early = kind != "tracking" and self.chance(0.25)
        return {
            "space": space,
            "x0": start if name == "unbounded" or self.chance(0.3) else None,
            "method": method,
            "budget": self.pick(1, 5, 13, 30, 60, 60, 150),
            "batch_size": self.pick(1, 1, 3, 8),
            "asynchronous": self.chance(0.3),
            "noisy": self.chance(0.4),
            "maximize": kind != "residuals" and self.chance(0.3),
            "n_constraints": self.pick(0, 2),
            "n_residuals": N_RESIDUALS if kind == "residuals" else 0,
            "loss": self.pick("linear", "huber") if kind == "residuals" else "linear",
            "n_objectives": self.pick(2, 3) if kind == "front" else 1,
            "tracking": kind == "tracking",
            "max_step": 0.2 if name not in ("choices", "unbounded") and self.chance(0.3) else None,
            "patience": 10 if ends_early and self.chance(0.5) else None,
            "target": self.pick(0.8, -0.8) if ends_early and kind != "front" else None,
        }

    def evaluate(self, x, counted=True):
        options = self.options
        offset = np.tanh(x / 4) * 4 - 0.3
        if options["n_residuals"]:
            told = np.resize(offset, N_RESIDUALS) + np.linspace(0, 0.1, N_RESIDUALS)
        else:
            told = np.array([np.sum((offset - j) ** 2) for j in range(options["n_objectives"])])
        told = told + self.noise * self.random.normal(size=told.size)
        if self.chance(self.failure_rate):
            told[-1] = np.nan
        constraints = np.array([1 - x[0], x[1] - 5])[: options["n_constraints"]]
        return Evaluation(x, -told if options["maximize"] else told, constraints, counted)

    def _arguments(self, evaluation):
        several = evaluation.told.size > 1
        values = evaluation.told[None] if several else evaluation.told
        return (values, evaluation.constraints[None]) if evaluation.constraints.size else (values,)

    def _settle(self, key):
        evaluation = self.evaluate(self.waiting.pop(key))
        if self.cancels and self.chance(0.1):
            self.optimizer.cancel([key])
        elif self.rejects and (evaluation.constraints > 0).any() and len(self.rejected) < 100:
            self.optimizer.reject([key], evaluation.constraints[None])
            self.rejected.append(evaluation.x)
        else:
            self.optimizer.tell([key], *self._arguments(evaluation))
            self.evaluations.append(evaluation)

    def _add(self):
        first = Optimizer(self.options["space"], x0=self.options["x0"], seed=len(self.evaluations))
        evaluation = self.evaluate(first.ask(3).x[-1], counted=False)
        self.optimizer.add(evaluation.x[None], *self._arguments(evaluation))
        self.evaluations.append(evaluation)

    def steps(self):
        """Goes on to the end. Yields the points that each step asked, after it has told some."""
        while not self.optimizer.done:
            batch = self.optimizer.ask(self.pick(1, 2, 5) if self.in_pieces else None)
            self.waiting.update(zip(batch.ids.tolist(), batch.x, strict=True))
            assert self.waiting, "the run is not done, and has nothing to evaluate"
            keys = self.random.permutation(list(self.waiting))
            for key in keys[: self.pick(1, 2, 5) if self.in_pieces else None]:
                self._settle(int(key))
            if self.adds and self.chance(0.1):
                self._add()
            if self.reloads and self.chance(0.15):
                self.optimizer = pickle.loads(pickle.dumps(self.optimizer))
            yield batch.x
            if self.extends and self.optimizer.done:
                self.optimizer.extend(11)
                self.extends = False
