"""A body that cools towards 293 K, with the ways in which a simulator spoils it."""

import zlib
from typing import NamedTuple

import numpy as np
from scipy.optimize import curve_fit

import pasde

TIMES = np.linspace(0, 10, 30)
TRUTH = np.array([5, 0.5, 293])
BOUNDS = [(1, 20), (0.05, 3), (280, 310)]
NOISE = 0.05


def cooling(t, excess, rate, room):
    return excess * np.exp(-rate * t) + room


def exact(x):
    return cooling(TIMES, *x)


def printed(digits, model=exact):
    return lambda x: np.array([float(f"{value:.{digits}g}") for value in model(x)])


def jittered(errors=TIMES.size, model=exact):
    """With one error, all the values share it."""

    def spoilt(x):
        return model(x) * (1 + np.random.default_rng(zlib.crc32(x)).normal(0, 1e-5, errors))

    return spoilt


class Data(NamedTuple):
    """Measurements, and what curve_fit makes of them with the exact model."""

    seed: int
    measured: np.ndarray
    x: np.ndarray
    covariance: np.ndarray

    @property
    def bars(self):
        return np.sqrt(np.diag(self.covariance))

    def fit(self, model=exact, space=BOUNDS, **options):
        options = {"budget": 90, "seed": self.seed} | options
        return pasde.fit(lambda x: model(x) - self.measured, space, **options)


def data(seed=1, noise=NOISE):
    measured = exact(TRUTH) + np.random.default_rng(seed).normal(0, noise, len(TIMES))
    return Data(seed, measured, *curve_fit(cooling, TIMES, measured, TRUTH))


def straight_line(t, measured):
    """The intercept and slope with their bars, in a form that loses no digits."""
    centred = t - t.mean()
    spread = centred @ centred
    slope = centred @ measured / spread
    variance = np.sum((measured - measured.mean() - slope * centred) ** 2) / (len(t) - 2)
    bars = np.sqrt(variance * np.array([1 / len(t) + t.mean() ** 2 / spread, 1 / spread]))
    return np.array([measured.mean() - slope * t.mean(), slope]), bars
