"""The benchmark's tables. Each takes runs by setting, as ``scores.by_setting`` gives them."""

from collections.abc import Mapping, Sequence

from .._tables import markdown_table
from .peers import CMA_PEERS, DE_PEERS, SCIPY_PEERS
from .scores import Runs, Setting, by_problem, instance_count, mean_ranks, median_best, score
from .suites import SUITES

# A column with several optimizers shows the best of them, by name.
HEADLINE: dict[str, Sequence[str]] = {
    "SciPy DE": SCIPY_PEERS,
    "best DE peer": DE_PEERS,
    "best CMA-ES": CMA_PEERS,
    "lq-CMA-ES": ["lq-cma"],
    "published PASDE": ["pasde"],
    "anchored": ["anchored"],
}
_FEWER = "[n of m]: from only n of the m instances or seeds."


def best_of(runs: Runs, optimizers: Sequence[str]) -> str | None:
    """Return the one with the highest score, or None if none of them was run."""
    present = [name for name in optimizers if name in runs]
    return max(present, key=lambda name: score(runs[name]), default=None)


def score_table(
    settings: Mapping[Setting, Runs], columns: Mapping[str, Sequence[str]] = HEADLINE
) -> str:
    """One row per setting, with the score of each column's best optimizer."""

    def cell(runs: Runs, optimizers: Sequence[str]) -> str | None:
        best = best_of(runs, optimizers)
        if best is None:
            return None
        name = f" ({best})" if len(optimizers) > 1 else ""
        return f"{score(runs[best]):.3f}{name}{shortfall(runs, best)}"

    rows = [
        [setting, *(cell(runs, optimizers) for optimizers in columns.values())]
        for setting, runs in settings.items()
    ]
    return _with_legend(markdown_table(["set, evaluations", *columns], rows))


def problem_table(setting: Setting, runs: Runs) -> str:
    """One row per problem: scores or, on a suite without targets, median final values."""
    groups = [by_problem(records) for records in runs.values()]
    if next(iter(runs.values()))[0]["targets"]:
        figure, style = score, ".2f"
        summary = ["all", *(f"{score(records):.3f}" for records in runs.values())]
    else:
        figure, style = median_best, ".6g"
        summary = ["mean rank", *(f"{rank:.2f}" for rank in mean_ranks(runs).values())]
    rows = [
        [problem, *(format(figure(group[problem]), style) for group in groups)]
        for problem in SUITES[setting.suite].problems
    ]
    header = [str(setting), *(name + shortfall(runs, name) for name in runs)]
    return _with_legend(markdown_table(header, [*rows, summary]))


def shortfall(runs: Runs, optimizer: str) -> str:
    """Mark a figure that rests on fewer instances than is usual, or than its neighbours do."""
    usual = len(SUITES[runs[optimizer][0]["suite"]].instances)
    expected = max(usual, *map(instance_count, runs.values()))
    count = instance_count(runs[optimizer])
    return f" [{count} of {expected}]" if count < expected else ""


def _with_legend(table: str) -> str:
    return f"{table}\n\n{_FEWER}" if "[" in table else table
