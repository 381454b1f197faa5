"""The descents, for as long as every step succeeds.

`evaluate(points)` returns the points as they were asked, and for each a row of outputs: the
objective, then the constraints.
"""

from math import frexp, sqrt

import numpy as np
from numpy.linalg import norm

from . import equations as eq
from .line import search_line

EPSILON = np.finfo(float).eps
RADIUS = 0.05


def measure_grain(evaluate, x):
    k, d = np.arange(8), len(x)
    moves = np.outer(
        5e-6 * k * (1 + 0.1 * k), np.where(x < 0.5, 1, -1) * (1 + np.arange(d) / (3 * d))
    )
    values = evaluate(x + moves)[1][:, 0]
    erratic = abs(np.sign(np.diff(values, 5)).sum()) < 3
    return eq.grain(values) if erratic and 1e-13 < eq.grain(values) < 1e-2 else EPSILON


class Descent:
    def __init__(self, evaluate, x, n_constraints, bends):
        self.evaluate, self.x, self.bends = evaluate, x, bends
        self.d = d = len(x)
        self.s = np.eye(d)
        self.multipliers, self.penalties = np.zeros(n_constraints), np.zeros(n_constraints)
        self.units = np.ones(1 + n_constraints)
        self.trail, self.bent = [], False
        self.k, self.tangent = np.zeros(d), np.zeros(d)
        self.recent_length = 0.0
        self.bent_steps = self.long_steps = 0
        self.kinks = 0.0
        self.grain = measure_grain(evaluate, x)
        self._first_slopes()

    def _outputs(self, points):
        points, outputs = self.evaluate(np.clip(points, 0, 1))
        return points, outputs * self.units

    def _place(self, radius):
        """Sets the stencil's radii, and returns a centre around which it fits in the box."""
        reach = abs(self.s).max(axis=0)
        self.h = np.clip(radius, 1e-13 / reach, 0.2 / reach)
        return self._centre(abs(self.s * self.h).max(axis=1))

    def _centre(self, room):
        none = np.zeros((0, self.d))
        u, _ = eq.constrained_step(np.zeros(self.d), np.zeros(0), none, self.x, self.s, room)
        return self.x + self.s @ u

    def _first_slopes(self):
        d, self.x = self.d, self._place(0.1 * RADIUS)
        arms = (self.s * self.h).T
        _, outputs = self._outputs(np.vstack([self.x + arms, self.x - arms, self.x]))
        self.units[0] = 2.0 ** -frexp(abs(outputs[:, 0] - outputs[-1, 0]).max())[1]
        outputs *= self.units
        ahead, behind, self.at_x = outputs[:d], outputs[d:-1], outputs[-1]
        self.slopes = eq.two_sided_slopes(ahead.T, behind.T, self.h)
        g = self.slopes[0]
        guess = norm(g) / (RADIUS * sqrt(d))
        measured = abs(ahead + behind - 2 * self.at_x)[:, 0] / self.h**2
        curvatures = np.maximum(guess**0.4 * measured**0.6, abs(g) / (5 * RADIUS))
        self._turn(np.diag(curvatures**-0.5))

    def _turn(self, factor):
        self.s, self.slopes = self.s @ factor, self.slopes @ factor

    def _lagrangian(self):
        return self.slopes[0] + self.multipliers @ self.slopes[1:]

    def _merit(self, outputs):
        return outputs[0] + self.penalties @ np.maximum(outputs[1:], 0)

    def step(self):
        g, a = self.slopes[0], self.slopes[1:]
        inside = self.at_x[1:] + 0.01 * self.h.min() * norm(a, axis=1)
        u, self.multipliers = eq.constrained_step(g, inside, a, self.x, self.s)
        before, value = self._lagrangian(), self.at_x[0]
        alpha, clipped = self._move(u)
        u = alpha * u
        self.recent_length = max(norm(u / sqrt(alpha) if clipped else u), self.recent_length / 2)
        self._next_slopes()
        self.long_steps += alpha >= 0.03
        if not clipped:
            self._watch_for_kinks(before @ u, self.slopes[0] @ u, self.at_x[0] - value)
            self._learn(u, self._lagrangian() - before, alpha)

    def _watch_for_kinks(self, before, after, change):
        wall = abs(after / before - 1) < 0.1 and self.long_steps < 6
        crossed = after / before < 0.3 and 0.2 < abs(eq.meeting(before, after, change) - 0.5) < 0.5
        self.kinks += 0.15 * ((wall or crossed) - self.kinks)

    def _move(self, u):
        self.penalties = np.maximum(2 * self.multipliers, self.penalties / 2 + self.multipliers)
        slope = self.slopes[0] @ u - self.penalties @ np.maximum(self.at_x[1:], 0)
        step, k, seen = self.s @ u, self.k * self.bent, {}

        def merits(alphas):
            line = [eq.bent_line(self.x, alpha, step, k, self.tangent) for alpha in alphas]
            points, outputs = self._outputs(line)
            seen.update(zip(alphas, zip(line, points, outputs, strict=True), strict=True))
            return map(self._merit, outputs)

        alpha = search_line(merits, self._merit(self.at_x), slope, self.d)
        aim, self.x, self.at_x = seen[alpha]
        clipped = abs(aim - np.clip(aim, 0, 1)).max() > 1e-9
        if clipped:
            self.s = self.s * sqrt(alpha)
        # The directions turn with the valley.
        self.s = self.s + 2 * alpha * (self.tangent @ step) * np.outer(k, self.tangent @ self.s)
        self.bent_steps += self.bent
        self.trail.append(self.x)
        self.bent = self.bends and self._find_bend() and alpha >= 0.03
        return alpha, clipped

    def _find_bend(self):
        if len(self.trail) < 13:
            return False
        older, newer = np.diff(self.trail[-13::6], axis=0)
        l1, l2 = norm(older), norm(newer)
        if older @ newer <= 0.9 * l1 * l2 or max(l1, l2) > 5 * min(l1, l2):
            return False
        k, self.tangent = eq.bend(older, newer)
        self.k = k * ((self.x > 0) & (self.x < 1))
        return l2 > 1e-4

    def _next_slopes(self):
        centre = self._place(
            max(1e-5 * self.recent_length, 2 * sqrt(self.grain * abs(self.at_x[0])))
        )
        moved = not np.array_equal(centre, self.x)
        _, outputs = self._outputs([*(centre + (self.s * self.h).T)] + [centre] * moved)
        at_centre = outputs[-1] if moved else self.at_x
        self.slopes = eq.one_sided_slopes(outputs[: self.d].T, at_centre[:, None], self.h)
        if len(self.slopes) == 1:
            self.slopes -= self.h / 2

    def _learn(self, u, y, alpha):
        expected = u / max(alpha, 1)
        if u @ y < 0.3 * u @ expected:  # Powell's damping
            kept = 0.7 * (u @ expected) / (u @ (expected - y))
            y = kept * y + (1 - kept) * expected
        along = u * (u @ y) / (u @ u)
        y = along + (y - along) * min(1, 10 * norm(along) / norm(y - along))  # tan 84° = 10
        ratio, first = (u @ u) / (u @ y), len(self.trail) == 1
        longer = sqrt(np.clip(ratio if first else max(ratio, 1) ** 0.4, 0.3, 20))
        self._turn(longer * eq.bfgs_factor(u / longer, y * longer))


class ConjugateDescent(Descent):
    """Above 128 variables."""

    def __init__(self, evaluate, x):
        super().__init__(evaluate, x, 0, False)
        self.last_g = self.last_u = None
        self.alpha = 1.0

    def _centre(self, room):
        return np.clip(self.x, room, 1 - room)

    def _within_bounds(self, u):
        return np.where(((self.x <= 0) & (u < 0)) | ((self.x >= 1) & (u > 0)), 0, u)

    def step(self):
        g = -self._within_bounds(-self.slopes[0])
        u = -g if self.last_g is None else eq.conjugate_step(g, self.last_g, self.last_u)
        u = self._within_bounds(u)
        u = u if u @ g < 0 else -g
        seen = {}

        def merits(alphas):
            points, outputs = self._outputs(self.x + np.outer(alphas, self.s @ u))
            seen.update(zip(alphas, zip(points, outputs, strict=True), strict=True))
            return outputs[:, 0]

        self.alpha = search_line(merits, self.at_x[0], g @ u, self.d, self.alpha)
        self.x, self.at_x = seen[self.alpha]
        self.last_g, self.last_u = g, u
        self.recent_length = max(self.alpha * norm(u), self.recent_length / 2)
        self._next_slopes()
