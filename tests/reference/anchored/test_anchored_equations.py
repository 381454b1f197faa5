"""Each equation on values worked by hand."""

from itertools import permutations
from math import e, log, sqrt

import numpy as np
import pytest
from numpy import array
from pytest import approx

from . import equations as eq


def test_a1_mutant():
    x, best, x1, x2 = array([[1.0, 2], [3, 0], [5, 5], [1, 7]])
    assert eq.mutant(x, best, x1, x2, 0.5) == approx([1 + 1 + 2, 2 - 1 - 1])


def test_outside_the_box_is_halfway_to_the_bound():
    assert eq.pull_inside(array([-3, 1, 1.1]), array([0.2, 0.5, 0.6])) == approx([0.1, 1, 0.8])


def test_a2_step_and_rate():
    assert eq.step_size(0.5, iter([-6, -5, 2]).__next__) == approx(0.7)
    assert eq.step_size(0.5, lambda: 30) == 1
    assert [eq.crossover_rate(slot, 0.9, 0.1) for slot in (0.5, 0.9)] == approx([0.7, 1])
    assert eq.crossover_rate(0.1, 0.1, 0.9) == 0


def test_a3_slot_and_share():
    # (3·0.04 + 0.36) / (3·0.2 + 0.6) = 0.4
    assert eq.next_slot(0.5, [3, 1], [0.2, 0.6]) == approx(0.2 + 0.24)
    assert eq.rotated_share([1.5, 3.5], [8, 8]) == approx(0.16 / (0.04 + 0.16))
    assert [eq.rotated_share(wins, [8, 8]) for wins in ([0, 8], [8, 0])] == [0.9, 0.1]


def test_a4_scatter():
    # S = [[2, 4], [4, 8]], and c = 2/4.
    assert eq.next_scatter(np.eye(2), array([[0, 0], [2, 4]])) == approx(
        array([[0.6, 0.2], [0.2, 0.9]])
    )
    members = array([[1, 0, 0, 0], [3, 0, 0, 0]])  # c = 2/16
    assert eq.next_scatter(np.eye(4), members) == approx(np.diag([1, 7 / 8, 7 / 8, 7 / 8]))


def test_a5_recovers_a_quadratic_in_median_heights():
    z = array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [1, -1]])
    x, y = z.T
    values = 7.0 + x + 2 * x * x + x * y + 4 * y * y  # heights 0, 3, 4, 1, 4, 8, 6
    gradient, hessian = eq.fit_quadratic(z, values, cross_terms=True)
    assert 4 * gradient == approx([1, 0], abs=1e-6)
    assert 4 * hessian == approx(array([[4, 1], [1, 8]]), abs=1e-6)


def test_a5_weights_and_cap():
    # Heights 0, 0.5, 1 and 1000; the last two share a point, with weights 0.55 and 0.325.
    z, values = array([[0.0], [-1], [1], [1]]), array([0, 1, 2, 1e300])
    at_1 = (0.55**2 + 0.325**2 * 1000) / (0.55**2 + 0.325**2)
    gradient, hessian = eq.fit_quadratic(z, values, cross_terms=False)
    assert (gradient[0], hessian[0, 0]) == approx(((at_1 - 0.5) / 2, at_1 + 0.5))


@pytest.mark.parametrize(
    ("curvatures", "radius", "step"),
    [([2, 8], 4, [-3, -2]), ([3, 9], 5 / 3, [-1, -4 / 3]), ([-1, 1], 5, [-3, -4])],
    ids=["inside", "shift of 3", "negative curvature, shift of 3"],
)
def test_a6_trust_step(curvatures, radius, step):
    assert eq.trust_step(array([6.0, 16]), array(curvatures), radius) == approx(step, rel=1e-6)


def test_a7_first_population():
    assert eq.first_population(1, 200) == 8
    assert eq.first_population(10, 2000) == 31  # 8 · 3.981
    assert eq.first_population(10, 20_000) in (79, 80)  # 80, but for rounding
    assert eq.first_population(1000, 200_000) == 126  # 8 · 15.85
    assert [eq.first_population(10, budget) for budget in (50, 200, 10**8)] == [6, 10, 400]
    assert eq.first_population(10, 2000, b=500) == 500


def test_a8_population():
    assert [eq.population(84, p) for p in (0, 0.75, 1)] == [84, 4 + 10, 4]
    assert eq.population(84, 0.75, b=40) == 20 + 8


def test_a9_cloud_size():
    assert eq.cloud_size(10, 100) == eq.cloud_size(10, 2000) == 13  # 1.2 · 10.91
    assert eq.cloud_size(10, 20_000) == 65  # 13.09 · 5.012
    assert eq.cloud_size(10, 7000, noisy=True) == 100
    assert (eq.cloud_size(10, 10**8), eq.cloud_size(10, 2000, b=1000)) == (400, 500)


def test_a10_weights():
    w, mu = eq.cloud_weights(5)
    assert w * log(4.5) == approx([log(3), log(1.5), 0, log(0.75), log(0.6)])
    assert mu == approx(1 / (0.7304**2 + 0.2696**2), rel=1e-4)


def test_a11_mean():
    y = array([[4, 0], [0, 8], [9, 9]])
    assert eq.next_mean(array([1, 1]), 0.5, array([0.75, 0.25, -1]), y) == approx([2.5, 2])


