"""The core's opening descent and sweep against the reference. Their points lead each batch."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pasde
from pasde._methods import ablated

from . import equations as eq
from .descent import ConjugateDescent, Descent
from .line import sweep_probes
from .test_anchored_populations import MODEL


class Opening:
    """A run whose first population has been told. The other points of each batch fail."""

    def __init__(self, outputs, d, without, seed, budget=4000):
        self.outputs = outputs
        self.n_constraints = outputs(np.zeros((1, d))).shape[1] - 1
        self.core = pasde.Optimizer(
            [(0, 1)] * d,
            budget=budget,
            method=ablated("cloud", *MODEL, *without),
            n_constraints=self.n_constraints,
            seed=seed,
        )
        batch = self.core.ask()
        self.tell(batch, len(batch))

    def tell(self, batch, count):
        outputs = self.outputs(batch.x)
        outputs[count:] = np.nan
        self.core.tell(batch, outputs[:, 0], outputs[:, 1:] if self.n_constraints else None)
        return batch.x[:count], outputs[:count]

    def expect(self, points):
        """A large stencil takes several rounds."""
        told, left = [], len(points)
        while left:
            batch = self.core.ask()
            assert len(batch) == max(4, left + 1) or 128 <= len(batch) <= left
            told.append(self.tell(batch, min(left, len(batch))))
            left -= min(left, len(batch))
        asked, outputs = map(np.vstack, zip(*told, strict=True))
        assert_allclose(asked, points, 0, 1e-6)
        # A stencil is too small for that to say much, so its arms are compared as well.
        arms = np.diff(points, axis=0)
        assert_allclose(np.diff(asked, axis=0), arms, 0, 1e-4 * abs(arms).max() + 1e-15)
        return asked, outputs


def valley(x):
    z = 4 * x - 2
    return np.sum(1e3 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (z[:, :-1] - 1) ** 2, 1, keepdims=True)


def bowl(x, centre=0.4):
    z = np.cumsum(x - centre, axis=1)
    return np.sum(4.0 ** np.arange(x.shape[1]) * (z**2 + z**4), axis=1, keepdims=True)


def rounded_bowl(x):
    return np.array([[float(f"{value:.9g}")] for value in bowl(x).flat])


def beyond_bounds(x):
    return bowl(x, np.array([1.2, 0.5, 0.3, -0.2]))


def constrained(x):
    ball = np.sum((x - 0.8) ** 2, axis=1) - 0.2
    return np.column_stack([bowl(x), ball, x[:, 0] ** 2 - x[:, 1] + 0.2])


def descend(outputs, d, steps, seed, without=()):
    run = Opening(outputs, d, without, seed)
    descent = Descent(run.expect, run.core.result.x, run.n_constraints, "bend" not in without)
    for _ in range(steps):
        descent.step()
    return descent


@pytest.mark.parametrize("seed", [1, 2, 3])
class TestDescent:
    def test_bowl(self, seed):
        assert bowl(descend(bowl, 5, 15, seed).x[None]) < 0.02

    def test_curved_valley(self, seed):
        assert descend(valley, 3, 19, seed).bent_steps > 0

    def test_curved_valley_without_the_bend(self, seed):
        descend(valley, 3, 19, seed, ("bend",))

    def test_values_with_nine_digits(self, seed):
        assert 1e-11 < descend(rounded_bowl, 5, 4, seed).grain < 1e-8

    def test_bounds(self, seed):
        assert descend(beyond_bounds, 4, 7, seed).x[3] == pytest.approx(0, abs=1e-6)

    def test_constraints(self, seed):
        assert descend(constrained, 3, 6, seed).multipliers.max() > 0


def chain(x):
    """The optima of its first and last variables lie outside the box."""
    z = x - np.linspace(-0.2, 1.2, x.shape[1])
    return np.sum(z * z, axis=1, keepdims=True) + 5 * np.sum(np.diff(z) ** 2, axis=1, keepdims=True)


def descend_conjugately(seed):
    run = Opening(chain, 130, (), seed, budget=20_000)
    descent = ConjugateDescent(run.expect, run.core.result.x)
    for _ in range(10):
        descent.step()
    return descent


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_conjugate_gradients(seed):
    assert descend_conjugately(seed).x[[0, -1]].tolist() == [0, 1]


def test_a_slightly_wrong_momentum_is_noticed(monkeypatch):
    right = eq.conjugate_step
    monkeypatch.setattr(eq, "conjugate_step", lambda g, last_g, u: right(g, last_g, 0.99 * u))
    with pytest.raises(AssertionError):
        descend_conjugately(1)


def ripples(x):
    z = x - 0.37
    return np.sum(5 * z * z + np.sin(20 * z) ** 2, axis=1, keepdims=True)


def sweep(seed):
    """Follows the first variable that is swept. Returns how many probes went to a dip."""
    run = Opening(ripples, 3, ("descent",), seed, budget=600)
    record = run.core.result
    batch = run.core.ask()
    points, values = run.tell(batch, 7)
    assert np.diff(points[:, 1]) == pytest.approx(1 / 7)
    assert (points[:, [0, 2]] == record.x[[0, 2]]).all()
    samples, dips = [(record.x[1], record.fun)], 0
    while True:
        samples += zip(points[:, 1], values[:, 0], strict=True)
        if len(samples) + 3 > 40:
            return dips
        probes, count = sweep_probes(samples)
        dips += count
        points, values = run.expect([(record.x[0], probe, record.x[2]) for probe in probes])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_sweep(seed):
    assert 0 < sweep(seed) < 30


@pytest.mark.parametrize("name", ["one_sided_slopes", "two_sided_slopes", "bfgs_factor"])
def test_a_slightly_wrong_descent_is_noticed(name, monkeypatch):
    right = getattr(eq, name)
    monkeypatch.setattr(eq, name, lambda *arguments: 0.999 * right(*arguments))
    with pytest.raises(AssertionError):
        descend(bowl, 5, 15, 1)


def test_a_slightly_wrong_grain_is_noticed(monkeypatch):
    right = eq.grain
    monkeypatch.setattr(eq, "grain", lambda values: 0.99 * right(values))
    with pytest.raises(AssertionError):
        descend(rounded_bowl, 5, 4, 1)


def test_a_slightly_wrong_bend_is_noticed(monkeypatch):
    right = eq.bent_line
    monkeypatch.setattr(eq, "bent_line", lambda x, a, s, k, t: right(x, a, s, 0.9 * k, t))
    with pytest.raises(AssertionError):
        descend(valley, 3, 19, 1)


def test_a_wrong_difficulty_is_noticed(monkeypatch):
    monkeypatch.setattr(eq, "difficulty", lambda left, right, width: (2 + left + right) / width)
    with pytest.raises(AssertionError):
        sweep(1)
