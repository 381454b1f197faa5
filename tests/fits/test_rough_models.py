"""Error bars from models that print few digits, jitter or fail, in every mode of a run."""

import copy
import zlib

import numpy as np
import pytest
from fit_support import BOUNDS, TIMES, TRUTH, cooling, data, exact, jittered, printed
from scipy import stats
from storage.checkpoint_parts import with_another_revision

import pasde
from pasde import Optimizer


@pytest.mark.parametrize("budget", [90, 1000])
def test_six_digits_give_the_bars_of_the_exact_model(budget):
    for case in map(data, range(10)):
        assert case.fit(printed(6), budget=budget).uncertainty == pytest.approx(case.bars, rel=0.03)


@pytest.mark.parametrize("model", [printed(4), jittered(), jittered(1)], ids=["4", "own", "shared"])
def test_the_intervals_cover_the_truth(model):
    cases = [data(seed) for seed in range(120)]
    results = [case.fit(model) for case in cases]
    bars = np.array([result.uncertainty for result in results])
    misses = np.abs([result.x - TRUTH for result in results])
    assert 0.92 <= np.mean(misses <= stats.t.ppf(0.975, 27) * bars) <= 0.98
    close = np.abs(bars / [case.bars for case in cases] - 1) <= 0.25
    assert close.all(axis=1).mean() >= 0.95


def test_the_result_is_an_evaluation_at_the_optimum_and_not_the_luckiest_one():
    distances, luckiest = [], []
    for case in map(data, range(20)):
        result = case.fit(printed(4), budget=300)
        points = np.column_stack([result.history[f"x{j}"] for j in range(3)])
        [*_, row] = np.flatnonzero((points == result.x).all(axis=1))
        assert result.fun == result.history["fun"][row]
        assert np.array_equal(result.residuals, printed(4)(result.x) - case.measured)
        distances.append((result.x - case.x) / case.bars)
        luckiest.append((points[np.argmin(result.history["fun"])] - case.x) / case.bars)
    assert np.std(distances) < 0.4 < np.std(luckiest)


def test_with_exact_values_the_result_is_the_lowest():
    for case in map(data, range(10)):
        result = case.fit()
        assert result.fun == result.history["fun"].min()


def test_a_target_is_met_by_the_result_itself():
    for case in map(data, range(5)):
        lowest = case.fit(printed(4), budget=300).history["fun"].min()
        assert case.fit(printed(4), budget=300, target=lowest).fun == lowest


def test_three_digits_support_no_bar_and_the_message_says_what_would_help():
    for case in map(data, range(5)):
        result = case.fit(printed(3), budget=300)
        assert result.determination == ("unknown",) * 3
        assert np.isnan([*result.uncertainty, *result.band, *result.jacobian.flat]).all()
        assert "more digits" in result.message


def test_a_run_that_ends_early_gives_no_bar():
    result = data().fit(budget=7)
    assert result.determination == ("unknown",) * 3
    assert "run for more evaluations" in result.message


def test_more_budget_makes_up_for_a_survey_that_was_cut_short(tmp_path):
    case, options = data(), {"checkpoint": tmp_path / "run"}
    assert np.isnan(case.fit(printed(4), budget=30, **options).uncertainty).any()
    longer = case.fit(printed(4), budget=90, **options)
    assert longer.uncertainty == pytest.approx(case.bars, rel=0.25)


def test_stored_points_serve_where_they_are_good_enough():
    design = np.vander(TIMES, 3)
    optimizer = Optimizer([(-9, 9)] * 3, n_residuals=len(TIMES), budget=1)
    measured = np.random.default_rng(1).normal(size=len(TIMES))
    best, [squares], *_ = np.linalg.lstsq(design, measured)
    points = best + np.vstack([np.zeros(3), np.random.default_rng(2).normal(0, 0.1, (12, 3))])
    optimizer.add(points, points @ design.T - measured)
    batch = optimizer.ask()
    optimizer.tell(batch, batch.x @ design.T - measured)
    expected = squares / 27 * np.linalg.inv(design.T @ design)
    assert optimizer.result.covariance == pytest.approx(expected, rel=1e-6)


def flaky(x):
    fails = np.random.default_rng(zlib.crc32(x)).random() < 0.15
    return np.full(len(TIMES), np.nan) if fails else printed(6)(x)


MODES = {
    "asynchronous": {"asynchronous": True, "batch_size": 4},
    "batches": {"batch_size": 32, "budget": 320},
    "max_step": {"max_step": 0.05},
    "patience": {"patience": 30},
    "a loose constraint": {"constraints": lambda x: x[0] - 10},
    "no bounds": {"space": [(-np.inf, np.inf)] * 3, "x0": [3, 1, 290]},
    "rounded inputs": {"model": lambda x: exact(x.round(3))},
    "failures": {"model": flaky},
}


