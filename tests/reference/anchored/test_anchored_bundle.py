"""The core's descent must hand over when the reference does, and its bundle take the same steps."""

import copy

import numpy as np
import pytest

from . import equations as eq
from .bundle import Bundle
from .descent import Descent
from .test_anchored_scout import Opening


def highest_of_many(x):
    """Its pieces are waves, so it is not convex. The last variable's optimum is on a bound."""
    turns = np.random.RandomState(0).normal(size=(x.shape[1], 40))
    z = x - [0.3, 0.6, 0.5, 1.2]
    return np.max(np.sin(z @ turns) + 0.2 * z @ turns, axis=1, keepdims=True)


def penalised(x):
    """A curved slope, inside two balls whose walls are steep."""
    outside = [np.sum((x - centre) ** 2, axis=1) - 0.3 for centre in (0.4, [0.6, 0.5, 0.3, 0.5])]
    return (np.exp(x) @ [1, 2, -1, 0.5] + 300 * np.maximum(outside, 0).sum(axis=0))[:, None]


def bundle_is_next(run):
    """Its first wave is the record with each variable moved in turn, the record, and a trial."""
    moved = copy.deepcopy(run.core).ask().x[:-1] != run.core.result.x
    return np.array_equal(moved, np.eye(5, 4))


def hand_over(objective):
    run = Opening(objective, 4, (), 1)

    # Among kinks a descent magnifies rounding, so its points are taken and not compared.
    def evaluate(points):
        assert not bundle_is_next(run)
        return run.tell(run.core.ask(), len(points))

    descent = Descent(evaluate, run.core.result.x, 0, True)
    while descent.kinks <= 0.5:
        descent.step()
    assert bundle_is_next(run)


def follow(objective, seed):
    run = Opening(objective, 4, (), seed)
    while not bundle_is_next(run):
        assert run.core.result.nfev < 1000
        batch = run.core.ask()
        run.tell(batch, len(batch) - 1)
    bundle = Bundle(run.expect, run.core.result.x)
    for _ in range(16):
        bundle.step()
    return bundle


@pytest.mark.parametrize("objective", [highest_of_many, penalised])
def test_the_descent_hands_over(objective):
    hand_over(objective)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("objective", [highest_of_many, penalised])
def test_bundle(objective, seed):
    bundle = follow(objective, seed)
    assert min(bundle.gains, bundle.kinks) >= 2


@pytest.mark.parametrize("name", ["depth", "clearance"])
def test_a_slightly_wrong_bundle_is_noticed(name, monkeypatch):
    right = getattr(eq, name)
    monkeypatch.setattr(eq, name, lambda *arguments: 0.9 * right(*arguments))
    with pytest.raises(AssertionError):
        follow(penalised, 1)


def test_a_wrong_meeting_point_is_noticed(monkeypatch):
    right = eq.meeting
    monkeypatch.setattr(eq, "meeting", lambda *arguments: right(*arguments) - 0.2)
    with pytest.raises(AssertionError):
        hand_over(highest_of_many)
