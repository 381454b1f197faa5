"""Stated sigmas, priors, rows that do not count, bounds, outliers, the band and the limits."""

import copy
import dataclasses
import math
import pickle

import numpy as np
import pytest
from fit_support import BOUNDS, NOISE, TIMES, TRUTH, cooling, data, exact, straight_line
from loop_support import as_if_killed, assert_same_run
from scipy import stats
from scipy.optimize import curve_fit

import pasde
from pasde import Optimizer, Real, fit
from pasde._statistics import is_unlikely_scatter, student_95
from pasde._uncertainty import as_known, bar

CASE = data()
OPTIONS = {"budget": 90, "seed": 1}


def in_sigmas(sigma, space=BOUNDS, **options):
    return fit(lambda x: (exact(x) - CASE.measured) / sigma, space, **OPTIONS | options)


@pytest.mark.parametrize(
    ("sigma", "warning"), [(NOISE, None), (5 * NOISE, "too large"), (NOISE / 3, "too small")]
)
def test_absolute_sigma_is_that_of_curve_fit_and_a_contradiction_is_named(sigma, warning):
    sigmas = np.full(len(TIMES), sigma)
    _, expected = curve_fit(cooling, TIMES, CASE.measured, TRUTH, sigmas, absolute_sigma=True)
    result = in_sigmas(sigma, absolute_sigma=True)
    assert result.covariance == pytest.approx(expected, rel=2e-3)
    assert (result.chi2, result.dof) == (pytest.approx(result.fun), 27)
    assert warning in result.message if warning else "sigmas" not in result.message
    assert in_sigmas(sigma).covariance == pytest.approx(CASE.covariance, rel=2e-3)


def test_with_absolute_sigma_no_residual_need_be_spare():
    options = {"space": [(0, 5)], "budget": 30, "seed": 1}
    assert fit(
        lambda x: (x - 2) / 0.1, absolute_sigma=True, **options
    ).uncertainty == pytest.approx(0.1)
    assert "no residual is left over" in fit(lambda x: (x - 2) / 0.1, **options).message


PRIOR = [BOUNDS[0], Real(0.05, 3, prior=(0.48, 0.01)), BOUNDS[2]]


def test_a_prior_is_one_more_residual():
    def with_row(x):
        return np.append((exact(x) - CASE.measured) / NOISE, (x[1] - 0.48) / 0.01)

    expected = fit(with_row, BOUNDS, absolute_sigma=True, **OPTIONS)
    result = in_sigmas(NOISE, PRIOR, absolute_sigma=True)
    assert_same_run(
        result, dataclasses.replace(expected, residuals=expected.residuals[:-1]), tables=()
    )
    assert (result.chi2, result.dof) == (pytest.approx(expected.chi2), 28)
    assert result.fun in result.history["fun"]
    assert result.jacobian.shape == (30, 3)


def test_a_prior_determines_what_the_data_do_not_and_takes_no_loss():
    space = {"a": Real(1, 5, prior=(2, 0.1)), "b": (1, 5)}
    result = fit(
        lambda p: np.full(4, p["a"] * p["b"] - 6) / 0.2, space, absolute_sigma=True, **OPTIONS
    )
    assert result.x == pytest.approx([2, 3], abs=1e-3)
    assert result.uncertainty == pytest.approx([0.1, math.hypot(0.05, 0.15)], rel=0.01)
    optimizer = Optimizer(space, n_residuals=1, absolute_sigma=True, loss="cauchy", method="de")
    optimizer.add([3, 1], [0])
    assert optimizer.result.fun == pytest.approx(100)