@pytest.mark.parametrize("mode", MODES.values(), ids=MODES)
def test_every_mode_has_its_bars(mode):
    for case in map(data, range(3)):
        result = case.fit(**{"model": printed(6), "budget": 300} | mode)
        assert result.uncertainty == pytest.approx(case.bars, rel=0.15)
        assert (np.abs(result.x - case.x) < 0.5 * case.bars).all()


def test_a_noisy_run_has_its_bars():
    random = np.random.default_rng(1)
    for case in map(data, range(3)):
        result = case.fit(lambda x: exact(x) + random.normal(0, 0.01, 30), noisy=True, budget=300)
        assert result.uncertainty == pytest.approx(case.bars, rel=0.15)


def test_bars_are_there_long_before_a_large_budget_is_spent():
    case = data()
    result = case.fit(printed(6), budget=None, callback=lambda so_far: so_far.nfev > 100)
    assert result.uncertainty == pytest.approx(case.bars, rel=0.03)


@pytest.mark.parametrize("keep_feasible", [False, True])
def test_a_constraint_that_holds_the_fit_is_named(keep_feasible):
    case = data()
    limit = case.x[0] - 3 * case.bars[0]
    result = case.fit(budget=300, constraints=lambda x: x[0] - limit, keep_feasible=keep_feasible)
    assert result.feasible and "A constraint holds the fit" in result.message
    assert result.uncertainty == pytest.approx(case.bars * np.sqrt(1 + 9 / 27), rel=0.05)


REDUNDANT = {
    "product": lambda x: cooling(TIMES, x[0] * x[3], x[1], x[2]),
    "sum": lambda x: cooling(TIMES, x[0] + x[3], x[1], x[2]),
    "curved": lambda x: cooling(TIMES, x[0] * np.exp(x[3] / 3), x[1], x[2]),
}


@pytest.mark.parametrize("digits", [6, 17])
@pytest.mark.parametrize("model", REDUNDANT.values(), ids=REDUNDANT)
def test_rounding_does_not_make_a_redundant_variable_look_determined(model, digits):
    for case in map(data, range(3)):
        result = case.fit(printed(digits, model), [(1, 5), *BOUNDS[1:], (1, 5)], budget=400)
        assert result.determination == ("undetermined", "determined", "determined", "undetermined")
        assert result.uncertainty[1:3] == pytest.approx(case.bars[1:], rel=0.03)


def test_a_variable_without_effect_is_undetermined_however_coarse_the_digits():
    result = data().fit(printed(4, lambda x: exact(x[:3])), [*BOUNDS, (0, 1)], budget=400)
    assert result.determination == (*["determined"] * 3, "undetermined")


def step(optimizer, measured, order=slice(None)):
    batch = optimizer.ask()
    for number, x in list(zip(batch.ids, batch.x, strict=True))[order]:
        optimizer.tell([number], [printed(4)(x) - measured])
        yield x


@pytest.mark.parametrize("options", [{}, {"asynchronous": True}, {"loss": "huber"}], ids=str)
def test_a_run_goes_on_exactly_from_any_moment(options):
    measured = data().measured
    make = {"n_residuals": len(TIMES), "budget": 90, "seed": 1} | options
    unbroken, resumed = Optimizer(BOUNDS, **make), Optimizer(BOUNDS, **make)
    while not unbroken.done:
        expected = list(step(unbroken, measured))
        resumed.ask()
        for x in expected:
            resumed = copy.deepcopy(resumed)
            assert np.array_equal(resumed.pending.x[0], x)
            resumed.tell(resumed.pending.ids[:1], [printed(4)(x) - measured])
    resumed = copy.deepcopy(resumed)
    assert np.isfinite(unbroken.result.covariance).all()
    for field in ("x", "covariance", "band"):
        assert np.array_equal(getattr(resumed.result, field), getattr(unbroken.result, field))


def test_the_order_of_telling_changes_nothing():
    results = []
    for order in (slice(None), slice(None, None, -1)):
        optimizer = Optimizer(BOUNDS, n_residuals=len(TIMES), budget=120, batch_size=4, seed=1)
        while not optimizer.done:
            list(step(optimizer, data().measured, order))
        results.append([*optimizer.result.x, *optimizer.result.uncertainty])
    assert results[0] == results[1]


def test_a_warm_start_keeps_a_result_that_is_not_the_lowest(tmp_path):
    case, path = data(), tmp_path / "run"
    result = case.fit(printed(4), budget=300, checkpoint=path)
    assert result.fun > result.history["fun"].min()
    (tmp_path / "revised").write_bytes(with_another_revision(path.read_bytes()))
    loaded = pasde.Optimizer.load(tmp_path / "revised").result
    assert (loaded.x.tolist(), loaded.fun) == (result.x.tolist(), result.fun)
