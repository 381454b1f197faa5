"""The `pasde` command: its arguments, its signals and its exit codes."""

import argparse
import io
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from types import FrameType

from .. import __version__
from . import _posix_only  # noqa: F401
from .check import check
from .disk import NO_ROOM
from .messages import Exit, UserError, note
from .run import run
from .streams import outliving_its_reader


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 10**15):
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pasde",
        description="Optimize a program that prints numbers. A problem file says what to vary, "
        "which program to run, and where its results are.",
        epilog="In pasde's manual, docs/command-line.md shows how to write a problem file, and "
        "docs/problem-file.md lists its keys.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"pasde {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    add = command("run", "Optimize a problem. The same command resumes it.").add_argument
    add("problem", type=Path, help="the problem file (TOML)")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--budget", type=_count, metavar="N", help="total evaluations; overrides run.budget")
    add("--workers", type=_count, metavar="N", help="evaluations at once; overrides run.workers")
    add("--start-from", type=Path, metavar="CSV", help="earlier results, or points to try first")
    add("--dask", metavar="SCHEDULER", help="a Dask scheduler's address, or its scheduler file")
    add("--quiet", action="store_true", help="show no progress bar")

    add = command("check", "Read a problem file and try one point.").add_argument
    add("problem", type=Path, help="the problem file (TOML)")
    add("--keep", action="store_true", help="keep the evaluation's folder even if it succeeds")
    add("--quick", action="store_true", help="skip the test that long numbers are read in full")

    add = command("report", "Write a run's report as one HTML page.").add_argument
    add("folder", type=Path, metavar="DIR", help="the run's folder")
    add("--out", type=Path, metavar="FILE", help="the file; by default DIR/report.html")
    return parser


class _Signalled(KeyboardInterrupt):
    pass


def _interrupt(number: int, _: FrameType | None) -> None:
    raise _Signalled(number)


def _dispatch(given: argparse.Namespace) -> Exit:
    if given.command == "check":
        return check(given.problem, given.keep, given.quick)
    if given.command == "run":
        return run(
            given.problem,
            given.out,
            budget=given.budget,
            workers=given.workers,
            start_from=given.start_from,
            scheduler=given.dask,
            progress=not given.quiet,
        )
    try:
        from .report import report  # loads matplotlib
    except ImportError as error:
        raise UserError(str(error)) from None
    return report(given.folder, given.out)


def _exit_code(given: argparse.Namespace) -> int:
    # Under nohup, a hang-up stays ignored.
    caught = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL]
    for number in caught:
        signal.signal(number, _interrupt)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            return _dispatch(given)
    except KeyboardInterrupt as error:
        note("Interrupted." + (" The same command resumes." if given.command == "run" else ""))
        return 128 + int(error.args[0] if isinstance(error, _Signalled) else signal.SIGINT)
    except UserError as error:
        note(f"error: {error}")
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        note(f"error: {where}{error.strerror or error}")
        if error.errno in NO_ROOM and given.command == "run":
            note("Make room on the disk. The same command then repeats what was under way.")
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
    return Exit.REFUSED


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with outliving_its_reader("stdout"), outliving_its_reader("stderr"):
        return _exit_code(_parser().parse_args(arguments))