@pytest.mark.parametrize("call", [3, 50])
def test_a_run_with_a_prior_resumes_and_another_prior_is_refused(call, tmp_path):
    path, options = tmp_path / "run", OPTIONS | {"absolute_sigma": True, "batch_size": 4}

    def residuals(x):
        return (exact(x) - CASE.measured) / NOISE

    unbroken = as_if_killed(path, call, residuals, PRIOR, fit, **options)
    assert copy.deepcopy(Optimizer.load(path))._space.variables[1] == PRIOR[1]
    assert_same_run(fit(residuals, PRIOR, checkpoint=path, **options), unbroken)
    with pytest.raises(ValueError, match=r"variable 1 is .*prior=\(0.48, 0.01\)\) there"):
        fit(residuals, BOUNDS, checkpoint=path, **options)


@pytest.mark.parametrize(
    ("prior", "absolute", "error", "message"),
    [
        ((1, 0.1), False, ValueError, "variable 'k' has the prior .* needs .* absolute_sigma"),
        ((1, 0), True, ValueError, r"prior of variable 'k' is \(1, 0\), .* sd above 0"),
        ((1, -2), True, ValueError, "variable 'k' .* sd above 0"),
        ((math.nan, 1), True, ValueError, "variable 'k' .* finite mean"),
        ((1, None), True, TypeError, "prior of variable 'k' is None, but must be a number"),
        (1.5, True, TypeError, r"variable 'k' is 1.5, but must be a \(mean, sd\) pair"),
    ],
)
def test_a_bad_prior_names_its_variable(prior, absolute, error, message):
    with pytest.raises(error, match=message):
        fit(lambda p: [p["k"]], {"k": Real(0, 3, prior=prior)}, absolute_sigma=absolute)


def test_priors_and_absolute_sigma_are_only_for_fits():
    with pytest.raises(ValueError, match="variable 0 has the prior"):
        pasde.minimize(sum, [Real(0, 1, prior=(0, 1))])
    with pytest.raises(ValueError, match="absolute_sigma applies to residuals"):
        Optimizer(BOUNDS, absolute_sigma=True)


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize(
    ("bad", "words"), [(0, "Residual 4 is infinite"), (np.nan, "residual 4 is NaN")]
)
def test_a_sigma_that_is_zero_or_missing_is_named_by_its_row(bad, words):
    result = in_sigmas(np.where(np.arange(len(TIMES)) == 4, bad, NOISE), budget=5)
    assert not result.success and words in result.message and "sigma" in result.message


def test_rows_with_weight_0_change_nothing():
    result = fit(lambda x: np.append(exact(x) - CASE.measured, 0 * x.repeat(50)), BOUNDS, **OPTIONS)
    assert (result.dof, len(result.residuals)) == (27, 180)
    assert result.uncertainty == pytest.approx(CASE.bars, rel=1e-3)


HIDDEN = np.isin(np.arange(len(TIMES)), [0, 7, 20])
MASKED = np.ma.array(np.where(HIDDEN, [np.nan, 999] * 15, CASE.measured), mask=HIDDEN)
WITH_MASKS = {
    "model first": (lambda x: exact(x) - MASKED, {}),
    "data first": (lambda x: MASKED - exact(x), {}),
    "a list": (lambda x: list(exact(x) - MASKED), {}),
    "vectorized": (lambda x: [exact(row) - MASKED for row in x], {"vectorized": True}),
    "processes": (lambda x: exact(x) - MASKED, {"workers": 2, "batch_size": 2}),
}


@pytest.mark.filterwarnings("ignore:.*converting a masked element to nan")
@pytest.mark.parametrize(("residuals", "options"), WITH_MASKS.values(), ids=WITH_MASKS)
def test_masked_rows_do_not_count(residuals, options):
    x, covariance = curve_fit(cooling, TIMES[~HIDDEN], CASE.measured[~HIDDEN], TRUTH)
    result = fit(residuals, BOUNDS, **OPTIONS | options)
    assert (result.nfail, result.dof, result.residuals[HIDDEN].tolist()) == (0, 24, [0, 0, 0])
    assert result.x == pytest.approx(x, rel=1e-4)
    assert result.covariance == pytest.approx(covariance, rel=2e-3)


