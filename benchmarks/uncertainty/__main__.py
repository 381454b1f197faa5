"""Measure how right the uncertainties of `pasde.fit` are."""

import argparse
from pathlib import Path

from . import certified, circuit, coverage
from .models import MODELS

_TUNING_SEED = 100_001


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.uncertainty", description=__doc__)
    parser.add_argument("section", choices=("coverage", "nist", "ngspice"))
    parser.add_argument("--sets", type=int, default=400, help="data sets, or for nist seeds")
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS), metavar="NAME")
    parser.add_argument("--budgets", nargs="+", type=int, help="evaluations for each variable")
    parser.add_argument("--tuning", action="store_true", help="other seeds than the reported ones")
    parser.add_argument("--nist-folder", type=Path, help="the folder with NIST's .dat files")
    parser.add_argument("--jobs", type=int, default=2, help="how many processes")
    options = parser.parse_args()
    runs = (_TUNING_SEED if options.tuning else 1), options.sets, options.jobs
    if options.section == "coverage":
        print(coverage.table(options.models, options.budgets or coverage.BUDGETS, *runs))
    elif options.section == "ngspice":
        print(circuit.table(options.budgets or circuit.BUDGETS, *runs))
    elif options.nist_folder is None:
        parser.error("nist needs --nist-folder")
    else:
        print(certified.table(options.nist_folder, *runs))


if __name__ == "__main__":
    main()
