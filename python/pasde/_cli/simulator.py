"""One evaluation: a folder is filled, the program runs in it, and its numbers are read."""

import contextlib
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._checks import Ids, Reals
from .._outcomes import Outcomes
from .._space import Space
from .curves import CurveStore
from .disk import NO_ROOM, no_room, require_whole
from .expressions import Expression, UndefinedError
from .inputs import Inputs
from .logs import last_lines
from .matching import Allowance
from .messages import UserError, printable
from .numerals import Value
from .outputs import Limit, rows_of
from .placeholders import ID, PROBLEM_DIR, Text
from .process import STDERR, STDOUT, Call, execute
from .records import details_of, folder_name
from .results import Measurement, Results

_DISK_WAS_FULL = "disk-was-full"


class Step(NamedTuple):
    """A Call before its placeholders are filled in."""

    command: list[Text]
    stdin: str | None
    stdout: str | None
    spare_program: str | None


@dataclass(frozen=True)
class Simulator:
    steps: list[Step]
    environment: dict[str, Text]
    inputs: Inputs
    derived: dict[str, Expression]
    results: Results
    timeout: float
    exit_codes: list[int]
    encoding: str | None
    decimal_comma: bool

    def require_programs(self) -> None:
        """Those that are the same for every point, and that no earlier step may build."""
        path = self.environment.get("PATH")
        for step in self.steps:
            texts = [step.command[0], *([path] if path else [])]
            if step.spare_program or any(text.placeholders for text in texts):
                continue
            program = step.command[0].fill({})
            if program.startswith("./") and (file := self.inputs.files.get(program[2:])):
                program = str(file.source)
            if shutil.which(program, path=path.fill({}) if path else None):
                continue
            if os.path.isfile(program):
                raise UserError(
                    f"{program} is not executable: chmod +x it, or name its interpreter"
                )
            hint = ""
            if " " in program:
                hint = ". No shell is used, so give each argument as a string of its own"
            elif "/" not in program:
                hint = " on the PATH or beside the problem file. Install it, or give its full path"
            raise UserError(f"the program {program!r} was not found{hint}")

    def values(self, params: Mapping[str, Value], number: int) -> dict[str, Any]:
        """All that placeholders can name."""
        values: dict[str, Any] = {ID: number, PROBLEM_DIR: str(self.inputs.home), **params}
        for name, expression in self.derived.items():
            values[name] = expression(values)
        return values

    def prepare(
        self, folder: Path, params: Mapping[str, Value], number: int, short: bool = False
    ) -> list[Call]:
        """Writes the input files. With `short`, numbers without a format get fewer digits."""
        values = self.values(params, number)
        self.inputs.write(folder, values, short)
        environment = {name: text.fill(values, short) for name, text in self.environment.items()}
        return [
            Call([word.fill(values, short) for word in step.command], environment, *step[1:])
            for step in self.steps
        ]

    def evaluate(
        self,
        folder: Path,
        params: Mapping[str, Value],
        number: int,
        owner: str,
        short: bool = False,
        announce: Callable[[list[str]], None] = lambda _: None,
    ) -> tuple[Measurement | str, float]:
        """What it gave or why it failed, and the seconds that it took."""
        try:
            calls = self.prepare(folder, params, number, short)
        except UndefinedError as error:
            return _one_line(error), 0.0
        for call in calls:
            announce(call.command)
        start, values = time.perf_counter(), self.values(params, number)
        failure = execute(calls, folder, self.timeout, self.exit_codes, owner)
        outcome = failure.why if failure else self._read(folder, values, owner)
        written = {STDOUT, *(source.file for source in self.results.sources if source.file)}
        complaints = "\n".join(last_lines(folder / STDERR))
        require_whole(folder, written, complaints, failed=isinstance(outcome, str))
        # ngspice, for one, exits with 1 after a good run unless its control block ends in quit.
        exited = failure is not None and failure.by_exit_code
        if exited and not isinstance(self._read(folder, values, owner), str):
            hint = "though the results are there; if that is normal, see simulator.exit_codes"
            outcome = f"{outcome}, {hint}"
        return outcome, time.perf_counter() - start

    def _read(self, folder: Path, values: Mapping[str, Any], owner: str) -> Measurement | str:
        allowance = Allowance(self.timeout, owner)
        try:
            return self.results.measure(
                folder, values, self.encoding, self.decimal_comma, allowance
            )
        except ValueError as error:
            return _one_line(error)


def _one_line(error: Exception) -> str:
    return " ".join(printable(str(error)).split())


@dataclass(frozen=True)
class Evaluation:
    """The driver's task. It may be sent to a Dask worker."""

    simulator: Simulator
    space: Space
    limits: list[Limit]
    scratch: Path
    """Of this process alone, so that nothing left over from a killed run can write in it."""
    kept: Path
    keep_all: bool
    curves: CurveStore

    def __call__(self, ids: Ids, x: Reals) -> Outcomes:
        number = int(ids[0])
        folder = self.scratch / f"{number}-{secrets.token_hex(4)}"  # Dask may try a task twice
        folder.mkdir()
        with self._minding_the_disk(folder):
            params = self.space.params(x[0]) or {}
            outcome, seconds = self.simulator.evaluate(folder, params, number, str(self.scratch))
        target = self.kept / folder_name(number)
        if folder.exists():  # if not, a later run has cleared it away and owns the target
            shutil.rmtree(target, ignore_errors=True)
            if not isinstance(outcome, str):
                self.curves.write(number, outcome)
            if self.keep_all or isinstance(outcome, str):
                self.kept.mkdir(exist_ok=True)
                folder.rename(target)
            else:
                shutil.rmtree(folder, ignore_errors=True)
        if isinstance(outcome, str):
            return Outcomes.failure(outcome, seconds)
        rows = [np.array(rows_of(self.limits, outcome.constraints))] if self.limits else []
        details = details_of(outcome)
        return Outcomes(
            [outcome.objectives] if len(outcome.objectives) > 1 else outcome.objectives,
            rows,
            [seconds],
            details=[details] if details else None,
            residuals=[outcome.residuals] if outcome.curves else [],
        )

    @contextlib.contextmanager
    def _minding_the_disk(self, folder: Path) -> Iterator[None]:
        """On a full disk, makes room to save the run, but first leaves word for the evaluations
        under way, which would find that room and trust their outputs.
        """
        word = self.scratch / _DISK_WAS_FULL
        try:
            yield
        except OSError as error:
            if error.errno in NO_ROOM:
                with contextlib.suppress(OSError):
                    word.touch()
                    shutil.rmtree(folder)
            raise
        if word.exists():
            raise no_room(folder)
