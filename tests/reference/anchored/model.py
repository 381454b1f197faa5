"""The quadratic model."""

from collections import deque

import numpy as np

from . import equations as eq


class Model:
    def __init__(self, d, budget):
        self.d = d
        self.most_terms = (d + 1) * (d + 2) // 2 if d <= 24 else 2 * d + 1
        self.archive = deque(maxlen=4 * self.most_terms + 100)
        self.wage = np.clip(3e8 / budget, 15_000, 200_000)
        self.allowance = 0.0
        self.fitted = False

    def fit(self, centre, variances, axes):
        """False if it has to wait, or has too few points."""
        d, size = self.d, len(self.archive)
        cross_terms = d <= 24 and 5 * size >= 6 * self.most_terms
        n = self.most_terms if cross_terms else 2 * d + 1
        m = n * 8 // 5 if cross_terms else 3 * n
        cost = n * n * (3 * m + n) // 6 + size * (d * d + 400) + 50 * d**3
        if self.allowance < cost:
            return False
        self.allowance -= cost
        self.fitted = size > n
        if not self.fitted:
            return False

        points, values = map(np.array, zip(*self.archive, strict=True))
        whiten = axes / np.sqrt(variances)
        distances = np.linalg.norm((points - centre) @ whiten, axis=1)
        nearest = np.argsort(distances)[:m]
        whiten /= distances[nearest[len(nearest) // 2]]
        z = (points[nearest] - centre) @ whiten
        gradient, hessian = eq.fit_quadratic(z, values[nearest], cross_terms)
        self.curvatures, turn = np.linalg.eigh(hessian)
        self.centre, self.to_model, self.slopes = centre, whiten @ turn, gradient @ turn
        return True

    def predict(self, x):
        t = (x - self.centre) @ self.to_model
        return self.slopes @ t + self.curvatures @ t**2 / 2

    def minimum(self, radius):
        t = eq.trust_step(self.slopes, self.curvatures, radius)
        return np.clip(self.centre + np.linalg.solve(self.to_model.T, t), 0, 1)
