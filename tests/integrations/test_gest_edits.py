"""A VOCS that is edited during a run, and results that are added or removed."""

import math
import pickle
from pathlib import Path

import pandas
import pytest
from gest_api.vocs import VOCS

from pasde.integrations.gest import Generator

pytestmark = pytest.mark.filterwarnings("ignore:.*outside the VOCS")


def simulate(point):
    x, y = point["x"], point.get("y", 0)
    f = (x - point["goal"]) ** 2 + (y - 1) ** 2 + (point.get("z", 0) - 1) ** 2
    return point | {"f": f, "g": (x + 1) ** 2 + y**2, "c": x, "image": [[x]]}


def run(generator, steps):
    rows = []
    for _ in range(steps):
        rows += map(simulate, generator.suggest(1))
        generator.ingest(rows[-1:])
    return rows


def started(steps=30):
    variables = {"x": [-2, 2], "y": [-2, 2]}
    vocs = VOCS(variables=variables, objectives={"f": "MINIMIZE"}, constants={"goal": 3})
    generator = Generator(vocs, budget=130, seed=1)
    return generator, run(generator, steps)


@pytest.mark.parametrize(
    ("edit", "best", "value"),
    [
        ({"variables": {"x": [-2, 4], "y": [-2, 2]}}, {"x": 3, "y": 1}, 1),
        ({"variables": {"x": [-2, 0], "y": [-2, 2]}}, {"x": 0, "y": 1}, 10),
        ({"variables": {"x": {0.5, 2.5, 7}, "y": [-2, 2]}}, {"x": 2.5, "y": 1}, 1.25),
        ({"variables": {"x": [-2, 2], "y": [-2, 2], "z": [-3, 3]}}, {"x": 2, "y": 1, "z": 1}, 1),
        ({"variables": {"x": [-2, 2]}}, {"x": 2}, 3),
        ({"variables": {"x": [-2, 2]}, "constants": {"goal": 3, "y": -1}}, {"x": 2}, 6),
        ({"constants": {"goal": 5}}, {"x": 2, "y": 1}, 10),
        ({"objectives": {"g": "MINIMIZE"}}, {"x": -1, "y": 0}, 0),
        ({"objectives": {"c": "MAXIMIZE"}, "variables": {"x": [-2, 1]}}, {"x": 1}, 1),
        ({"objectives": {"f": "MAXIMIZE"}}, {"x": -2, "y": -2}, 35),
        ({"constraints": {"c": ["LESS_THAN", 1]}}, {"x": 1, "y": 1}, 5),
    ],
    ids=str,
)
def test_an_edit_is_followed(edit, best, value):
    generator, rows = started()
    for field, given in edit.items():
        setattr(generator.vocs, field, given)
    rows += run(generator, 100)
    result = generator.result
    assert result.params == pytest.approx(best, abs=1e-2)
    assert result.fun == pytest.approx(value, abs=1e-2)
    assert result.nfev == len({row["_id"] for row in rows}) == 130


def test_old_results_are_judged_anew_and_come_back_when_an_edit_is_undone():
    generator, rows = started()
    inside = [row for row in rows if row["x"] <= 1]
    generator.vocs.variables["x"].domain[1] = 1
    with pytest.warns(UserWarning, match=f"{30 - len(inside)} of 30 rows lie outside"):
        assert generator.result.fun == min(row["f"] for row in inside)
    generator.vocs = VOCS(
        variables={"x": [-2, 2], "y": [-2, 2]}, objectives={"g": "MAXIMIZE"}, constants={"goal": 3}
    )
    assert generator.result.fun == max(row["g"] for row in rows)


def test_a_best_result_that_no_longer_holds_gives_the_next_point():
    generator, _ = started()
    best = generator.result.params
    generator.vocs.constants["goal"] = 5
    assert generator.result.params is None
    assert generator.suggest(1) == [best | {"goal": 5, "_id": 30}]


@pytest.mark.parametrize(("goal", "counts"), [(3, True), (4, False)])
def test_a_point_that_was_under_way_counts_only_if_it_fits_the_edit(goal, counts):
    generator, _ = started(0)
    (point,) = generator.suggest(1)
    generator.vocs.variables["x"] = [-3, 3]
    generator.vocs.constants["goal"] = goal
    (fresh,) = generator.suggest(1)
    generator = pickle.loads(pickle.dumps(generator))
    generator.ingest([{"_id": point["_id"], "f": 1}, {"_id": fresh["_id"], "f": 2}])
    result, best = generator.result, point if counts else fresh
    assert (result.params, result.nfev) == ({"x": best["x"], "y": best["y"]}, 2)


def test_an_edit_that_cannot_be_followed_is_refused_and_can_be_undone():
    generator, rows = started()
    (point,) = generator.suggest(1)
    generator.vocs.objectives["f"] = "EXPLORE"
    with pytest.raises(ValueError, match="objective 'f' must be MINIMIZE or MAXIMIZE"):
        generator.suggest(1)
    generator.vocs.objectives["f"] = "MINIMIZE"
    generator.ingest([point | {"f": -1}])
    assert (generator.result.fun, generator.result.nfev) == (-1, len(rows) + 1)


def test_added_rows_are_judged_by_the_edited_vocs():
    generator, _ = started()
    generator.vocs.variables["x"] = [-2, 4]
    rows = [{"x": 3, "y": 1, "goal": 3, "f": 1}, {"x": 0, "y": 1, "goal": 0, "f": 0.5}]
    with pytest.warns(UserWarning, match="1 of 2 rows lie outside"):
        generator.add_data(pandas.DataFrame(rows))
    assert (generator.result.params, generator.result.fun) == ({"x": 3, "y": 1}, 1)


def test_setting_the_data_replaces_the_results():
    generator, rows = started()
    generator.data = pandas.DataFrame(rows[:3])
    assert generator.result.fun == min(row["f"] for row in rows[:3])
    assert generator.data["f"].tolist() == [row["f"] for row in rows[:3]]
    with pytest.warns(UserWarning, match="1 of 2 rows lie outside"):
        generator.data = pandas.DataFrame([rows[0], rows[1] | {"x": 9}])
    generator.data = pandas.DataFrame()
    assert math.isnan(generator.result.fun)


def test_a_pickle_from_release_0_2_goes_on_and_follows_an_edit():
    """It is of `started()`, with one more point suggested."""
    stored = Path(__file__).parents[1] / "fixtures" / "gest-generator-0.2.pickle"
    generator = pickle.loads(stored.read_bytes())
    generator.ingest([{"_id": 30, "f": 9}])
    assert generator.result.fun == pytest.approx(2)
    generator.vocs.variables["x"] = [-2, 4]
    assert run(generator, 60)[0]["_id"] == 31
    assert generator.result.params == pytest.approx({"x": 3, "y": 1}, abs=1e-3)
