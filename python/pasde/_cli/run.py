"""`pasde run`: the driver's loop around a simulator, with its files kept up to date."""

import contextlib
import dataclasses
import shutil
from collections import Counter
from pathlib import Path

import numpy as np

from .._checks import Reals, shown
from .._driver.checkpoint import AnotherProblemError, Checkpoint
from .._driver.loops import on_pool
from .._driver.pools import ExecutorPool
from .._driver.run import Run
from .._driver.signals import Gate
from .._files import write_atomically
from .._fit_result import contradiction
from .._optimizer import Optimizer
from .._outcomes import Told
from .._result import Result, Status
from .._space import Integer, Real, Space
from .expressions import UndefinedError
from .feasibility import screen_for
from .folder import Description, RunFolder
from .front import front_csv, front_ids, span_lines
from .logs import log_tails
from .messages import Exit, UserError, blamed_on, note, printable
from .problem import MAX_WORKERS, Problem, load_problem
from .records import (
    Records,
    csv_bytes,
    folder_name,
    point_lines,
    standard_errors,
    with_uncertainties,
)
from .simulator import Evaluation
from .simulator_keys import content_digests
from .start_from import Earlier, read_earlier
from .workers import dask_pool, local_pool, note_if_starved

_START_FROM = "the content of --start-from"


class _HopelessError(Exception):
    pass


def _is_hopeless(run: Run, first: int) -> bool:
    """By id and not by time, since a crash is often quicker than a success."""
    result = run.result()
    if not 0 < result.nfev == result.nfail:
        return False
    ended = result.status is Status.ALL_FAILED or result.status is Status.BUDGET
    awaited = run.optimizer.pending.ids.min(initial=np.iinfo(np.int64).max)
    return ended or int(np.count_nonzero(result.history["id"] < awaited)) >= first


def _as_written(value: object) -> str:
    """A setting for a message. A variable's range looks as it does in a problem file."""
    if isinstance(value, Real | Integer):
        keys = {"low": value.low, "high": value.high} | ({"step": value.step} if value.step else {})
        words = [f"{key} = {repr(number).removesuffix('.0')}" for key, number in keys.items()]
        words += [f"prior = {list(value.prior)}"] if isinstance(value, Real) and value.prior else []
        words += ["log = true"] * value.log + ["integer = true"] * isinstance(value, Integer)
        return f"{{ {', '.join(words)} }}"
    return repr(value) if len(repr(value)) < 300 else shown(value)


