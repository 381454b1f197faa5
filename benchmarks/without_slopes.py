"""What the parts of the evolution are worth where a descent has no slopes to follow.

    python -m benchmarks.without_slopes

The objective is a moved and rotated ellipsoid in 8 variables, with a condition number of 100: once
on the integers, and once with 2 % of noise that the optimizer is not told about.
"""

import numpy as np
from numpy.typing import NDArray

import pasde
from pasde._methods import Ablated, ablated

from ._tables import markdown_table

DIMENSION = 8
SEEDS = range(1, 41)
LEFT_OUT = ("model-minimum", "screening", "rotation", "archive")


def measure(method: Ablated, seed: int) -> tuple[int, float]:
    """The evaluations that solve it on the integers, and the true error after noisy ones."""
    random = np.random.default_rng(seed)
    shape = np.linalg.qr(random.normal(size=(DIMENSION, DIMENSION)))[0]
    shape *= np.logspace(0, 1, DIMENSION)
    optimum = random.integers(-80, 80, DIMENSION)

    def exact(x: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.sum(((x - optimum) @ shape) ** 2, axis=-1)

    def noisy(x: NDArray[np.float64]) -> NDArray[np.float64]:
        return exact(x) * random.normal(1, 0.02, len(x))

    shared = {"method": method, "seed": seed, "vectorized": True, "history": False}
    integers, reals = [pasde.Integer(-100, 100)] * DIMENSION, [(-100, 100)] * DIMENSION
    solved = pasde.minimize(exact, integers, budget=500 * DIMENSION, target=0, **shared)
    rough = pasde.minimize(noisy, reals, budget=100 * DIMENSION, **shared)
    return solved.nfev, float(exact(rough.x))


def main() -> None:
    methods = {"nothing": ablated()}
    methods |= {part: ablated(part) for part in LEFT_OUT}
    rows = []
    for name, method in methods.items():
        evaluations, error = np.median([measure(method, seed) for seed in SEEDS], axis=0)
        rows.append([name, f"{evaluations:,.0f}", f"{error:.3g}"])
    print(markdown_table(["left out", "integers: evaluations to solve", "noise: error"], rows))


if __name__ == "__main__":
    main()