def test_a_gap_that_the_model_masks_is_not_rewarded_also_after_a_kill(tmp_path):
    def residuals(x):
        return np.ma.masked_where((x[1] > 1) & (TIMES < 5), exact(x) - MASKED)

    options = OPTIONS | {"x0": [[9, 0.8, 290], [9, 0.7, 290], [9, 2, 290]]}
    unbroken = as_if_killed(tmp_path / "run", 3, residuals, BOUNDS, fit, **options)
    result = fit(residuals, BOUNDS, checkpoint=tmp_path / "run", **options)
    assert_same_run(result, unbroken)
    assert result.history["error"][2] == "residual 1 is masked, but at other points it is not"
    assert result.x == pytest.approx(TRUTH, rel=0.05)


def test_a_row_that_was_masked_at_first_cannot_come_back():
    optimizer = Optimizer(BOUNDS, n_residuals=2, method="de")
    optimizer.tell(optimizer.ask(1), np.ma.array([[3.0, 4.0]], mask=[[False, True]]))
    optimizer = pickle.loads(pickle.dumps(optimizer))
    with pytest.raises(ValueError, match="residual 1 is not masked here, but it was at the first"):
        optimizer.tell(optimizer.ask(1), np.array([[1.0, 1.0]]))
    optimizer.tell(optimizer.pending, [None])
    assert (optimizer.result.fun, optimizer.result.nfail) == (9, 1)


@pytest.mark.parametrize(
    ("seconds", "options"),
    [
        (60, {"space": [(-1e9, 1e9), (-1, 1)]}),
        (3600, {"space": [(-1e7, -1e5), (1e-4, 0.01)]}),
        (3600, {"space": [(-np.inf, np.inf)] * 2, "x0": [0, 0]}),
    ],
)
def test_a_line_against_unix_time_is_determined(seconds, options):
    t = 1.7e9 + np.linspace(0, seconds, 30)
    measured = 20 + 3.6 * (t - t[0]) / seconds + np.random.default_rng(1).normal(0, NOISE, 30)
    x, bars = straight_line(t, measured)
    result = fit(lambda p: p[0] + p[1] * t - measured, budget=200, seed=1, **options)
    assert result.uncertainty == pytest.approx(bars, rel=0.01)
    assert (np.abs(result.x - x) < 0.1 * bars).all()
    middle = student_95(28) * bars[1] * np.hypot(t.std(), t[15] - t.mean())
    assert result.band[15] == pytest.approx(middle, rel=0.01)


@pytest.mark.parametrize(
    ("beyond", "state"), [(0.2, "determined"), (1.8, "determined"), (2.2, "on_bound")]
)
def test_a_bound_fixes_a_variable_only_if_its_optimum_is_well_beyond(beyond, state):
    measured = 1 + 2 * TIMES + np.random.default_rng(1).normal(0, NOISE, 30)
    x, bars = straight_line(TIMES, measured)
    low = x[0] + beyond * bars[0]
    result = fit(lambda p: p[0] + p[1] * TIMES - measured, [(low, 5), (-5, 5)], **OPTIONS)
    assert (result.x[0], result.determination[0]) == (low, state)
    alone = math.sqrt(result.fun / 29 / (TIMES @ TIMES))
    assert result.uncertainty[1] == pytest.approx(alone if state == "on_bound" else bars[1], 1e-3)


def with_outlier(case, **options):
    measured = np.where(np.arange(len(TIMES)) == 7, 999, case.measured)
    return case._replace(measured=measured).fit(budget=300, **options)


@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_a_robust_loss_has_about_the_bars_of_the_clean_data(loss):
    cases = [data(seed) for seed in range(8)]
    results = [with_outlier(case, loss=loss, f_scale=2 * NOISE) for case in cases]
    ratios = [result.uncertainty / case.bars for result, case in zip(results, cases, strict=True)]
    assert 1 < np.median(ratios) < 1.2 and 0.7 < np.min(ratios) < np.max(ratios) < 1.4
    assert results[0].jacobian[7] == pytest.approx(cases[0].fit().jacobian[7], rel=0.1)