class _Job:
    def __init__(
        self, problem: Problem, folder: RunFolder, earlier: Earlier | None, budget: int | None
    ) -> None:
        self._problem = problem
        self._folder = folder
        self._earlier = earlier
        self._budget = budget or problem.options["budget"]
        columns = (problem.objectives, problem.limits, problem.simulator.results.recorded)
        self._records = Records(Space(problem.variables), *columns)
        self._description = Description(problem.path.name, *columns)
        self._run: Run
        self._begun = self._any_success = False
        self._stored_budget = 0
        self._unjudged: dict[int, Reals] = {}
        """The points whose curves may yet be discarded, by id."""

    def open(self) -> bool:
        """Readies the folder. True if it then holds no successful evaluation."""
        if self._folder.checkpoint.exists():
            stored = self._folder.stored()
            if not _is_hopeless(stored, self._problem.give_up_after):
                self._stored_budget = stored.optimizer.budget
                result = stored.result()
                return result.nfev == result.nfail
            self._start_afresh()
        self._folder.describe(self._description)
        return True

    def drive(self, pool: ExecutorPool, progress: bool, replaceable: bool) -> Result:
        problem = self._problem
        given = problem.options | {"budget": self._budget, _START_FROM: self._earlier}
        unset = [k for k in ("seed", "budget", "batch_size", _START_FROM) if given[k] is None]
        identity = problem.identity | problem.additions
        identity[_START_FROM] = self._earlier and self._earlier.digest()
        self._run = Run(
            self._optimizer(pool.width),
            checkpoint=Checkpoint(self._folder.checkpoint, identity, unset),
            progress=progress,
            max_time=problem.max_time,
            on_told=self._on_told,
            screen=screen_for(problem),
        )
        try:
            self._require_no_additions()
            result = self._run.drive(lambda _: self._loop(pool))
        except _HopelessError:
            result = self._run.result(final=True)
            if self._any_success:  # one that ended just as the run gave up
                message = "The first evaluations all failed. The same command goes on."
                result = dataclasses.replace(result, status=Status.INTERRUPTED, message=message)
        except BaseException as error:
            if self._begun:
                self._save(self._run.result(final=True))
            elif isinstance(error, AnotherProblemError) and replaceable:
                self._start_afresh()
                return self.drive(pool, progress, replaceable=False)
            elif isinstance(error, AnotherProblemError):
                raise self._refusal(error) from None
            elif isinstance(error, ValueError):
                raise UserError(self._smaller_budget() or str(error)) from None
            raise
        if _is_hopeless(self._run, problem.give_up_after):
            message = f"The first {result.nfev} evaluations all failed."
            result = dataclasses.replace(
                result, status=Status.ALL_FAILED, message=message, success=False
            )
        self._save(result)
        return result

    def conclude(self, result: Result) -> Exit:
        if result.params is None and result.status is Status.REJECTED and not result.nfev:
            note(f"{result.message} Give the variables a start that meets the constraints.")
            return Exit.INFEASIBLE
        if result.params is None or result.status is Status.ALL_FAILED:
            note(self._why_all_failed(result))
            return Exit.FAILED
        failed = f", of which {result.nfail} failed" if result.nfail else ""
        if (size := len(result.front or ())) > 1:
            print(f"{result.message} There were {result.nfev} evaluations{failed}.")
            print(f"The front has {size} points. From best to worst, they span:")
            print(span_lines(self._records, result))
            print("The balanced one is:")
        else:
            print(f"{result.message} The best of {result.nfev} evaluations{failed}:")
        objective = self._records.by_objective(result.fun)
        measured = self._records.measured(self._run, result)
        outputs = self._records.best_outputs(self._run, result)
        deviations = self._records.output_deviations(self._run, result)
        print(point_lines(with_uncertainties(result), objective, measured, outputs, deviations))
        if result.determination is not None:
            self._describe_fit(result)
        if result.n_samples > 1:
            print(f"That is a mean of {result.n_samples}, with error {standard_errors(result)}.")
        if result.nreject:
            print(f"{result.nreject} points failed a constraint beforehand, and cost nothing.")
        if result.front:
            print(f"The front is in {self._folder.front}")
        print(f"The results are in {self._folder.path}")
        return Exit.OK if result.feasible else Exit.INFEASIBLE

    def _describe_fit(self, result: Result) -> None:
        best = self._records.best_id(result)
        for curve, simulated, *_ in self._folder.curves.fitted(best, result):
            print(printable(f"The rms residual of {curve.name} is {simulated.rms_text(curve)}."))
        absolute_sigma = self._problem.options["absolute_sigma"]
        has_sigmas = all(len(fit.measured.sigma) for fit in self._problem.simulator.results.fits)
        if absolute_sigma or has_sigmas:
            print(f"Chi-squared is {result.chi2:.4g}, with {result.dof} degrees of freedom.")
        doubt = contradiction(self._run.optimizer._core.fit_result())
        if doubt and has_sigmas and not absolute_sigma:
            note(
                f"{doubt} The uncertainties follow the scatter. To have them follow the sigmas, "
                "set absolute_sigma = true under [objective]."
            )

    def _optimizer(self, width: int) -> Optimizer:
        options, earlier = self._problem.options, self._earlier or Earlier()
        batch_size = options["batch_size"] or (width if options["asynchronous"] else None)
        optimizer = self._problem.optimizer(
            earlier.starts, budget=self._budget, batch_size=batch_size
        )
        if earlier.points:
            with blamed_on("--start-from"):
                rows = earlier.constraints if self._problem.limits else None
                optimizer.add(earlier.points, earlier.values, rows)
        return optimizer

    def _require_no_additions(self) -> None:
        """A checkpoint compares only what it has stored, and the first release stored less."""
        used = {name: value for name, value in self._problem.additions.items() if value}
        if used and self._folder.checkpoint.exists() and (stored := self._folder.stored_problem()):
            for name, value in used.items():
                if name not in stored:
                    raise AnotherProblemError(name, (name, None, value))

    def _start_afresh(self) -> None:
        note(f"No evaluation in {self._folder.path} succeeded, so the run starts afresh.")
        self._stored_budget = 0
        self._folder.clear()
        self._folder.describe(self._description)

    def _refusal(self, error: AnotherProblemError) -> UserError:
        name, there, here = error.difference
        change = "has changed"
        if name != _START_FROM and name not in content_digests(self._problem.simulator):
            change = f"has changed from {_as_written(there)} to {_as_written(here)}"
        return UserError(
            f"{self._folder.path} holds a run of another problem: {name} {change}. Undo that to "
            f"resume, or use another --out, perhaps with --start-from {self._folder.history}"
        )

    def _smaller_budget(self) -> str | None:
        if not self._budget or self._budget >= self._stored_budget:
            return None
        return (
            f"the budget is {self._budget}, but the run in {self._folder.path} has a budget of "
            f"{self._stored_budget}, and a budget can only grow. Give --budget "
            f"{self._stored_budget} or more to resume it, or another --out to start a new run"
        )

    def _note_resuming(self, result: Result) -> None:
        path = self._folder.path
        if not self._run.done():
            note(f"Resuming the run in {path} after evaluation {result.nfev}.")
            return
        more = ", or a larger --budget to continue this one" * (result.status is Status.BUDGET)
        note(
            f"The run in {path} has already ended, so nothing is evaluated. Give another --out to "
            f"start a new run{more}."
        )

    def _loop(self, pool: ExecutorPool) -> None:
        folder, result = self._folder, self._run.result()
        remembered = len(result.history["id"])
        if remembered < result.nfev and folder.history.exists():  # the journal was lost
            spare = folder.path / "history-before.csv"
            if not spare.exists():
                folder.history.rename(spare)
                note(f"The earlier history is kept as {spare}")
        self._begun = True
        if result.nfev:
            self._note_resuming(result)
        self._any_success = result.nfail < result.nfev
        folder.describe(self._description)
        folder.curves.write_measured([fit.measured for fit in self._problem.simulator.results.fits])
        folder.result.unlink(missing_ok=True)
        if result.front is not None:
            folder.front.unlink(missing_ok=True)
        self._write_history()
        if not self._run.done():  # only now is it known what rounds a resumed run has
            given = self._problem.options["batch_size"] is not None
            note_if_starved(self._run.optimizer, pool.width, given)
        on_pool(self._run, pool, tolerant=True)

    def _on_told(self, told: Told) -> None:
        with self._folder.history.open("ab") as file:
            file.write(csv_bytes([self._records.row(told)]))
        if self._folder.curves.has(number := int(told.ids[0])):
            self._unjudged[number] = told.x[0]
        if self._unjudged and self._losers_are_known():
            self._discard_curves_of_losers()
        self._any_success |= not told.errors
        if not self._any_success and _is_hopeless(self._run, self._problem.give_up_after):
            raise _HopelessError

    def _losers_are_known(self) -> bool:
        """Whether a point that is not in the result now can never be.

        In a noisy run it may turn out better. A synchronous run thins its front in the order of
        asking, so a late result can bring back a point that was thinned out. It also judges the
        points of a fit only when their round is complete.
        """
        run, options = self._run, self._problem.options
        judges_in_order = len(self._problem.objectives) > 1 or options["n_residuals"]
        awaits_order = judges_in_order and not run.asynchronous and run.optimizer.pending
        return not (options["noisy"] or awaits_order)

    def _contenders(self, result: Result) -> Reals:
        """The points of the result, and in a fit those that may yet take its place."""
        if result.front:
            return result.front.x
        others = self._run.optimizer._core.state(False).get("contenders", np.empty(0))
        return np.vstack([result.x, others.reshape(-1, len(result.x))])

    def _discard_curves_of_losers(self) -> None:
        best = self._contenders(self._run.optimizer.result)
        for number, x in self._unjudged.items():
            if not (best == x).all(axis=1).any():
                self._folder.curves.discard(number)
        self._unjudged.clear()

    def _write_history(self) -> None:
        rows = sorted(self._records.rows(self._run), key=lambda row: row[0])
        write_atomically(self._folder.history, csv_bytes([self._records.header(), *rows]))

    def _save(self, result: Result) -> None:
        folder, simulator = self._folder, self._problem.simulator
        with Gate().shut():
            self._write_history()
            write_atomically(folder.result, self._records.result_json(self._run, result))
            if result.front is not None:
                write_atomically(folder.front, front_csv(self._records, self._run, result))
            shutil.rmtree(folder.best, ignore_errors=True)
            best = self._records.best_id(result)
            if self._losers_are_known():
                kept = {best, *front_ids(self._records, result)}
                if result.determination is not None:
                    points = self._records.points_in(result)[:, None]
                    contends = (points == self._contenders(result)).all(axis=2).any(axis=1)
                    kept.update(result.history["id"][contends].tolist())
                folder.curves.keep_only(kept)
            folder.curves.tabulate(best, result)
            if result.params is not None and result.status is not Status.ERROR:
                try:
                    simulator.prepare(folder.best, result.params, best or 0)
                except UndefinedError as error:  # at a point from earlier results
                    note(f"{folder.best} cannot be filled in: {error}")

    def _why_all_failed(self, result: Result) -> str:
        errors = result.history["error"].tolist()
        if not errors:
            return f"{result.message} No evaluation has finished."
        first = self._folder.evaluations / folder_name(int(result.history["id"][0]))
        lines = [result.message, *(f"  {n} x {why}" for why, n in Counter(errors).most_common(5))]
        lines += [f"The first one's folder is {first}", log_tails(first)]
        lines += self._problem.simulator.inputs.suspicions()
        lines += [
            "Try one point with `pasde check`, or if this is normal, raise run.give_up_after."
        ]
        return "\n".join(filter(None, lines))


