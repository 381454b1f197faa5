"""The suites, as lists of cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import bbob, cec2011, engineering, nist
from .objective import Problem
from .peers import CMA_PEERS, DE_PEERS, SCIPY_PEERS


@dataclass(frozen=True)
class Case:
    """One run to do."""

    suite: str
    problem: str
    dimension: int
    multiplier: int
    """The budget, in evaluations per variable."""
    instance: int
    """Selects the optimizer's seed, and on BBOB the function's shift and rotation too."""


@dataclass(frozen=True)
class Suite:
    """A suite's name in reports, and its defaults."""

    title: str
    problems: Sequence[str]
    multipliers: Sequence[int]
    instances: Sequence[int]
    peers: Sequence[str]


_RANKED_PEERS = ("LSHADE", "ARRDE", *CMA_PEERS, "scipy")
SUITES = {
    "bbob": Suite(
        "BBOB", bbob.NAMES, (200, 2000), range(1, 6), (*DE_PEERS, *CMA_PEERS, *SCIPY_PEERS)
    ),
    "nist": Suite(
        "NIST",
        nist.NAMES,
        (500, 2000),
        range(1, 4),
        ("LSHADE", "ARRDE", "LSHADE_cnEpSin", "fcmaes", *CMA_PEERS, *SCIPY_PEERS),
    ),
    "engineering": Suite(
        "Engineering",
        engineering.NAMES,
        (200, 2000),
        range(1, 6),
        _RANKED_PEERS,
    ),
    "cec2011": Suite("CEC 2011", cec2011.NAMES, (200, 2000), range(1, 6), _RANKED_PEERS),
}
BBOB_DIMENSIONS = (5, 10, 20)


def list_cases(
    suite: str,
    *,
    problems: Sequence[str] | None = None,
    dimensions: Sequence[int] | None = None,
    multipliers: Sequence[int] | None = None,
    instances: Sequence[int] | None = None,
    nist_folder: Path | None = None,
) -> list[Case]:
    """Return a suite's cases, so ordered that one instance is finished before the next starts.

    ``None`` means the suite's default. Only BBOB has a choice of ``dimensions``.
    """
    defaults = SUITES[suite]
    names = problems or defaults.problems
    if unknown := [name for name in names if name not in defaults.problems]:
        raise ValueError(f"{suite} has no {unknown[0]!r}; it has {', '.join(defaults.problems)}")
    if suite == "bbob":
        groups = [dict.fromkeys(names, dimension) for dimension in dimensions or BBOB_DIMENSIONS]
    elif dimensions:
        raise ValueError(f"the dimensions of the {suite} problems are fixed")
    else:
        groups = [{name: len(_fixed_problem(suite, name, nist_folder).lower) for name in names}]
    return [
        Case(suite, name, dimension, multiplier, instance)
        for multiplier in multipliers or defaults.multipliers
        for group in groups
        for instance in instances or defaults.instances
        for name, dimension in group.items()
    ]


def load_problem(case: Case, nist_folder: Path | None = None) -> Problem:
    if case.suite == "bbob":
        return bbob.problem(case.problem, case.dimension, case.instance)
    return _fixed_problem(case.suite, case.problem, nist_folder)


def _fixed_problem(suite: str, name: str, nist_folder: Path | None) -> Problem:
    if suite == "engineering":
        return engineering.problem(name)
    if suite == "cec2011":
        return cec2011.problem(name)
    if nist_folder is None:
        raise ValueError("the nist suite needs the folder that holds NIST's .dat files")
    return nist.problem(name, nist_folder)
