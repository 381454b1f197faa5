"""The generator inside the real Xopt, which needs PyTorch and so is not in the test extra."""

import importlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from gest_api.vocs import VOCS

from pasde.integrations.gest import Generator

pytestmark = pytest.mark.needs(module="xopt")

HOSTS = pytest.mark.parametrize("host", ["Xopt", "AsynchronousXopt"])


def bowl(point):
    return {"f": (point["x"] - 1) ** 2 + (point["y"] - point["goal"]) ** 2, "c": point["x"]}


def crash(point):
    raise ArithmeticError


def create(function=bowl, *, host="Xopt", seed=1, evaluator=(), more=(), **keywords):
    xopt = importlib.import_module("xopt")
    vocs = VOCS(
        variables={"x": [-2, 2], "y": [-2, 2]},
        objectives={"f": "MINIMIZE", **dict(more)},
        constraints={"c": ["LESS_THAN", 1.5]},
        constants={"goal": 0.5},
    )
    return getattr(xopt, host)(
        generator=Generator(vocs, budget=100, seed=seed),
        evaluator=xopt.Evaluator(function=function, **dict(evaluator)),
        **keywords,
    )


def run(host, steps):
    for _ in range(steps):
        host.step()
    return host


def assert_has_the_best_row(host):
    best = host.data[host.data["c"] < 1.5].sort_values("f").iloc[0]
    result = host.generator.result
    assert (result.fun, result.params) == (best["f"], {"x": best["x"], "y": best["y"]})


@HOSTS
def test_it_finds_the_optimum_on_two_threads(host):
    with ThreadPoolExecutor(2) as threads:
        made = create(host=host, evaluator={"executor": threads, "max_workers": 2})
        while made.n_data < 100:
            made.step()
    assert_has_the_best_row(made)
    assert made.generator.result.nfev == made.n_data
    assert made.generator.result.fun < 1e-2


@HOSTS
@pytest.mark.parametrize("failure", [crash, lambda point: None])
def test_a_crashed_evaluation_is_a_failed_point(host, failure):
    functions = iter([failure, bowl] * 5)
    made = run(create(lambda point: next(functions)(point), host=host, strict=False), 10)
    assert (made.generator.result.nfev, made.generator.result.nfail) == (10, 5)


@HOSTS
def test_it_starts_from_the_data_of_an_earlier_run(host):
    made = create(host=host, seed=2, data=run(create(), 20).data)
    assert_has_the_best_row(made)
    assert run(made, 5).generator.result.nfev == 5
    assert_has_the_best_row(made)


def test_earlier_data_is_not_taken_for_the_pending_points_with_the_same_ids():
    made = create(seed=2)
    made.generator.suggest(20)
    made.add_data(run(create(), 20).data)
    assert_has_the_best_row(made)


def test_points_that_xopt_chooses_are_added_and_the_run_can_be_written(tmp_path):
    made = create(data_dump_file=str(tmp_path / "data.csv"))
    made.random_evaluate(5, seed=1)
    assert run(made, 5).generator.result.nfev == 5
    assert_has_the_best_row(made)
    assert "pasde" in made.yaml()
    again = create(data=importlib.import_module("pandas").read_csv(tmp_path / "data.csv"))
    assert again.generator.result.fun == pytest.approx(made.generator.result.fun)


@HOSTS
def test_several_objectives_with_a_crash_and_earlier_data(host):
    def pair(point):
        return bowl(point) | {"g": point["y"]}

    more, functions = {"g": "MAXIMIZE"}, iter([crash, *[pair] * 19])
    earlier = run(create(pair, more=more), 10).data
    options = {"host": host, "seed": 2, "more": more, "data": earlier, "strict": False}
    made = run(create(lambda point: next(functions)(point), **options), 20)
    rows = {*map(tuple, made.data[made.data["c"] < 1.5][["f", "g"]].to_numpy())}
    best = [(f, g) for f, g in rows if sum(a <= f and b >= g for a, b in rows) == 1]
    result = made.generator.result
    assert [*map(tuple, result.front.fun)] == sorted(best)
    assert (result.nfev, result.nfail) == (20, 1)


@HOSTS
@pytest.mark.filterwarnings("ignore:.*outside the VOCS")
def test_its_vocs_is_edited_during_the_run(host):
    made = run(create(host=host), 20)
    made.vocs.variables["x"] = [-2, 0]
    made.vocs.constants["goal"] = -1
    result = run(made, 30).generator.result
    assert result.params == pytest.approx({"x": 0, "y": -1}, abs=1e-3)
    assert (result.fun, result.nfev) == (pytest.approx(1), 50)


def test_a_frame_that_was_made_by_hand_is_added_during_the_run():
    made = run(create(), 3)
    (pending,) = made.generator.suggest(1)
    rows = {"x": [9, 0, 1], "y": 0.5, "f": [-2, 1, -1], "c": 0, "_id": [None, 0, pending["_id"]]}
    with pytest.warns(UserWarning, match="1 of 3 rows lie outside"):
        made.add_data(importlib.import_module("pandas").DataFrame(rows))
    assert (made.generator.result.params, made.generator.result.fun) == ({"x": 1, "y": 0.5}, -1)


def test_removed_rows_are_forgotten():
    made = run(create(), 10)
    made.remove_data([made.data["f"].idxmin()])
    assert_has_the_best_row(made)
    made.reset_data()
    assert made.generator.result.params is None
    assert_has_the_best_row(run(made, 5))
