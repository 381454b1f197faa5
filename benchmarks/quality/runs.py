"""Run one optimizer on a list of cases, and read stored runs back."""

import time
import warnings
import zlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from .._runner import Record, read_records, run_jobs
from .objective import Objective, Search
from .ours import OURS
from .peers import PEERS
from .suites import Case, load_problem

OPTIMIZERS: dict[str, Search] = {**OURS, **PEERS}


def run_case(search: Search | str, case: Case, nist_folder: Path | None = None) -> Record:
    """Do one run in this process. ``search`` may be a name in ``OPTIMIZERS``."""
    if isinstance(search, str):
        search = OPTIMIZERS[search]
    problem = load_problem(case, nist_folder)
    objective = Objective(problem, case.multiplier * case.dimension)
    # Seeds differ between problems, so that one lucky start does not count 24 times.
    seed = zlib.crc32(f"{case.problem} {case.dimension} {case.instance}".encode())
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Overflow in a model, or a peer's advice.
        search(objective, seed)
    return {
        "best": objective.best - problem.optimum,
        "hits": objective.hits,
        "targets": len(problem.targets),
        "evaluations": objective.evaluations,
        "seconds": round(time.process_time() - start, 4),
    }


def run_cases(
    search: Search | str,
    cases: Sequence[Case],
    *,
    nist_folder: Path | None = None,
    path: Path | None = None,
    processes: int = 1,
    again: bool = False,
) -> list[Record]:
    """Run the cases on other processes; see ``run_jobs``. ``search`` is a name or picklable."""
    work = partial(run_case, search, nist_folder=nist_folder)
    label = search if isinstance(search, str) else ""
    return run_jobs(work, cases, path, processes=processes, again=again, label=label)


def results_path(folder: Path, suite: str, optimizer: str) -> Path:
    return folder / "quality" / suite / f"{optimizer}.jsonl"


def read_results(folder: Path, suite: str) -> dict[str, list[Record]]:
    """Return a suite's stored records, by optimizer."""
    pattern = results_path(folder, suite, "*")
    return {path.stem: read_records(path) for path in sorted(pattern.parent.glob(pattern.name))}
