"""Reproduce the paper: do the runs that are not yet stored, and print the tables."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from .peers import PACKAGES
from .plan import METHODS, Plan, label
from .plot import plot_convergence
from .runs import Results, read_results, run_missing
from .tables import Report, with_tables

_QUICK = Plan(generations=12, runs=1)
_DOCS = Path(__file__).parents[2] / "docs"


def _installed(methods: list[str]) -> list[str]:
    absent = [name for name in methods if name in PACKAGES and not find_spec(PACKAGES[name])]
    for name in absent:
        print(f"{label(name)} is left out: it needs {PACKAGES[name]}, from the bench extra.")
    return [name for name in methods if name not in absent]


def _write_page(plan: Plan, results: Results, tables: dict[str, str]) -> None:
    """The page states the numbers of runs, so it takes nothing less."""
    short = {cell.method for cell in plan.cells() if len(results[cell]) < len(plan.seeds(cell))}
    if short:
        raise ValueError(f"the page is unchanged: runs of {', '.join(sorted(short))} are missing")
    page = _DOCS / "paper.md"
    page.write_text(with_tables(page.read_text("utf-8"), tables), "utf-8")
    plot_convergence(plan, results, _DOCS / "images" / "convergence.png")


def _reproduce(options: argparse.Namespace) -> None:
    plan = _QUICK if options.quick else Plan(runs=options.runs)
    folder = options.results / ("paper-quick" if options.quick else "paper")
    stored = folder / "runs.jsonl"
    run_missing(plan, _installed(options.methods), stored, options.processes, options.again)
    results = read_results(plan, stored)
    report = Report(plan, results)
    tables = report.tables()
    if options.quick:
        print(f"Quick mode: one run of {plan.generations} generations. The verdicts mean nothing.")
    for name, table in tables.items():
        print(f"\n## {name}\n\n{table}")
    plot_convergence(plan, results, folder / "convergence.png")
    (folder / "statistics.md").write_text(report.statistics() + "\n", "utf-8")
    print(f"\nconvergence.png and statistics.md are in {folder}")
    if options.write:
        _write_page(plan, results, tables)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument(
        "--results", type=Path, default=Path("benchmarks/results"), help="default: %(default)s"
    )
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument(
        "--methods",
        nargs="*",
        choices=METHODS,
        default=list(METHODS),
        metavar="NAME",
        help="run only these, or none, of %(choices)s; the tables show all that is stored",
    )
    parser.add_argument("--again", action="store_true", help="redo runs that are already stored")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a check that takes seconds")
    mode.add_argument("--runs", type=int, help="for every cell; default: 30, but 1 for SaDE")
    mode.add_argument("--write", action="store_true", help="renew docs/paper.md and its figure")
    options = parser.parse_args(arguments)
    for name in ("processes", "runs"):
        if (count := getattr(options, name)) is not None and count < 1:
            parser.error(f"--{name} is {count}, but must be at least 1")
    try:
        _reproduce(options)
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
