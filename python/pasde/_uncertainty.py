"""A fit's uncertainties, as people read them."""

import math

import numpy as np

from ._checks import Reals
from ._result import Result

_MOST_DIGITS = 17  # that a float has
_WITHOUT_ONE = {
    "undetermined": "not determined by the data",
    "on_bound": "on a bound",
    "fixed": "fixed",
    "discrete": "discrete",
    "unknown": "uncertainty unknown",
}


def _to_place(number: float, place: int) -> str:
    """Rounded to a multiple of 10 ** place."""
    number = round(number, -place) or 0.0  # and not -0.0
    if 1e-4 <= abs(number) < 1e7 or (not number and -6 <= place <= 6):
        return f"{number:.{max(-place, 0)}f}"
    return f"{number:.{max(_exponent(number) - place, 0)}e}" if number else "0"


def _exponent(number: float) -> int:
    """Of its first digit."""
    return int(f"{number:.15e}".partition("e")[2])


def _last_place(deviation: float) -> int:
    return _exponent(float(f"{deviation:.1e}")) - 1


def as_known(value: float, deviation: float) -> str:
    """Down to the second digit of its uncertainty, if it has one."""
    if not (math.isfinite(value) and 0 < deviation < math.inf):
        return f"{value:.6g}"
    return _to_place(value, max(_last_place(deviation), _exponent(value) - _MOST_DIGITS + 1))


def bar(deviation: float) -> str:
    """With two digits."""
    return f"± {_to_place(deviation, _last_place(deviation)) if deviation else 0}"


def remarks(result: Result) -> list[str]:
    """For each variable, its uncertainty or why it has none. Empty unless it is a fit."""
    if result.determination is None or result.uncertainty is None:
        return []
    pairs = zip(result.determination, result.uncertainty, strict=True)
    return [_WITHOUT_ONE.get(state) or bar(deviation) for state, deviation in pairs]


def correlation(result: Result, chosen: list[int]) -> Reals:
    """Between these variables. NaN for one that has no uncertainty, or one of 0."""
    assert result.covariance is not None
    covariance = result.covariance[np.ix_(chosen, chosen)]
    with np.errstate(all="ignore"):
        deviations = np.sqrt(np.diag(covariance))
        deviations[np.isinf(deviations)] = np.nan
        matrix: Reals = np.clip(covariance / deviations / deviations[:, None], -1, 1)
    return matrix
