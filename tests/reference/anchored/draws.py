"""The random draws that only the anchored method makes."""

import math

import numpy as np

from ..generator import Generator


class Draws(Generator):
    def _in_unit_disc(self):
        while True:
            x, y = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            if x * x + y * y < 1:
                return x, y

    def cauchy(self):
        x, y = self._in_unit_disc()
        return x / y

    def normals(self, count):
        drawn = []
        while len(drawn) < count:
            x, y = self._in_unit_disc()
            radius2 = x * x + y * y
            factor = math.sqrt(-2 * math.log(radius2) / radius2)
            drawn += [x * factor, y * factor]
        return np.array(drawn[:count])

    def point(self, d):
        return np.array([self.uniform() for _ in range(d)])
