"""Runs that release 0.2.0 stored after it had gone wrong."""

from pathlib import Path

import numpy as np
import pytest

from pasde import Optimizer

FOLDER = Path(__file__).parents[1] / "fixtures" / "mended-v2"


def test_a_run_of_fixed_variables_opens():
    result = Optimizer.load(FOLDER / "fixed.pasde").result
    assert (result.x.tolist(), result.status, result.nfev) == ([1, 2.5], "exhausted", 1)
    assert result.fun == pytest.approx(0.4**2 + 1.9**2)


@pytest.mark.parametrize("name", ["caged", "caged-unbounded", "caged-tracker"])
def test_a_run_that_was_caught_at_a_tiny_start_gets_away(name):
    optimizer = Optimizer.load(FOLDER / f"{name}.pasde")
    assert optimizer.result.nfev == 30 and abs(optimizer.result.x[0]) < 1e-9
    optimizer.extend(300)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, ((batch.x - 0.6) ** 2).sum(axis=1))
    np.testing.assert_allclose(optimizer.result.x, 0.6, atol=0.02)


def test_a_tracker_hears_the_round_that_was_left_open():
    result = Optimizer.load(FOLDER / "short-round.pasde").result
    assert (result.status, result.nfev, result.success) == ("budget", 5, True)
