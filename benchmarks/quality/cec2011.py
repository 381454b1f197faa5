"""The real-world problems of the CEC 2011 competition (Das and Suganthan), from ``minionpy``.

These are the thirteen with 2 to 40 variables.
"""

import numpy as np

from .objective import Problem

_NUMBERS = {
    "sound-waves": 1,
    "lennard-jones": 2,
    "tersoff-b": 5,
    "tersoff-c": 6,
    "radar-code": 7,
    "grid-expansion": 8,
    "antenna-array": 10,
    "dispatch-6": 13,
    "dispatch-13": 14,
    "dispatch-15": 15,
    "dispatch-40": 16,
    "messenger": 21,
    "cassini-2": 22,
}
NAMES = tuple(_NUMBERS)


def problem(name: str) -> Problem:
    import minionpy  # The other suites run without it.

    function = minionpy.CEC2011Functions(_NUMBERS[name])
    return Problem(np.array(function.lb), np.array(function.ub), function.evaluate)
