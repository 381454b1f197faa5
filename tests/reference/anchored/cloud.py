"""The cloud, without constraints or noise."""

from itertools import product
from math import inf, sqrt

import numpy as np
from numpy.linalg import norm

from . import equations as eq


class Cloud:
    def __init__(self, anchor, size, draws):
        self.d, self.draws = len(anchor), draws
        self.diagonal = self.d > 64
        self.capacity = max(size, min(8 * size, 400))
        self.generation = self.restarts = self.asked = 0
        self.points = []
        self._begin(eq.from_box(anchor), size, 0.15)

    def _begin(self, anchor, size, sigma):
        d = self.d
        self.m, self.size, self.sigma = anchor, size, sigma
        self.c, self.axes, self.deviations = np.eye(d), np.eye(d), np.ones(d)
        self.p_sigma, self.p_c = np.zeros(d), np.zeros(d)
        self.best = self.best_median = inf
        self.stalled = 0

        w, mu = eq.cloud_weights(size)
        haste = 1.25 * ((d + 2) / 3 if self.diagonal else 1)
        self.c_sigma = (mu + 2) / (d + mu + 3)
        self.d_sigma = 1 + self.c_sigma + 2 * max(0, sqrt((mu - 1) / (d + 1)) - 1)
        self.c_c = (4 + mu / d) / (d + 4 + 2 * mu / d)
        c1 = haste * 2 / ((d + 1.3) ** 2 + mu)
        c_mu = min(1 - c1, haste * 2 * (mu - 1.75 + 1 / mu) / ((d + 2) ** 2 + mu))
        bad = w[w < 0]
        mu_bad = bad.sum() ** 2 / (bad @ bad)
        total = min(1 + c1 / c_mu, 1 + 2 * mu_bad / (mu + 2), (1 - c1 - c_mu) / (d * c_mu))
        w[w < 0] *= total / -bad.sum()
        self.w, self.mu, self.c1, self.c_mu = w, eq.twin_mass(mu, size), c1, c_mu

    def propose(self, hint):
        """An eigenvector's sign is arbitrary, so it takes the signs that come nearest to `hint`."""
        self.asked += 1
        if self.asked % 2 == 0:
            return eq.into_box(self.m - self.step)
        self.step = z = self.sigma * self.deviations * self.draws.normals(self.d)
        if not self.diagonal:
            steps = (np.array(list(product((1, -1), repeat=self.d))) * z) @ self.axes.T
            self.step = steps[norm(eq.into_box(self.m + steps) - hint, axis=1).argmin()]
        return eq.into_box(self.m + self.step)

    def receive(self, member, record):
        self.points.append(member)
        if len(self.points) < self.size:
            return
        x, values = zip(*sorted(self.points, key=lambda point: point.value), strict=True)
        self.points, self.asked = [], 0
        self.generation += 1
        self._adapt(eq.from_box(np.array(x)))
        if self._has_settled(values, record.value):
            self._restart(record.x)

    def _reach(self):
        return self.sigma * self.deviations.max()

    def _adapt(self, x):
        d, w = self.d, self.w
        inverse_root = self.axes / self.deviations @ self.axes.T
        y = (x - self.m) / self.sigma
        y *= np.minimum(1, (sqrt(d) + 2) / norm(y @ inverse_root, axis=1))[:, None]
        mean_y = np.maximum(w, 0) @ y
        self.m = eq.next_mean(self.m, self.sigma, w, y)
        self.p_sigma = eq.next_path(self.p_sigma, self.c_sigma, self.mu, inverse_root @ mean_y)
        length = norm(self.p_sigma) / (sqrt(d) * (1 - 1 / (4 * d) + 1 / (21 * d * d)))
        self.p_c = eq.next_path(self.p_c, self.c_c, self.mu, mean_y * (length < 1.4 + 2 / (d + 1)))
        lengths = norm(y @ inverse_root, axis=1)
        self.c = eq.next_shape(self.c, self.c1, self.c_mu, self.p_c, w, y, lengths)
        self.sigma = eq.next_sigma(self.sigma, self.c_sigma, self.d_sigma, length)
        if self.generation % (1 + int(0.25 / ((self.c1 + self.c_mu) * d))) == 0:
            found = (np.diag(self.c), self.axes) if self.diagonal else np.linalg.eigh(self.c)
            self.deviations, self.axes = np.sqrt(found[0]), found[1]
        self.sigma *= min(1, 0.5 / self._reach())

    def _has_settled(self, values, record):
        lowest, median = values[0], values[self.size // 2]
        self.best = min(self.best, lowest)
        self.stalled = 0 if median < self.best_median else self.stalled + 1
        self.best_median = min(self.best_median, median)
        spread = values[self.size * 3 // 4] - lowest
        return (
            self.stalled > 20 + 30 * self.d // self.size
            or spread <= 4 * np.finfo(float).eps * abs(lowest)
            or (self._reach() < 0.04 and spread < 0.1 * (lowest - record))
        )

    def _restart(self, record):
        self.restarts += 1
        if self.restarts % 2:
            self.wide_size = self.size
            self._begin(
                eq.from_box(record), max(6, self.size // 2), 0.03 * 0.05 ** self.draws.uniform()
            )
        else:
            size = min(self.capacity, self.wide_size * 17 // 10 + 4)
            self._begin(self.draws.point(self.d), size, 0.25)
