"""The paper's printed means, and how ours compare."""

import csv
from functools import cache
from pathlib import Path

from .plan import DIMENSION

_REPRODUCED = 1.25  # the greatest ratio of two means, either way round
_NEAR = 10


def printed_mean(function: str, method: str, dimension: int = DIMENSION) -> float:
    return float(_rows()[method, dimension][function])


def verdict(printed: float, ours: float) -> str:
    """A printed 0 is reproduced by 0 alone."""
    low, high = sorted((printed, ours))
    if high <= _REPRODUCED * low:
        return "✓"
    if high <= _NEAR * low:
        return "≈"
    return "↓" if ours < printed else "↑"


@cache
def _rows() -> dict[tuple[str, int], dict[str, str]]:
    lines = Path(__file__).with_name("printed.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {(row["method"], int(row["dimension"])): row for row in rows}
