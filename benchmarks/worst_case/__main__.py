"""Counts the instructions of every single ask + tell of one point, and reports the worst.

    python -m benchmarks.worst_case

The counts are exact, from Valgrind's Callgrind, and do not depend on the machine's load. They are
for a Release build, with AVX2 kernels at most, since Valgrind has no AVX-512. Each method makes a
million steps in runs of 2,000 evaluations a variable. The anchored method, whose population grows
with the budget, makes another million in one run. A row takes a few minutes. Needs CMake, Eigen and
Valgrind.
"""

import argparse
import os
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._tables import markdown_table

ROOT = Path(__file__).resolve().parents[2]
METHODS = ("anchored-no-model", "anchored", "pasde", "pide", "amde", "nsde", "de")
TOTAL = b"events-1:"  # starts the line with the first thread's running total


def build(folder: Path) -> Path:
    options = ["-DCMAKE_BUILD_TYPE=Release", "-DPASDE_BENCHMARKS=ON"]
    subprocess.run(["cmake", "-S", ROOT, "-B", folder, *options], check=True, stdout=2)
    subprocess.run(["cmake", "--build", folder], check=True, stdout=2)
    return folder / "benchmarks/worst_case/worst_case_steps"


def count(program: Path, method: str, dimension: int, budget: int, steps: int) -> NDArray[np.int64]:
    """The instructions of each step."""
    command = ["valgrind", "--tool=callgrind", "--quiet", "--log-fd=1", "--collect-atstart=no"]
    command += ["--toggle-collect=pasde_ask", "--toggle-collect=pasde_tell"]
    command += [f"--callgrind-out-file={os.devnull}"]
    command += map(str, (program, method, dimension, budget, steps))
    with tempfile.TemporaryFile() as log:  # 500 bytes a step; a pipe would double the time
        process = subprocess.run(command, stdout=log)
        log.seek(0)
        totals = [int(line.split()[1]) for line in log if line.startswith(TOTAL)]
    counts = np.diff(np.array([0, *totals], dtype=np.int64))
    if process.returncode != 0 or len(counts) != steps or counts.min() <= 0:
        raise SystemExit(f"{method}: counted {len(counts)} of {steps} steps: {' '.join(command)}")
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--dimension", type=int, default=10)
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--build", type=Path, default=ROOT / "build/worst_case")
    args = parser.parse_args()
    if min(args.dimension, args.steps, args.processes) < 1:
        parser.error("--dimension, --steps and --processes must be at least 1")
    for tool in ("cmake", "valgrind"):
        if shutil.which(tool) is None:
            parser.error(f"{tool} is not installed")
    program = build(args.build)

    def row(method: str, budget: int) -> list[str]:
        counts = count(program, method, args.dimension, budget, args.steps)
        figures = [budget, counts.mean(), *np.percentile(counts, [50, 99.9]), counts.max()]
        return [method, *(f"{figure:,.0f}" for figure in [*figures, counts.argmax()])]

    cases = [(method, min(2000 * args.dimension, args.steps)) for method in args.methods]
    cases += [(method, args.steps) for method in args.methods if method.startswith("anchored")]
    with ThreadPoolExecutor(args.processes) as pool:
        jobs = [pool.submit(row, method, budget) for method, budget in sorted(set(cases))]
    print(f"Instructions in one ask + tell, d = {args.dimension}, {args.steps:,} steps a row\n")
    header = ["method", "budget of a run", "mean", "median", "99.9 %", "worst", "at step"]
    print(markdown_table(header, [job.result() for job in jobs]))


if __name__ == "__main__":
    main()
