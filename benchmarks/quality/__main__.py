"""Run the search-quality benchmark, and tabulate or plot its results."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .runs import OPTIMIZERS, read_results, results_path, run_cases
from .scores import Runs, Setting, by_setting
from .suites import SUITES, list_cases
from .tables import HEADLINE, problem_table, score_table


def _run(options: argparse.Namespace) -> None:
    cases = list_cases(
        options.suite,
        problems=options.problems,
        dimensions=options.dimensions,
        multipliers=options.multipliers,
        instances=options.instances,
        nist_folder=options.nist_folder,
    )
    names = options.optimizers or ["anchored", "pasde", *SUITES[options.suite].peers]
    for name in names:
        path = results_path(options.results, options.suite, name)
        run_cases(
            name,
            cases,
            nist_folder=options.nist_folder,
            path=path,
            processes=options.processes,
            again=options.again,
        )


def _table(options: argparse.Namespace) -> None:
    settings = _stored_settings(options, options.suites or ["bbob", "nist"])
    # A suite that has no targets to score is always shown by problem.
    by_problem = [k for k in settings if options.per_problem or k.suite not in ("bbob", "nist")]
    tables = [problem_table(key, settings.pop(key)) for key in by_problem]
    if settings:
        tables.insert(0, score_table(settings, _columns(options)))
    print(*tables, sep="\n\n")


def _plot(options: argparse.Namespace) -> None:
    from .plot import plot_runtimes  # Only this command needs Matplotlib.

    path = options.output or options.results / "runtimes.png"
    plot_runtimes(_stored_settings(options, ["bbob"]), _columns(options), path)
    print(path)


def _columns(options: argparse.Namespace) -> dict[str, Sequence[str]]:
    return {name: [name] for name in options.optimizers} if options.optimizers else HEADLINE


def _stored_settings(options: argparse.Namespace, suites: Sequence[str]) -> dict[Setting, Runs]:
    settings: dict[Setting, Runs] = {}
    found: set[str] = set()
    for suite in suites:
        results = read_results(options.results, suite)
        found.update(results)
        if options.optimizers:
            results = {name: results[name] for name in options.optimizers if name in results}
        for setting, runs in by_setting(results, options.instances).items():
            budget_wanted = not options.multipliers or setting.multiplier in options.multipliers
            size_wanted = not options.dimensions or setting.dimension in (None, *options.dimensions)
            if budget_wanted and size_wanted:
                settings[setting] = runs
    if missing := [name for name in options.optimizers or [] if name not in found]:
        raise ValueError(f"{options.results} has no runs of {', '.join(missing)}")
    if not settings:
        raise ValueError(f"{options.results} has no finished instance that matches the options")
    return settings


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument(
        "--results", type=Path, default=Path("benchmarks/results"), help="default: %(default)s"
    )
    for flag, meaning in [
        ("--dimensions", "numbers of variables, on BBOB"),
        ("--multipliers", "budgets, in evaluations per variable"),
        ("--instances", "BBOB instances; seeds on the other suites"),
    ]:
        shared.add_argument(flag, nargs="+", type=_positive, metavar="N", help=meaning)

    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    commands = parser.add_subparsers(required=True)

    run = commands.add_parser("run", parents=[shared], help="do the runs that are not yet stored")
    run.add_argument("suite", choices=SUITES)
    run.add_argument(
        "--optimizers",
        nargs="+",
        choices=OPTIMIZERS,
        metavar="NAME",
        help="any of %(choices)s; default: anchored, pasde and the suite's peers but lq-cma",
    )
    run.add_argument("--problems", nargs="+", metavar="NAME", help="default: the whole suite")
    run.add_argument("--nist-folder", type=Path, help="the folder with NIST's .dat files")
    run.add_argument("--processes", type=_positive, default=1)
    run.add_argument("--again", action="store_true", help="redo runs that are already stored")
    run.set_defaults(command=_run)

    table = commands.add_parser("table", parents=[shared], help="print Markdown tables")
    table.add_argument("--suites", nargs="+", choices=SUITES, help="default: bbob nist")
    table.add_argument("--per-problem", action="store_true", help="a row for each problem")
    table.set_defaults(command=_table)

    plot = commands.add_parser("plot", parents=[shared], help="draw BBOB runtime distributions")
    plot.add_argument("--output", type=Path, help="default: runtimes.png among the results")
    plot.set_defaults(command=_plot)

    for report in (table, plot):
        report.add_argument(
            "--optimizers", nargs="+", metavar="NAME", help="default: ours and the best peers"
        )
    return parser


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    try:
        options.command(options)
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
