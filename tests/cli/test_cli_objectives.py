"""`[objectives]`: from the problem file to front.csv."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from cli_support import (
    TWO_OBJECTIVES,
    front,
    history,
    in_a_new_folder,  # noqa: F401
    result,
    run,
    write_problem,
)

import pasde
from pasde._cli import main
from pasde._cli.messages import UserError
from pasde._cli.problem import load_problem
from pasde._cli.start_from import read_earlier

LIMIT = "room = { expression = 'x - n', max = 1.5, min = -9 }"


def trade_off(**sections):
    return write_problem(objective=None, **({"objectives": TWO_OBJECTIVES} | sections))


def undominated(rows):
    """By brute force, of those that are feasible."""
    good = [row for row in rows if row["loss"] and not float(row.get("violation", 0))]
    costs = {(float(row["loss"]), -float(row["sum"])) for row in good}
    best = (c for c in costs if not any(o != c and o[0] <= c[0] and o[1] <= c[1] for o in costs))
    return sorted((loss, -cost) for loss, cost in best)


def values(rows):
    return [(float(row["loss"]), float(row["sum"])) for row in rows]


def test_the_front_is_the_historys_undominated_rows(capsys):
    path = trade_off(constraints=LIMIT, outputs="twice = { expression = '2 * x' }")
    script = Path("sim.sh")
    script.write_text("[ $3 = 4 ] && exit 1\n" + script.read_text())
    assert main(["check", str(path), "--quick"]) == 0
    assert "sum   = " in capsys.readouterr().out
    assert run("--budget", "25") == 0
    rows, found = front(), result()
    assert [*rows[0]] == ["id", "x", "n", "loss", "sum", "room", "twice"]
    assert values(rows) == undominated(history())
    by_id = {row["id"]: row for row in history()}
    assert all(row.items() <= by_id[row["id"]].items() for row in rows)
    assert (by_id["4"]["loss"], by_id["4"]["sum"], found["nfail"]) == ("", "", 1)
    balanced = next(row for row in rows if row["id"] == str(found["id"]))
    assert found["fun"] == [*found["objectives"].values()] == [*values([balanced])[0]]
    assert found["front_size"] == len(rows) > 2
    printed = capsys.readouterr().out
    assert f"The front has {len(rows)} points" in printed
    assert f"sum  = {values(rows)[-1][1]:.6g} to {values(rows)[0][1]:.6g}" in printed


def test_it_is_the_run_of_minimize_and_resumes_to_the_bit():
    trade_off(run="budget = 12\nseed = 1\nworkers = 2\nbatch_size = 2")
    assert run() == 0
    expected = pasde.minimize(
        lambda p: ((p["x"] - 1) * (p["x"] - 1) + p["n"], p["x"] + p["n"]),
        {"x": (-2, 3), "n": pasde.Integer(1, 4)},
        n_objectives=2,
        maximize=[False, True],
        budget=12,
        seed=1,
        batch_size=2,
    )
    assert values(front()) == [*map(tuple, expected.front.fun)]
    script = Path("sim.sh")
    once = '[ $3 = 7 ] && mkdir "$HERE/once" && kill -INT $(cat "$HERE/pid") && sleep 60\n'
    script.write_text(once + script.read_text())
    Path("pid").write_text(str(os.getpid()))
    assert run(out="broken") == 130
    assert values(front("broken")) == undominated(history("broken"))
    assert run(out="broken") == 0
    assert (front("broken"), history("broken")) == (front(), history())


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (", maximize = true", "", "maximize has changed"),
        ("'sum = ", "'um = ", "objectives.sum.pattern has changed"),
        ("sum = {", "total = {", "the list of objectives has changed"),
        ("[objectives]", "[objectives]\nx2 = { expression = 'x' }", "objectives.x2.expression has"),
    ],
)
def test_a_changed_objective_is_refused_on_resuming(old, new, named, capsys):
    path = trade_off(run="budget = 2")
    assert run() == 0
    path.write_text(path.read_text().replace(old, new))
    assert run() == 2
    assert named in capsys.readouterr().err


def test_one_entry_is_a_run_with_one_objective():
    trade_off(objectives="sum = { maximize = true }", outputs=r"sum = { pattern = 'sum = (\S+)' }")
    assert run() == 0
    assert result()["fun"] == max(float(row["sum"]) for row in history())
    assert not Path("out/front.csv").exists()


def test_earlier_results_join_the_front_without_an_id():
    trade_off(constraints=LIMIT)
    Path("old.csv").write_text("n;x;sum;loss;room\n1;1;99;0,5;0\n2;1;3;2;-1\n2;2;4;;0\n")
    assert run("--start-from", "old.csv", "--budget", "2") == 0
    assert front() == [
        {"id": "", "x": "1.0", "n": "1", "loss": "0.5", "sum": "99.0", "room": "0.0"}
    ]
    assert run("--start-from", "out/front.csv", "--budget", "1", out="next") == 0
    assert front("next") == front()


@pytest.mark.parametrize(
    ("header", "outcome"),
    [
        ("x,n,fun0,fun1", [1, 2]),
        ("params_x,params_n,values_0,values_1", [1, 2]),
        ("params_x,params_n,values_sum,values_loss", [2, 1]),
        ("params_x,params_n,values_a,values_b", "the problem needs 'values_loss', 'values_sum'"),
        ("x,n,loss,summ", "no column 'sum'; did you mean 'summ'"),
        ("x,n,a,b", "no column 'loss'.*rename that column"),
    ],
)
def test_the_objectives_columns_in_other_tables(header, outcome):
    problem = load_problem(trade_off())
    Path("old.csv").write_text(f"{header}\n0,3,1,2\n")
    if isinstance(outcome, str):
        with pytest.raises(UserError, match=outcome):
            read_earlier(Path("old.csv"), problem)
    else:
        assert read_earlier(Path("old.csv"), problem).values == [outcome]


def test_the_columns_of_the_fronts_points_are_kept():
    trade_off(outputs=r"all = { pattern = '= (\S+)', all = true }")
    assert run() == 0
    kept = sorted(Path("out/best-curves").iterdir())
    rows = sorted(front(), key=lambda row: int(row["id"]))
    assert [tuple(np.load(path)["column.all"]) for path in kept] == values(rows)


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_point_that_a_late_result_brings_back_keeps_its_columns(monkeypatch, interrupted):
    """Told last to first, 16 is thinned out of the front until 8 arrives."""
    trade_off(
        script='set -- $(echo 8 16 34 19 32 36 28 15 | cut -d" " -f$(($3 + 1)))\n'
        'echo "loss = $1"; echo "sum = $1"',
        run="budget = 8\nseed = 1\nbatch_size = 8\nmax_front = 6",
        outputs=r"all = { pattern = '= (\S+)', all = true }",
    )

    def backwards(driver, pool, **_):
        x, ids = driver.ask()
        for i in reversed(range(len(ids))):
            if interrupted and i == 0:
                raise KeyboardInterrupt
            driver.tell(ids[[i]], x[[i]], pool.submit(ids[[i]], x[[i]]).result())

    with monkeypatch.context() as patch:
        patch.setattr(sys.modules["pasde._cli.run"], "on_pool", backwards)
        assert run() == (130 if interrupted else 0)
    assert run() == 0
    kept = {int(p.stem): np.load(p)["column.all"][0] for p in Path("out/best-curves").iterdir()}
    assert kept == {int(row["id"]): float(row["loss"]) for row in front()}
    assert kept == {0: 8, 1: 16, 2: 34, 3: 19, 5: 36, 6: 28}


def test_a_noisy_front_has_means_and_names_their_evaluations():
    trade_off(run="budget = 30\nseed = 1\nnoisy = true", constraints=LIMIT)
    Path("sim.sh").write_text('echo "loss = $2.0$3"; echo "sum = $2.0$(($3 % 3))"')
    assert run() == 0
    rows, repeated = history(), 0
    for point in front():
        same = [row for row in rows if (row["x"], row["n"]) == (point["x"], point["n"])]
        assert point["id"] in [row["id"] for row in same]
        # The draw that put a point on the front was probably lucky, and is left out.
        assert values([point])[0] == pytest.approx(np.mean(values(same[1:] or same), axis=0))
        repeated += len(same) > 1
    assert repeated


def test_without_a_feasible_point_the_front_is_empty():
    trade_off(constraints="c = { expression = 'n', max = 0 }", run="budget = 1")
    assert (run(), main(["report", "out"]), front()) == (3, 0, [])
    assert "No feasible point has been found" in Path("out/report.html").read_text("utf-8")
    trade_off()
    Path("sim.sh").write_text("echo loss = 1")
    assert (run(out="failed"), main(["report", "failed"])) == (1, 0)
    assert result("failed")["fun"] == [None, None]


FIT = '[[fit]]\nsimulated = { y = "x" }\nmeasured = { file = "m.csv", y = "y" }'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("maximize = true", "target = 1", "objectives.sum cannot have target: no single value"),
        ("maximize = true", "weight = 2", "need no weights"),
        ("maximize = true", "max = 2", "list it under [constraints] too"),
        ("maximize = true", "direction = 'max'", "unless it has maximize = true"),
        ("maximize = true", "maximise = true", "did you mean 'maximize'"),
        ("[objectives]", "[objective]\ntarget = 1\n[objectives]", "both [objective] and"),
        ("[objectives]", "[[objective]]", "only one [objective]"),
        ("[objectives]", "[[objectives]]", "must be a table of tables"),
        ("[objectives]", "[objectives]\nmaximize = true", "must be a table of tables"),
        ("[objectives]", "[objectives]\na = {}", "objectives.a needs either pattern"),
        ("[objectives]", f"{FIT}\n[objectives]", "there can be no [objectives]"),
        ("[objectives]", "[objectives]" + "".join(f"\nf{j} = {{}}" for j in range(99)), "limit is"),
        ("seed = 1", "method = 'de'", "the others take only one objective"),
        ("seed = 1", "max_front = 1", "run.max_front is 1"),
    ],
    ids=lambda text: text[:30],
)
def test_what_has_no_meaning_with_several_objectives_is_refused(old, new, message, capsys):
    path = trade_off()
    path.write_text(path.read_text().replace(old, new))
    Path("m.csv").write_text("y\n1\n")
    assert main(["check", "p.toml"]) == 2
    assert message in capsys.readouterr().err
