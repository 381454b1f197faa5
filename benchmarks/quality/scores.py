"""From records of runs to figures."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from .._runner import Record
from .suites import SUITES


class Setting(NamedTuple):
    """What the runs in one row of a table share."""

    suite: str
    multiplier: int
    dimension: int | None
    """None where each problem has its own."""

    def __str__(self) -> str:
        dimension = "" if self.dimension is None else f" d={self.dimension}"
        return f"{SUITES[self.suite].title}{dimension}, {self.multiplier:,}·d"


Runs = dict[str, list[Record]]
"""Records by optimizer."""


def score(records: Iterable[Record]) -> float:
    """Return the share of targets reached. NIST has one a run, so it is the share solved."""
    return fmean(len(record["hits"]) / record["targets"] for record in records)


def median_best(records: Iterable[Record]) -> float:
    """Return the median final value, rounded so that runs at the same optimum tie."""
    return float(f"{round(median(record['best'] for record in records), 8):.6g}")


def mean_ranks(runs: Mapping[str, Sequence[Record]]) -> dict[str, float]:
    """Rank the optimizers by ``median_best`` on each problem, 1 being best, and average."""
    groups = [by_problem(records) for records in runs.values()]
    medians = np.array([[median_best(group[name]) for name in groups[0]] for group in groups])
    beaten_by = (medians[:, None] > medians).sum(axis=1)
    tied = (medians[:, None] == medians).sum(axis=1)
    return dict(zip(runs, (beaten_by + (tied + 1) / 2).mean(axis=1).tolist(), strict=True))


def by_problem(records: Iterable[Record]) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[record["problem"]].append(record)
    return dict(groups)


def by_setting(results: Runs, instances: Sequence[int] | None = None) -> dict[Setting, Runs]:
    """Split one suite's results by setting, keeping the given (or the default) instances.

    An instance that lacks some of the suite's problems is dropped, as it would bias the score.
    """
    groups = defaultdict(list)
    for optimizer, records in results.items():
        for record in records:
            suite = record["suite"]
            if record["instance"] in (instances or SUITES[suite].instances):
                dimension = record["dimension"] if suite == "bbob" else None
                setting = Setting(suite, record["multiplier"], dimension)
                groups[setting, optimizer, record["instance"]].append(record)
    settings: dict[Setting, Runs] = defaultdict(dict)
    for (setting, optimizer, _), records in groups.items():
        if len(records) == len(SUITES[setting.suite].problems):
            settings[setting].setdefault(optimizer, []).extend(records)
    return dict(sorted(settings.items()))


def instance_count(records: Iterable[Record]) -> int:
    return len({record["instance"] for record in records})