def run(
    path: Path,
    out: Path,
    *,
    budget: int | None,
    workers: int | None,
    start_from: Path | None,
    scheduler: str | None,
    progress: bool,
) -> Exit:
    problem = load_problem(path)
    problem.optimizer([], budget=budget)  # so that a refusal leaves no folder behind
    workers = workers or problem.workers
    if scheduler is None:
        problem.simulator.require_programs()
        if (workers or 1) > MAX_WORKERS:
            raise UserError(f"--workers is {workers}, but must be at most {MAX_WORKERS}")
    for copied in problem.simulator.inputs.folders.values():
        if out.resolve().is_relative_to(copied.resolve()):
            raise UserError(f"--out is inside {copied}, which is copied for each evaluation")
    earlier = None if start_from is None else read_earlier(start_from, problem)
    folder = RunFolder(out, has_front=len(problem.objectives) > 1)
    job = _Job(problem, folder, earlier, budget)
    with contextlib.ExitStack() as stack:
        stack.enter_context(folder.claimed())
        replaceable = job.open()
        task = Evaluation(
            problem.simulator,
            Space(problem.variables),
            problem.limits,
            stack.enter_context(folder.scratch()),
            folder.evaluations.absolute(),
            problem.keep_all,
            folder.curves,
        )
        pool = stack.enter_context(
            local_pool(task, workers or 1)
            if scheduler is None
            else dask_pool(task, workers, scheduler)
        )
        result = job.drive(pool, progress, replaceable)
    return job.conclude(result)
