"""Box-bounded problems that are unlike BBOB: penalised, minimax or otherwise non-smooth.

Every function takes one point per row. Least values, where known, are in the docstrings.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from .objective import Array, Problem


def _in_cube(
    function: Callable[[Array], Array], dimension: int, low: float, high: float
) -> Problem:
    return Problem(np.full(dimension, float(low)), np.full(dimension, float(high)), function)


def _violation(ratios: ArrayLike) -> Array:
    """Sum what exceeds 1, given one row per constraint of load over limit."""
    return np.maximum(np.subtract(ratios, 1), 0).sum(axis=0)


def _pair_distances(points: int, axes: int) -> Callable[[Array], Array]:
    """Return a function from rows of coordinates to the squared distance of every pair."""
    first, second = np.array(list(combinations(range(points), 2))).T

    def squared_distances(rows: Array) -> Array:
        positions = rows.reshape(-1, points, axes)
        return np.square(positions[:, first] - positions[:, second]).sum(axis=2)

    return squared_distances


def _welded_beam() -> Problem:
    """Cost of a welded cantilever under stress, deflection and buckling limits: 1.724852."""
    load, span, young, shear_modulus = 6000, 14, 30e6, 12e6

    def cost(rows: Array) -> Array:
        weld, length, height, width = rows.T
        arm_squared = ((weld + height) / 2) ** 2
        radius = np.sqrt(length**2 / 4 + arm_squared)
        polar_moment = 2 * 2**0.5 * weld * length * (length**2 / 12 + arm_squared)
        direct = load / (2**0.5 * weld * length)
        torsion = load * (span + length / 2) * radius / polar_moment
        shear = np.sqrt(direct**2 + direct * torsion * length / radius + torsion**2)
        buckling = 4.013 * young * height * width**3 / (6 * span**2)
        buckling *= 1 - height / (2 * span) * (young / (4 * shear_modulus)) ** 0.5
        ratios = [
            shear / 13600,
            6 * load * span / (width * height**2) / 30000,
            4 * load * span**3 / (young * height**3 * width) / 0.25,
            load / buckling,
            weld / width,
        ]
        material = 1.10471 * weld**2 * length + 0.04811 * height * width * (span + length)
        return material + 100 * _violation(ratios)

    return Problem(np.array([0.125, 0.1, 0.1, 0.1]), np.array([2.0, 10, 10, 2]), cost)


def _speed_reducer() -> Problem:
    """Weight of Golinski's gearbox under 11 constraints: 2994.47."""

    def weight(rows: Array) -> Array:
        face, module, teeth, length1, length2, shaft1, shaft2 = rows.T
        pitch = module * teeth
        ratios = [
            27 / (face * module * pitch),
            397.5 / (face * pitch**2),
            1.93 * length1**3 / (pitch * shaft1**4),
            1.93 * length2**3 / (pitch * shaft2**4),
            np.sqrt((745 * length1 / pitch) ** 2 + 16.9e6) / (110 * shaft1**3),
            np.sqrt((745 * length2 / pitch) ** 2 + 157.5e6) / (85 * shaft2**3),
            pitch / 40,
            5 * module / face,
            face / (12 * module),
            (1.5 * shaft1 + 1.9) / length1,
            (1.1 * shaft2 + 1.9) / length2,
        ]
        return (
            0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
            - 1.508 * face * (shaft1**2 + shaft2**2)
            + 7.4777 * (shaft1**3 + shaft2**3)
            + 0.7854 * (length1 * shaft1**2 + length2 * shaft2**2)
            + 1e5 * _violation(ratios)
        )

    lower = np.array([2.6, 0.7, 17, 7.3, 7.3, 2.9, 5.0])
    return Problem(lower, np.array([3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5]), weight)


def _ten_bar_truss() -> Problem:
    """Weight of the ten-bar cantilever truss under stress and displacement limits: 5060.85."""
    nodes = 360.0 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
    bars = np.array([(4, 2, 5, 3, 2, 0, 4, 5, 2, 3), (2, 0, 3, 1, 3, 1, 3, 2, 1, 0)])
    spans = nodes[bars[1]] - nodes[bars[0]]
    lengths = np.linalg.norm(spans, axis=1)
    incidence = np.eye(6)[bars[1], :4] - np.eye(6)[bars[0], :4]  # Nodes 4 and 5 are fixed.
    stretch = (incidence[:, :, None] * (spans / lengths[:, None])[:, None]).reshape(10, 8)
    forces = np.array([0, 0, 0, -100.0, 0, 0, 0, -100.0])
    stress_per_stretch = 1e4 / lengths

    def weight(areas: Array) -> Array:
        stiffness = (stretch.T * (areas * stress_per_stretch)[:, None]) @ stretch
        displacements = np.linalg.solve(stiffness, forces[:, None])[:, :, 0]
        stresses = displacements @ stretch.T * stress_per_stretch
        ratios = np.abs(np.hstack([displacements / 2, stresses / 25])).T
        return 0.1 * areas @ lengths + 1e5 * _violation(ratios)

    return _in_cube(weight, 10, 0.1, 35)


