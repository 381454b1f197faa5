"""The bundle, for as long as it holds the record. `evaluate` is as for the descents."""

from math import inf, sqrt

import numpy as np
from numpy.linalg import norm

from . import equations as eq

EPSILON = np.finfo(float).eps


class Bundle:
    def __init__(self, evaluate, x):
        self.evaluate, self.d = evaluate, len(x)
        self.radius, self.margin, self.promised = 0.05 * sqrt(self.d), 0.0, inf
        self.centre = self._plane_at(x, 1e-6 * self.radius)
        self.planes, self.oldest = [self.centre], 0
        self.gains = self.kinks = 0

    def _plane_at(self, y, arm):
        """A plane is a point, its value and its slopes."""
        arms = np.diag(np.where(y < 0.5, 1, -1) * max(arm, 1e-12))
        points, values = self.evaluate(np.vstack([y + arms, y]))
        slopes = (values[:-1, 0] - values[-1, 0]) / np.diag(points[:-1] - points[-1])
        return points[-1], values[-1, 0], slopes

    def _keep(self, plane):
        if len(self.planes) < 2 * self.d + 4:
            self.planes.append(plane)
            return
        if self.planes[self.oldest] is self.centre:
            self.oldest = (self.oldest + 1) % len(self.planes)
        self.planes[self.oldest] = plane
        self.oldest = (self.oldest + 1) % len(self.planes)

    def _find_step(self, guess):
        """The greatest gain, to within a tenth, whose step is no longer than the radius."""
        x, value, own = self.centre
        slopes = np.array([plane[2] for plane in self.planes])
        depths = np.array([eq.depth(x, value, *plane) for plane in self.planes])
        depths -= eq.clearance(self.margin, slopes, own)
        stagger = 1 + 0.05 * np.arange(len(slopes)) / (2 * self.d + 4)
        reached, too_much = 0.0, min(depths + self.radius * norm(slopes, axis=1))
        gain, best = min(guess, 0.99 * too_much), None
        for _ in range(24):
            if gain <= 0 or too_much <= 1.1 * reached:
                break
            step = eq.level_step(slopes, depths, gain * stagger, x)
            if step is not None and norm(step) <= self.radius:
                reached, best = gain, step
            else:
                too_much = gain
            gain = min(2 * reached, sqrt(reached * too_much)) if reached else too_much / 3
        self.promised = reached
        return best

    def step(self):
        step = self._find_step(self.promised)
        if step is None:
            self.margin = 0.0
            step = self._find_step(inf)
        (x, at_x, _), length = self.centre, norm(step)
        share = np.clip(1e4 * EPSILON * abs(at_x) / self.promised, 1e-6, 1e-2)
        _, at_y, slopes = plane = self._plane_at(np.clip(x + step, 0, 1), share * length)
        self._keep(plane)
        if at_y < at_x:
            self.centre, self.gains, self.margin = plane, self.gains + 1, 0.4 * self.margin
            if at_x - at_y > self.promised / 2:
                self.radius = min(max(self.radius, 1.5 * length), 0.3 * sqrt(self.d))
        elif slopes @ step - eq.depth(x, at_x, *plane) > -self.promised / 2:
            self.kinks, self.radius = self.kinks + 1, 0.9 * min(self.radius, 3 * length)
            self.margin = min(0.02 * length, (at_y - at_x + self.promised) / norm(slopes))
        else:
            self.radius = 0.5 * min(self.radius, 3 * length)
