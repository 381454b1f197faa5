"""pasde.plot: what each picture draws."""

import dataclasses
import io
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import pasde
from pasde import plot


def line(axes, label):
    return next(line for line in axes.lines if line.get_label() == label)


@pytest.mark.parametrize("maximize", [False, True])
def test_convergence_follows_the_best_feasible_value(maximize):
    result = pasde.minimize(
        sum, [(0, 1)] * 2, constraints=lambda x: x[0] - 0.5, budget=40, seed=1, maximize=maximize
    )
    drawn = line(plot.convergence(result, figure=Figure()).axes[0], "best so far").get_ydata()
    values = np.where(result.history["violation"] == 0, result.history["fun"], np.nan)
    np.testing.assert_array_equal(drawn, (np.fmax if maximize else np.fmin).accumulate(values))


def test_variables_have_their_own_scales():
    space = {"id": pasde.Real(1e-3, 1, log=True), "kind": pasde.Choice([None, [1], "b"])}
    result = pasde.minimize(lambda p: p["id"], space, budget=30, seed=1)
    first, second = plot.variables(result, space, figure=Figure()).axes
    assert (first.get_xlabel(), first.get_xscale()) == ("id", "log")
    np.testing.assert_array_equal(line(first, "evaluation").get_xdata(), result.history["id_"])
    assert [label.get_text() for label in second.get_xticklabels()] == ["None", "[1]", "b"]
    with pytest.raises(ValueError, match="did you mean 'kind'"):
        plot.variables(result, names=["kinds"])


def test_a_compiled_run_shows_lambda_f_and_the_levels():
    sphere = pasde.functions.sphere
    result = pasde.minimize(sphere, sphere.bounds(3), method="pasde", budget=3000, seed=1)
    rates, levels = plot.adaptation(result, figure=Figure()).axes
    np.testing.assert_array_equal(line(rates, "λ").get_ydata(), result.trace["lambda_"])
    np.testing.assert_array_equal(line(rates, "F").get_ydata(), result.trace["f"])
    assert len(levels.collections) == 10
    assert levels.dataLim.y1 == pytest.approx(1)
    axes = plot.convergence(result, figure=Figure()).axes[0]
    assert line(axes, "best so far").get_ydata()[-1] == result.fun
    with pytest.raises(ValueError, match="history=True"):
        plot.variables(result)


@pytest.mark.parametrize("odd", [math.nan, math.inf, 1e308, -1e308, 5e-324])
def test_extreme_values_can_be_drawn(odd):
    result = pasde.minimize(lambda x: odd if x[0] > 0.7 else x[0], [(0, 1)], budget=20, seed=1)
    figure = plot.variables(result, figure=Figure((3, 2)))
    figure.savefig(io.BytesIO(), format="svg")
    assert np.isfinite(figure.axes[0].get_ylim()).all()


def at_random(fun, space, count=80):
    """The first population of plain DE is a uniform sample."""
    return pasde.minimize(fun, space, method=pasde.DE(count), budget=count, seed=1)


def bars(figure):
    (axes,) = figure.axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    return dict(zip(names, (bar.get_width() for bar in axes.patches), strict=True))


def test_importance_is_each_variables_share_of_the_variance():
    space = {"idle": (0, 1e3), "a": pasde.Real(1, 1e4, log=True), "kind": pasde.Choice(["p", "q"])}
    # Their variances are 0, 16 / 12 and 1 / 4.
    result = at_random(lambda p: math.log10(p["a"]) + (p["kind"] == "q"), space)
    shares = bars(plot.importance(result, space, figure=Figure()))
    assert list(shares) == ["a", "kind", "idle"]
    assert list(shares.values()) == pytest.approx([16 / 19, 3 / 19, 0], abs=0.06)


def test_importance_is_not_misled_by_a_search_that_converges():
    result = pasde.minimize(
        lambda x: (x[0] - 0.3) ** 2, [(0, 1)] * 3, method=pasde.DE(20), budget=600, seed=1
    )
    assert bars(plot.importance(result, figure=Figure()))["x0"] > 0.95


def test_importance_says_when_it_cannot_tell():
    noise = np.random.default_rng(1)
    figure = plot.importance(at_random(lambda x: noise.normal(), [(0, 1)] * 2), figure=Figure())
    assert "too little to rely on" in figure.axes[0].get_xlabel()
    figure = plot.importance(at_random(lambda x: 1.0, [(0, 1)] * 2), figure=Figure())
    assert "Too few" in figure.axes[0].texts[0].get_text()


def test_parallel_coordinates_have_a_line_for_each_evaluation_with_the_best_on_top():
    space = [pasde.Real(1, 100, log=True), (0, 1)]
    result = at_random(lambda x: x[0] + 100, space, 10)
    (axes,) = plot.parallel_coordinates(result, space, figure=Figure()).axes
    heights = np.array(axes.collections[0].get_segments())[:, :, 1]
    logs = np.sort(np.log(result.history["x0"]))[::-1]
    assert heights[:, 0] == pytest.approx((logs - logs.min()) / np.ptp(logs))
    assert line(axes, "best").get_ydata() == pytest.approx(heights[-1])


@pytest.mark.parametrize("draw", [plot.variables, plot.importance, plot.parallel_coordinates])
def test_unlimited_and_stepped_variables_can_be_drawn(draw):
    space = [(-math.inf, math.inf), pasde.Real(1, math.inf, True), pasde.Real(0, 1, step=0.3)]
    space += [(0, 1e300), (2, 2)]
    x0 = [[1, 5, 0.3, 1, 2], [-1e9, 1e9, 0.9, 3, 2]]
    result = pasde.minimize(lambda x: abs(x[0]), space, x0=x0, budget=20, seed=1)
    figure = draw(result, space, figure=Figure())
    figure.savefig(io.BytesIO(), format="svg")
    assert np.isfinite([axes.get_xlim() for axes in figure.axes]).all()
    if draw is plot.variables:
        scales = [axes.get_xscale() for axes in figure.axes[:3]]
        assert scales == ["symlog", "log", "linear"]


def test_curves_have_their_residuals_underneath():
    x, measured = [1, 10, 100], [2, 4, 8]
    above, below = plot.curves(x, measured, [3, 4, 4], sigma=2, log=True, figure=Figure()).axes
    assert line(above, "simulated").get_ydata().tolist() == [3, 4, 4]
    assert line(below, "residual").get_ydata().tolist() == [0.5, 0, -2]
    assert (above.get_xscale(), above.get_yscale()) == ("log", "log")
    with pytest.raises(ValueError, match=r"simulated has shape \(2,\), but must be \(3,\)"):
        plot.curves(x, measured, [1, 2])


def test_correlations_say_why_a_variable_has_none():
    result = pasde.minimize(lambda p: 0, dict.fromkeys("abcd", (0, 9)), x0=[1, 2, 3, 0], budget=1)
    with pytest.raises(ValueError, match="no fitted values"):
        plot.correlations(result)
    covariance = np.diag([4, 9, math.inf, math.nan])
    covariance[0, 1] = covariance[1, 0] = -3
    states = ("determined", "determined", "undetermined", "on_bound")
    fitted = dataclasses.replace(
        result, covariance=covariance, uncertainty=np.diag(covariance) ** 0.5, determination=states
    )
    (axes,) = plot.correlations(fitted, figure=Figure()).axes
    assert [text.get_text() for text in axes.texts] == ["1.000", "-0.500", "-0.500", "1.000"]
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        *("a = 1.0 ± 2.0", "b = 2.0 ± 3.0"),
        *("c = 3, not determined by the data", "d = 0, on a bound"),
    ]
