"""What a user relies on, whatever modes meet in a run."""

import numpy as np
import pytest
from combinations import N_POINTS, Run

RUNS_IN_A_TEST = 100


def cost(run, evaluation):
    told = evaluation.told
    if not run.options["n_residuals"]:
        return -told if run.options["maximize"] else told
    outlier = (abs(told) > 1) & (run.options["loss"] == "huber")
    return np.sum(np.where(outlier, 2 * abs(told) - 1, told**2), keepdims=True)


def check_point(run, x, fun, constraints):
    """It was evaluated, and its numbers are those that were told, or a mean of them."""
    there = [e for e in run.evaluations if not e.failed and (e.x == x).all()]
    assert there
    np.testing.assert_array_equal(constraints, there[0].constraints)
    costs = np.array([cost(run, e) for e in there])
    found = -np.asarray(fun) if run.options["maximize"] else fun
    assert (costs.min(axis=0) - 1e-12 <= found).all() and (found <= costs.max(axis=0) + 1e-12).all()
    return len(there)


def check_result(run, result):
    succeeded = [e for e in run.evaluations if not e.failed]
    if run.options["tracking"]:  # its result is an estimate, which waits for the end of a round
        assert result.status == "running" or np.isfinite(result.x).all() or not succeeded
        return
    assert np.isfinite(result.x).all() == bool(succeeded)
    assert result.feasible == any(e.feasible for e in succeeded)
    if not succeeded:
        return
    assert 1 <= result.n_samples <= check_point(run, result.x, result.fun, result.constraints)
    if (front := result.front) is not None:
        assert (len(front) > 0) == result.feasible and (front.constraints <= 0).all()
        for i in range(0, len(front), 7):
            check_point(run, front.x[i], front.fun[i], front.constraints[i])
    elif result.feasible and not run.options["noisy"]:
        least = min(cost(run, e)[0] for e in succeeded if e.feasible)
        assert (-result.fun if run.options["maximize"] else result.fun) == pytest.approx(least)
    if result.residuals is not None:
        assert any(
            (e.x == result.x).all() and (e.told == result.residuals).all() for e in succeeded
        )


def check_status(run, result):
    options, optimizer = run.options, run.optimizer
    told = [e for e in run.evaluations if e.counted]
    assert (result.nfev, result.nfail) == (len(told), sum(e.failed for e in told))
    assert result.nreject == len(run.rejected)
    assert result.nfev + len(run.waiting) <= optimizer.budget
    assert (result.status == "running") == (not optimizer.done)
    assert result.success == (optimizer.done and result.feasible)
    any_succeeded = any(not e.failed for e in run.evaluations)
    match result.status:
        case "budget":
            assert result.nfev == optimizer.budget and any_succeeded
        case "all_failed":
            assert told and not any_succeeded
        case "target":
            sign = -1 if options["maximize"] else 1
            assert result.feasible
            assert options["noisy"] or sign * result.fun <= sign * options["target"]
        case "stalled":
            assert options["patience"] <= result.nfev and any_succeeded
        case "exhausted":
            seen = {tuple(e.x) for e in run.evaluations} | set(map(tuple, run.rejected))
            assert len(seen) == N_POINTS[run.space_name]
        case "flat":
            assert len({cost(run, e).tobytes() for e in told if not e.failed}) == 1
        case status:
            assert status == "running" or (status == "rejected" and run.rejected)


@pytest.mark.parametrize("first", range(0, 6 * RUNS_IN_A_TEST, RUNS_IN_A_TEST))
def test_the_result_is_feasible_and_evaluated_and_its_status_is_true(first):
    for seed in range(first, first + RUNS_IN_A_TEST):
        run = Run(seed)
        try:
            for _ in run.steps():
                result = run.optimizer.result
                check_result(run, result)
                check_status(run, result)
        except AssertionError as error:
            error.add_note(f"in Run({seed}), after {len(run.evaluations)}: {run.options}")
            raise