def test_an_f_scale_far_from_the_scatter_is_named():
    too_large, too_small = (with_outlier(CASE, loss="huber", f_scale=size) for size in (1, 0.002))
    assert "Lower f_scale" in too_large.message
    assert (np.abs(too_large.x - TRUTH) < 2 * too_large.uncertainty).all()
    assert "Raise f_scale" in too_small.message and np.isnan(too_small.uncertainty).all()


def test_the_jacobian_and_the_band():
    result = CASE.fit(lambda x: exact(x[:3]), [*BOUNDS, (2, 2)])
    excess, rate, *_ = result.x
    decay = np.exp(-rate * TIMES)
    jacobian = np.column_stack([decay, -excess * TIMES * decay, np.ones(30)])
    assert result.jacobian[:, :3] == pytest.approx(jacobian, abs=1e-3)
    assert np.isnan(result.jacobian[:, 3]).all()
    deviations = np.sqrt(np.einsum("ij,jk,ik->i", jacobian, CASE.covariance, jacobian))
    assert result.band == pytest.approx(stats.t.ppf(0.975, 27) * deviations, rel=2e-3)


@pytest.mark.parametrize(("variables", "rows", "budget"), [(70, 200, 1400), (8, 600_000, 100)])
def test_large_fits_have_their_bars(variables, rows, budget):
    random = np.random.default_rng(1)
    design = random.normal(size=(variables, rows)).T
    measured = design @ random.uniform(-1, 1, variables) + random.normal(size=rows)
    best, [squares], *_ = np.linalg.lstsq(design, measured)
    bars = np.sqrt(squares / (rows - variables) * np.diag(np.linalg.inv(design.T @ design)))
    result = fit(lambda x: design @ x - measured, [(-3, 3)] * variables, budget=budget, seed=1)
    assert result.uncertainty == pytest.approx(bars, rel=1e-3)
    assert (np.abs(result.x - best) < 0.01 * bars).all()


@pytest.mark.parametrize(("variables", "rows"), [(257, 300), (14, 600_000)])
def test_the_limits_are_in_the_message(variables, rows):
    result = fit(lambda x: np.resize(x, rows), [(-1, 2)] * variables, budget=3)
    assert "limit of 256 continuous variables, or of 8,388,608" in result.message


@pytest.mark.parametrize("method", ["de", pasde.Anchored(model=False)], ids=["de", "no model"])
def test_other_methods_say_that_they_have_no_bars(method):
    assert "only the default method with its models" in CASE.fit(method=method).message


@pytest.mark.parametrize("freedom", [1, 2, 3, 5, 27, 10**6])
def test_the_distributions_are_scipys(freedom):
    assert student_95(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=2e-3)
    for tail, unlikely in [(0.9997, True), (0.997, False), (0.003, False), (1e-5, freedom > 2)]:
        scatter = math.sqrt(stats.chi2.ppf(tail, freedom) / freedom)
        assert is_unlikely_scatter(scatter, freedom) == unlikely


@pytest.mark.parametrize(
    ("value", "deviation", "text"),
    [
        (4.000681259688943, 0.008471, "4.0007 ± 0.0085"),
        (4.0, 0.00996, "4.000 ± 0.010"),
        (5213.7, 127.0, "5210 ± 130"),
        (4.70512e-5, 1.5e-7, "4.705e-05 ± 1.5e-07"),
        (9.99996e-6, 1.2e-9, "1.00000e-05 ± 1.2e-09"),
        (293.01234567, 3e-7, "293.01234567 ± 3.0e-07"),
        (-0.0004, 0.25, "0.00 ± 0.25"),
        (-1.70123e9, 4.4e4, "-1.701230e+09 ± 44000"),
        (0.5, 1e-300, "0.50000000000000000 ± 1.0e-300"),
    ],
)
def test_a_value_is_printed_to_the_digits_of_its_bar(value, deviation, text):
    assert f"{as_known(value, deviation)} {bar(deviation)}" == text