def test_a11_soft_bounds():
    u = array([-0.3, -0.2, -0.1, 0, 0.1, 0.5, 1, 1.1, 1.2, 9])
    assert eq.into_box(u, 0.1) == approx([0.1, 0.025, 0, 0.025, 0.1, 0.5, 0.975, 1, 0.975, 0])
    assert eq.from_box(eq.into_box(u[2:8], 0.1), 0.1) == approx(u[2:8])


@pytest.mark.parametrize("size", [4, 5, 6])
def test_a12_twin_mass_gives_the_variance_of_a_step_by_chance(size):
    """Over every ranking of points ±z₁, ±z₂, … with independent z of variance 1."""
    w, mu = eq.cloud_weights(size)
    points = np.kron(np.eye(3), [[1], [-1]])[:size]
    steps = np.maximum(w, 0) @ array(list(permutations(points)))
    assert np.mean(np.sum(steps**2, axis=1)) == approx(1 / eq.twin_mass(mu, size))


def test_a12_path_and_sigma():
    # √(0.4 · 1.6 · 4) = 1.6
    assert eq.next_path(array([1, 0]), 0.4, 4, array([1, 2])) == approx([2.2, 3.2])
    sigmas = [eq.next_sigma(2, 0.5, 2, length) for length in (0, 1, 3, 99)]
    assert sigmas == approx([2 * e**-0.25, 2, 2 * sqrt(e), 2 * e])


def test_a13_shape():
    # It keeps 1 − 0.1 − 0.2 · 0.5 of C, and the negative weight becomes −0.5 · 2/4.
    w, y = array([1, -0.5]), array([[1, 0], [0, 2]])
    c = eq.next_shape(np.eye(2), 0.1, 0.2, array([1, 1]), w, y, array([1, 2]))
    assert c == approx(array([[0.8 + 0.1 + 0.2, 0.1], [0.1, 0.8 + 0.1 - 0.2]]))


def test_a14_slopes():
    """Of x²/2 at 3, with h = 1."""
    assert eq.one_sided_slopes(8, 4.5, 1) == 3 + 1 / 2
    assert eq.two_sided_slopes(8, 2, 1) == 3


def test_a15_is_the_bfgs_update():
    assert eq.bfgs_factor(array([1, 0]), array([4, 2])) == approx(array([[0.5, -0.5], [0, 1]]))
    u, y = array([1.0, 2, -1]), array([3.0, 1, 1])
    s, left = eq.bfgs_factor(u, y), np.eye(3) - np.outer(u, y) / 4
    assert s @ s.T == approx(left @ left.T + np.outer(u, u) / 4)


@pytest.mark.parametrize(
    ("c", "x", "u", "multiplier"),
    [(-9, 0.5, [2, 1], 0), (-1, 0.5, [1, 0], 1), (-1, 0.95, [0.5, 0.5], 0.5)],
    ids=["free", "constraint", "constraint and bound"],
)
def test_a16_step(c, x, u, multiplier):
    found = eq.constrained_step(
        array([-2, -1]), array([c]), array([[1, 1]]), array([x, 0.5]), 0.1 * np.eye(2)
    )
    assert np.concatenate(found) == approx([*u, multiplier])


def test_a17_bend():
    k, tangent = eq.bend(array([5, 0]), array([3, 4]))
    assert k == approx([-0.04, 0.08])
    assert tangent == approx(array([0.4, 1.2]) / sqrt(1.6))
    point = eq.bent_line(array([1, 1]), 2, array([3, 1]), array([0, 0.5]), array([1, 0]))
    assert point == approx([7, 3 + 18])


def test_a18_conjugate_step():
    assert eq.conjugate_step(array([0, 4]), array([2, 0]), array([-2, 0])) == approx([-8, -4])
    assert eq.conjugate_step(array([1, 0]), array([2, 0]), array([-2, 0])) == approx([-1, 0])


def test_a19_grain():
    # The fifth differences of a lone 1 are −10, 10 and −5, and those of a quartic are 0.
    k = np.arange(8)
    assert eq.grain(100 + k**4 + (k == 3)) == approx(0.015 * sqrt(225 / 756))


def test_a20_meeting():
    assert eq.meeting(-4, 2, -1) == 0.5  # 3t² − 4t
    assert eq.meeting(-1, 9, 0) == approx(0.9)  # max(−t, 9t − 9)


def test_a21_depth():
    x, y, g = array([0, 0]), array([1, 1]), array([3, 4])
    assert [eq.depth(x, 2, y, at_y, g) for at_y in (8, 10, 9)] == approx([1, 1, 0.01])


def test_a22_level_step():
    slopes, depths, x = array([[-1.0, 1], [-1, -1]]), array([0, 0.1]), array([0.8, 0.5])
    assert eq.level_step(slopes, depths, 0.06, x) == approx([0.03, -0.03])
    assert eq.level_step(slopes, depths, 0.2, x) == approx([0.15, -0.05])
    assert eq.level_step(slopes, depths, 0.3, x) is None  # it would leave the box
    assert eq.clearance(0.1, array([[3, 4], [0, 1]]), array([2, 0])) == approx([0.3, 0])


def test_a23_difficulty():
    assert eq.difficulty(3, 8, 0.5) == 10


def test_a24_odds():
    assert eq.cloud_odds(10, 2000, cloud_leads=True) == approx(2.5)
    assert eq.cloud_odds(2, 4000, cloud_leads=False) == approx(0.2 * 5.012 / 2.5, rel=1e-4)
    assert [eq.cloud_odds(d, 2000, False) for d in (1, 10**7)] == approx([0.2005, 2], rel=1e-3)
    assert eq.cloud_odds(1, 20, False) == approx(0.04)
