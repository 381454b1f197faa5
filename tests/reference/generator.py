"""The core's random draws, in Python's integers."""

import math

import numpy as np

WORD = 2**64 - 1
GOLDEN_RATIO = 0x9E3779B97F4A7C15
LANES = 8
FIELDS = 4  # of 16 bits, in a word


def scramble(bits):
    bits = ((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9) & WORD
    bits = ((bits ^ (bits >> 27)) * 0x94D049BB133111EB) & WORD
    return bits ^ (bits >> 31)


def splitmix64(seed, count):
    return [scramble((seed + step * GOLDEN_RATIO) & WORD) for step in range(1, count + 1)]


def xoshiro256pp(a, b, c, d):
    def rotate(word, by):
        return ((word << by) & WORD) | (word >> (64 - by))

    while True:
        yield (rotate((a + d) & WORD, 23) + a) & WORD
        c, d = c ^ a, d ^ b
        a, b, c, d = a ^ d, b ^ c, c ^ ((b << 17) & WORD), rotate(d, 45)


def portable_log(x):
    """The core's series, since math.log can differ from it in the last bit."""
    mantissa, exponent = math.frexp(x)
    if mantissa < math.sqrt(0.5):
        mantissa, exponent = 2 * mantissa, exponent - 1
    s = (mantissa - 1) / (mantissa + 1)
    series = 0.0
    for k in range(23, 1, -2):
        series = (series + 1 / k) * (s * s)
    log2_high, log2_low = float.fromhex("0x1.62e42feep-1"), float.fromhex("0x1.a39ef35793c76p-33")
    return exponent * log2_high + (2 * s + (2 * s * series + exponent * log2_low))


class Generator:
    def __init__(self, seed):
        words = splitmix64(scramble(seed), 4 + 4 * LANES)
        self._single = xoshiro256pp(*words[:4])
        self._lanes = [xoshiro256pp(*words[4 + lane :: LANES]) for lane in range(LANES)]

    def uniform(self):
        """In (0, 1)."""
        return ((next(self._single) >> 12) + 0.5) * 2.0**-52

    def below(self, count):
        return ((next(self._single) >> 32) * count) >> 32

    def normal(self):
        """Marsaglia's polar method."""
        while True:
            x, y = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            radius2 = x * x + y * y
            if radius2 < 1:
                return x * math.sqrt(-2 * portable_log(radius2) / radius2)

    def crossover_draws(self, d):
        """Equation 8's rand[0, 1] for each coordinate: multiples of 1/65536, from 1/65536 to 1."""
        fields = []
        while len(fields) < d:
            words = [next(lane) for lane in self._lanes]
            fields += [(word >> (16 * k)) & 0xFFFF for k in range(FIELDS) for word in words]
        return (np.array(fields[:d]) + 1) / 65536
