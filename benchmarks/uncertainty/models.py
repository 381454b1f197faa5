"""Models with a known truth, and the ways in which a simulator spoils their output."""

import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import pasde

from ..quality.objective import Array


class Model(NamedTuple):
    curve: Callable[..., Any]
    inputs: Array
    truth: tuple[float, ...]
    space: list[Any]
    noise: float
    decimals: int
    """That a program would print: the first digit of the noise, and one more."""

    def measurements(self, seed: int) -> Array:
        errors = np.random.default_rng(seed).normal(0, self.noise, len(self.inputs))
        measured: Array = self.curve(self.inputs, *self.truth) + errors
        return measured


TUNED_ON = {
    "parabola": Model(
        lambda t, a, b, c: a + b * t + c * t**2,
        np.linspace(0, 2, 15),
        (1.0, -2.0, 0.7),
        [(-10, 10)] * 3,
        0.1,
        2,
    ),
    "decay": Model(
        lambda t, height, rate, floor: height * np.exp(-rate * t) + floor,
        np.linspace(0, 6, 40),
        (2.0, 0.7, 0.3),
        [(0, 10), pasde.Real(0.01, 20, log=True), (-2, 2)],
        0.03,
        3,
    ),
    # In kelvin, so that four digits round it more coarsely than the measurements scatter.
    "cooling": Model(
        lambda t, excess, rate, room: excess * np.exp(-rate * t) + room,
        np.linspace(0, 10, 30),
        (5.0, 0.5, 293.0),
        [(1, 20), (0.05, 3), (280, 310)],
        0.05,
        3,
    ),
    "enzyme": Model(
        lambda s, most, half: most * s / (half + s),
        np.geomspace(0.02, 2, 12),
        (210.0, 0.065),
        [(0, 1000), pasde.Real(1e-3, 10, log=True)],
        5.0,
        1,
    ),
    "peak": Model(
        lambda f, height, centre, width, floor: height / (1 + ((f - centre) / width) ** 2) + floor,
        np.linspace(0, 10, 80),
        (3.0, 6.2, 0.9, 0.5),
        [(0, 10), (0, 10), (0.1, 5), (-1, 3)],
        0.1,
        2,
    ),
    "two decays": Model(
        lambda t, a, fast, b, slow: a * np.exp(-fast * t) + b * np.exp(-slow * t),
        np.linspace(0, 8, 50),
        (3.0, 2.0, 1.5, 0.4),
        [(0.5, 10), (1, 6), (0.2, 6), (0.05, 1)],
        0.01,
        3,
    ),
}
KEPT_OUT = {
    "dose response": Model(
        lambda c, top, bottom, middle, hill: bottom + (top - bottom) / (1 + (middle / c) ** hill),
        np.geomspace(0.01, 100, 24),
        (98.0, 4.0, 1.3, 1.2),
        [(50, 150), (-20, 30), pasde.Real(0.01, 100, log=True), (0.3, 4)],
        1.5,
        1,
    ),
    "ringing": Model(
        lambda t, size, damping, pitch, phase: (
            size * np.exp(-damping * t) * np.cos(pitch * t + phase)
        ),
        np.linspace(0, 4, 60),
        (1.8, 0.6, 3.1, 0.4),
        [(0.5, 4), (0.1, 2), (2, 4.5), (-1, 1.5)],
        0.02,
        3,
    ),
    "vapour pressure": Model(
        lambda kelvin, a, b: np.exp(a - b / kelvin),
        np.linspace(300, 360, 16),
        (18.6, 5200.0),
        [(12, 25), (3000, 8000)],
        0.2,
        2,
    ),
}
MODELS = TUNED_ON | KEPT_OUT


def _printed(form: str, values: Array) -> Array:
    return np.array((form * len(values) % tuple(values.tolist())).split(), np.float64)


def _jittered(values: Array, x: Array) -> Array:
    """As from an adaptive solver: the same point gives the same errors, and any other new ones."""
    errors = np.random.default_rng(zlib.crc32(x.tobytes())).normal(0, 1e-5, len(values))
    return values * (1 + errors)


OUTPUTS: dict[str, Callable[[Model, Array, Array], Array]] = {
    "exact": lambda model, values, x: values,
    "6 digits": lambda model, values, x: _printed("%.6g ", values),
    "5 digits": lambda model, values, x: _printed("%.5g ", values),
    "4 digits": lambda model, values, x: _printed("%.4g ", values),
    "decimals": lambda model, values, x: values.round(model.decimals),
    "jitter": lambda model, values, x: _jittered(values, x),
}
