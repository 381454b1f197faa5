"""The two distributions that a fit needs, without SciPy."""

import math

NORMAL_95 = 1.959963984540054
"""Half the width of the central 95 % of the normal distribution."""
_ONE_IN_A_THOUSAND = 3.09  # the normal distribution's tail beyond this, on each side


def student_95(freedom: int) -> float:
    """The same for Student's t, to 0.2 %, by Abramowitz and Stegun's 26.7.5."""
    if freedom < 3:
        return (math.nan, math.tan(0.475 * math.pi), 0.95 * math.sqrt(2 / (1 - 0.95**2)))[freedom]
    z = NORMAL_95
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / float(freedom) ** power for power, term in enumerate(terms, 1))


def is_unlikely_scatter(scatter: float, freedom: float) -> bool:
    """Whether residuals with a standard deviation of 1 would hardly ever show this one.

    The cube root of chi-squared is nearly normal (Wilson and Hilferty, 1931).
    """
    if not (freedom > 0 and scatter >= 0):
        return False
    variance = 2 / (9 * freedom)
    return abs(math.cbrt(scatter) ** 2 - (1 - variance)) > _ONE_IN_A_THOUSAND * math.sqrt(variance)
