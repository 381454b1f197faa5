"""The core's evolution, model and cloud against the reference, on the same random draws.

Sums are ordered differently, so each point is compared within a tolerance. The reference then goes
on from the core's point, which keeps rounding from growing.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pasde
from pasde._methods import ablated

from . import equations as eq
from .cloud import Cloud
from .draws import Draws
from .evolution import Evolution, Member

SCOUT = ("descent", "sweep")
MODEL = ("model-minimum", "screening")


def rugged(x):
    """Its optimum is near a bound, so that many points have to be brought back inside."""
    z = np.cumsum(x - 0.9, axis=1)
    return np.sum(np.sqrt(abs(z)) + z * z + 0.3 * np.sin(25 * z) ** 2, axis=1)


def cliffs(x):
    return rugged(x) + 1e6 * (np.sin(200 * x[:, 0]) > 0.9)


class Lockstep:
    def __init__(self, d, budget, without, b=1, objective=rugged, tolerance=1e-9):
        self.d, self.budget, self.b, self.without = d, budget, b, without
        self.objective, self.tolerance = objective, tolerance
        self.core = pasde.Optimizer(
            [(0, 1)] * d, budget=budget, method=ablated(*SCOUT, *without), batch_size=b, seed=d
        )
        self.draws = Draws(d)
        self.evolution, self.cloud = Evolution(d, budget, b, self.draws, without), None
        self.record, self.spent, self.credit = Member(None, np.inf), 0, 0.0

    def follow(self, generations):
        while self.evolution.generation < generations:
            self._round()
            if self.cloud is None and "cloud" not in self.without:
                size = eq.cloud_size(self.d, self.budget, self.b)
                self.cloud = Cloud(self.record.x, size, self.draws)
            self._compare_states()
        return self

    def _round(self):
        evolution, cloud = self.evolution, self.cloud
        batch = self.core.ask()
        from_cloud = cloud.size if self.credit > 0 else 0
        wanted = from_cloud + 1 if from_cloud else evolution.wanted()
        assert len(batch) == eq.round_size(wanted, self.b)
        made = [(cloud.propose(x), None) for x in batch.x[:from_cloud]]
        made += [evolution.propose() for _ in batch.x[from_cloud:]]
        points, trials = zip(*made, strict=True)
        assert_allclose(batch.x, points, 0, self.tolerance, err_msg=f"after {self.spent} points")

        values = self.objective(batch.x)
        self.core.tell(batch, values)
        leads = cloud and cloud.best < evolution.best().value
        odds = eq.cloud_odds(self.d, self.budget, leads) if cloud else 0
        for i, member in enumerate(map(Member, batch.x, values)):
            self.spent += 1
            self.record = min(self.record, member, key=lambda m: m.value)
            self.credit += odds / (1 + odds) - (i < from_cloud)
            if i < from_cloud:
                cloud.receive(member, self.record)
            else:
                evolution.receive(member, trials[i], self.spent)

    def _compare_states(self):
        state, evolution = self.core.state, self.evolution
        assert (state.generation, state.restarts) == (evolution.generation, 0)
        assert list(state.fitness) == [member.value for member in evolution.members]
        assert list(state.archive_fitness) == [member.value for member in evolution.archive]
        expected = (*evolution.slots.mean(axis=0), evolution.rho)
        assert (state.f, state.cr, state.rotated_share) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("d", "budget", "b", "without"),
    [
        (3, 2000, 1, ()),
        (9, 2000, 1, ()),
        (5, 3000, 37, ()),
        (5, 1500, 1, ("rotation", "archive")),
        (70, 3000, 1, ()),
    ],
)
def test_evolution(d, budget, b, without):
    run = Lockstep(d, budget, ("cloud", *MODEL, *without), b).follow(52)
    assert len(run.evolution.members) < run.evolution.first
    assert (run.evolution.trials[1] > 0) == (d <= 64 and not without)


@pytest.mark.parametrize(
    ("d", "budget", "without", "objective"),
    [
        (4, 1500, (), rugged),
        (4, 1500, ("screening",), cliffs),
        (4, 1500, ("model-minimum",), rugged),
        (12, 3000, (), rugged),  # begins without cross terms, and has to save up for a fit
        (25, 9000, ("screening",), rugged),  # never has cross terms
    ],
)
def test_model(d, budget, without, objective):
    run = Lockstep(d, budget, ("cloud", *without), objective=objective, tolerance=1e-6).follow(15)
    assert run.evolution.model.fitted


@pytest.mark.parametrize(
    ("d", "budget", "b", "generations"),
    [(2, 3000, 1, 26), (5, 4000, 1, 30), (3, 3000, 40, 30), (65, 13_000, 1, 4)],
)
def test_cloud_and_its_share(d, budget, b, generations):
    run = Lockstep(d, budget, MODEL, b, tolerance=1e-7).follow(generations)
    assert run.cloud.generation >= 20


def test_the_cloud_restarts_narrowly_and_widely():
    run = Lockstep(3, 3000, MODEL, objective=lambda x: np.floor(rugged(x) / 12)).follow(30)
    assert run.cloud.restarts >= 4


def test_a_noisy_cloud_is_larger():
    """Its generation fills a batch, with one trial and a tenth more that are asked again."""
    core = pasde.Optimizer([(0, 1)] * 5, budget=10_000, noisy=True, seed=1)
    sizes = []
    for _ in range(3):
        batch = core.ask()
        core.tell(batch, rugged(batch.x))
        sizes.append(len(batch))
    assert max(sizes) == pytest.approx(1.1 * (eq.cloud_size(5, 10_000, noisy=True) + 2), abs=1)


@pytest.mark.parametrize("d", [1, 2, 10, 150])
@pytest.mark.parametrize("budget", [150, 5000, 10**7])
@pytest.mark.parametrize("b", [1, 50, 1000])
def test_sizes(d, budget, b):
    core = pasde.Optimizer(
        [(0, 1)] * d, budget=budget, method=ablated(*SCOUT), batch_size=b, seed=1
    )
    batch = core.ask()
    assert len(batch) == min(budget, eq.round_size(eq.first_population(d, budget, b), b))


@pytest.mark.parametrize(
    "name",
    [
        *("mutant", "step_size", "crossover_rate", "next_slot", "rotated_share", "trust_step"),
        *("next_mean", "next_path", "next_sigma", "next_shape", "cloud_odds"),
        *("into_box", "from_box", "twin_mass"),
    ],
)
def test_a_formula_that_is_slightly_wrong_is_noticed(name, monkeypatch):
    right = getattr(eq, name)
    monkeypatch.setattr(eq, name, lambda *arguments: 0.97 * right(*arguments))
    with pytest.raises(AssertionError):
        Lockstep(4, 1500, (), tolerance=1e-6).follow(15)


def test_all_three_together():
    """The run that the wrong formulas are tried on."""
    Lockstep(4, 1500, (), tolerance=1e-6).follow(15)