def _lennard_jones() -> Problem:
    """Energy of a cluster of seven atoms: -16.505384."""
    squared_distances = _pair_distances(7, 3)

    def energy(rows: Array) -> Array:
        attraction = squared_distances(rows) ** -3
        return (attraction * (attraction - 2)).sum(axis=1)

    return _in_cube(energy, 21, 0, 3)


def _fm_sound() -> Problem:
    """Squared error of a doubly frequency-modulated wave against a given one: 0."""
    phase = np.arange(101) * 2 * np.pi / 100

    def wave(rows: Array) -> Array:
        a1, w1, a2, w2, a3, w3 = rows.T[:, :, None]
        return a1 * np.sin(w1 * phase + a2 * np.sin(w2 * phase + a3 * np.sin(w3 * phase)))

    wanted = wave(np.array([[1.0, 5.0, -1.5, 4.8, 2.0, 4.9]]))
    return _in_cube(lambda rows: np.square(wave(rows) - wanted).sum(axis=1), 6, -6.4, 6.35)


def _radar_code() -> Problem:
    """Largest autocorrelation sidelobe of a spread-spectrum polyphase code: at least 0.5."""
    size = 20
    index = np.arange(1, size + 1)
    # Sidelobe m sums, over j, the cosine of x[|m - j| + 1] + ... + x[j]; even m add a half.
    lobe, last = np.array([(m, j) for m in range(1, 2 * size) for j in index if 2 * j > m]).T
    summed = ((index[:, None] > abs(lobe - last)) & (index[:, None] <= last)).astype(float)
    lobe_starts = np.flatnonzero(np.diff(lobe, prepend=0))
    halves = 0.5 * (lobe[lobe_starts] % 2 == 0)

    def sidelobe(rows: Array) -> Array:
        sums = np.add.reduceat(np.cos(rows @ summed), lobe_starts, axis=1)
        return np.abs(sums + halves).max(axis=1)

    return _in_cube(sidelobe, size, 0, 2 * np.pi)


def _minimax_filter() -> Problem:
    """Largest ripple of a symmetric 31-tap low-pass filter."""
    passband, stopband = np.linspace(0, 0.3, 40), np.linspace(0.42, 1, 80)
    response = np.cos(np.pi * np.outer(np.arange(16), np.concatenate([passband, stopband])))
    wanted = np.repeat([1.0, 0.0], [len(passband), len(stopband)])
    return _in_cube(lambda rows: np.abs(rows @ response - wanted).max(axis=1), 16, -0.5, 1)


def _l1_regression() -> Problem:
    """Mean absolute residual of a linear fit with correlated predictors and Cauchy noise."""
    random = np.random.RandomState(0)  # The one generator whose stream NumPy keeps fixed.
    predictors = random.standard_normal((24, 100)).cumsum(axis=0)
    observed = random.uniform(-3, 3, 24) @ predictors + 0.1 * random.standard_cauchy(100)
    return _in_cube(lambda rows: np.abs(rows @ predictors - observed).mean(axis=1), 24, -4, 8)


def _circle_packing() -> Problem:
    """Minus the least distance between ten points in the unit square: -0.421280."""
    squared_distances = _pair_distances(10, 2)
    return _in_cube(lambda rows: -np.sqrt(squared_distances(rows).min(axis=1)), 20, 0, 1)


def _minimum_fuel() -> Problem:
    """Fuel to bring a unit oscillator to rest in 40 steps of thrust, plus a penalty on missing."""
    step = 0.25
    # With the state as position + i * velocity, free motion for a time t multiplies by e^(-it).
    turns = np.exp(-1j * step * np.arange(40, -1, -1))
    unforced, per_thrust = 3 * turns[0], np.diff(turns)

    def fuel(thrusts: Array) -> Array:
        return step * np.abs(thrusts).sum(axis=1) + 10 * np.abs(unforced + thrusts @ per_thrust)

    return _in_cube(fuel, 40, -0.5, 1)


_PROBLEMS: dict[str, Callable[[], Problem]] = {
    "welded-beam": _welded_beam,
    "fm-sound": _fm_sound,
    "speed-reducer": _speed_reducer,
    "ten-bar-truss": _ten_bar_truss,
    "minimax-filter": _minimax_filter,
    "radar-code": _radar_code,
    "circle-packing": _circle_packing,
    "lennard-jones": _lennard_jones,
    "l1-regression": _l1_regression,
    "minimum-fuel": _minimum_fuel,
}
NAMES = tuple(_PROBLEMS)


def problem(name: str) -> Problem:
    return _PROBLEMS[name]()
