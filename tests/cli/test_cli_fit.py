"""[[fit]]: measured tables as people save them, and the residuals against them."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from cli_support import (
    history,
    in_a_new_folder,  # noqa: F401
    result,
    run,
    write_problem,
)
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pasde._cli import main
from pasde._cli.folder import RunFolder
from pasde._cli.interpolation import interpolate
from pasde._cli.measured import read_measured
from pasde._cli.problem import load_problem

in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
BY_NAME, BY_NUMBER = {"x": "V", "y": "I"}, {"x": 1, "y": 2}
FIT = """[[fit]]
simulated = { x = "t", y = "v" }
measured = { file = "m.csv", x = "V", y = "I" }
"""


def measured_in(text, wanted=BY_NAME, encoding="utf-8"):
    Path("m.csv").write_bytes(text.encode(encoding))
    return [column.values.tolist() for column in read_measured(Path("m.csv"), wanted).values()]


@pytest.mark.parametrize("wanted", [BY_NAME, BY_NUMBER])
@pytest.mark.parametrize(
    "text",
    [
        "V,I\n0.5,1.25\n1,2\n",
        "Diode 7, 25 °C\n\nV (V);I [µA]\n0,5;1,25\n;\n1;2\n",
        "V / V\tI in mA\tnote\n0,5\t1,25\tcold\n0,7\t\tlost\n1\t2\t\n",
        "V,I\nvolt,ampere\n0.5,1.25\n0.6,#DIV/0!\n1,2\nMean,1.6\n",
        "V\uff08V\uff09,I\uff08A\uff09\n0.5,1.25\n1,2\n",
        "# V (V)  I (A)\n5e-1  1.25\n1  2\n",
        '"V","I"\n"0,5","1,25"\n"1","2"\n',
    ],
)
def test_a_table_as_people_save_it(text, wanted):
    assert measured_in(text, wanted) == [[0.5, 1], [1.25, 2]]


def test_names_that_differ_only_in_case():
    assert measured_in("T (K),t (s)\n300,1\n", {"x": "t", "y": "T"}) == [[1], [300]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("V\tI\n1,000\t2,500\n", "line 2, 'V': '1,000' could be 1 or 1000"),
        ("V,I\n0,5,1,25\n", "separate cells by semicolons"),
        ("V,I\n1,2 mA\n", "line 2, 'I': '2 mA' is not a number"),
        ("V,I\n1,2\nagain,3\n2,4\n", "line 3, 'V'"),
        ("V,I\n1,inf\n", "not finite"),
        ("V,I (A),I (mA)\n1,2,2000\n", "columns 2 and 3 could both be 'I'"),
        ("V,J\n1,2\n", "no column 'I'"),
        ("V,I\n1,\n", "no row has a number"),
        ("1,2\n", "needs a header"),
    ],
)
def test_an_unclear_table_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        measured_in(text)


@in_one_folder
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=2),
    gap=st.sampled_from(",;\t |"),
    comma=st.booleans(),
    title=st.sampled_from(["", "Messung vom 3. März\n\n"]),
    header=st.sampled_from([("V", "I"), ("V (V)", "I [µA]"), ("v", "i")]),
    style=st.sampled_from(["{:.6e}", "{:.4f}", "{:.2f}"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    wanted=st.sampled_from([BY_NAME, BY_NUMBER]),
)
def test_a_saved_table_reads_back(rows, gap, comma, title, header, style, end, encoding, wanted):
    cells = [[style.format(value) for value in row] for row in rows]
    body = "\n".join(map(gap.join, cells))
    text = f"{title}{gap.join(header)}\n{body.replace('.', ',') if comma and gap != ',' else body}"
    expected = [[float(cell) for cell in column] for column in zip(*cells, strict=True)]
    assert measured_in(text.replace("\n", end), wanted, encoding) == expected


@in_one_folder
@given(st.text('VI01.,;- \t\n"#(a)'), st.sampled_from([BY_NAME, BY_NUMBER]))
def test_any_table_gives_finite_columns_or_a_reason(text, wanted):
    try:
        x, y = measured_in("V,I\n" * (len(text) % 2) + text, wanted)
    except ValueError:
        return
    assert len(x) == len(y) > 0
    assert np.isfinite([x, y]).all()


@given(st.lists(st.integers(-99, 99), min_size=2, unique=True), st.booleans(), st.floats(0, 1))
def test_a_line_is_interpolated_exactly_in_either_direction(knots, falling, share):
    x = np.array(sorted(knots, reverse=falling), float)
    at = np.array([x[0] + share * (x[-1] - x[0])])
    assert interpolate(at, x, 3 * x + 1) == pytest.approx(3 * at + 1, abs=1e-9)


def fitted(simulated, measured="V,I,s\n1,2,0.5\n2,8,2\n", fit=FIT):
    Path("m.csv").write_text(measured)
    outputs = "t = { column = 1 }\nv = { column = 2 }"
    return write_problem(f'printf "{simulated}"', outputs=outputs, objective=f'name = "ss"\n{fit}')


def evaluated(path):
    Path("e").mkdir()
    return load_problem(path).simulator.evaluate(Path("e").absolute(), {"x": 0.0, "n": 1}, 0, "")[0]


@pytest.mark.parametrize(
    ("fit", "residuals"),
    [
        (FIT, [1, -2]),
        (FIT + "weight = 3", [3, -6]),
        (FIT + 'scale = "log"', [math.log(1.5), math.log(0.75)]),
        (FIT.replace('"I"', '"I", sigma = "s"'), [2, -1]),
        (FIT.replace('"I"', '"I", sigma = 3') + 'scale = "log"', 4 * np.log([1.5, 0.75])),
        (FIT + FIT.replace('y = "v"', 'y = "v / 3"'), [1, -2, -1, -6]),
        (FIT.replace('x = "t", ', "").replace('x = "V", ', ""), [-2, -2]),
    ],
)
def test_the_residuals(fit, residuals):
    path = fitted("0 0\n1.9999999 6\n", fit=fit)
    assert load_problem(path).simulator.results.n_residuals == len(residuals)
    measurement = evaluated(path)
    assert measurement.residuals == pytest.approx(residuals)
    assert measurement.objectives == pytest.approx([np.sum(np.square(residuals))])


@pytest.mark.parametrize(
    ("simulated", "fit", "why"),
    [
        ("0 0\n1.9 6\n", FIT, "covers x from 0 to 1.9, but is needed from 1 to 2"),
        ("1.1 0\n3 6\n", FIT, "covers x from 1.1 to 3"),
        ("0 0\n3 6\n3 7\n2.5 1\n", FIT, "turns back at x = 3, in row 3"),
        ("0 -9\n3 6\n", FIT + 'scale = "log"', "at V = 1, the simulated -4 cannot be compared"),
        ("0 1e200\n3 1e200\n", FIT, "not finite"),
        ("0 0\n1 1\n2 2\n", FIT.replace('x = "t", ', "").replace('x = "V", ', ""), "3 rows were"),
    ],
)
def test_a_curve_that_cannot_be_compared_fails_its_evaluation(simulated, fit, why):
    assert why in evaluated(fitted(simulated, fit=fit))


@pytest.mark.parametrize(
    ("measured", "fit", "message"),
    [
        ("V,I\n1,0\n", FIT + 'scale = "log"', "fit[1].measured, in m.csv: I is 0 at V = 1"),
        ("V,I,s\n1,1,0\n", FIT.replace('"I"', '"I", sigma = 3'), "sigma is not positive"),
        ("V,I\n1,1\n", FIT.replace('x = "V", ', ""), "needs x in both"),
        ("V,I\n1,1\n", FIT.replace('"v"', '"max(v)"'), "must be a column"),
        ("V,I\n1,1\n", FIT.replace("m.csv", "n.csv"), "did you mean 'm.csv'"),
        ("V,I\n1,1\n", "maximize = true\n" + FIT, "cannot have maximize"),
    ],
)
def test_a_mistake_in_a_fit_is_named(measured, fit, message, capsys):
    fitted("", measured, fit)
    assert main(["check", "p.toml"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("options", ["workers = 3\nbatch_size = 3", "noisy = true"])
def test_the_folder_keeps_the_measured_and_the_best_curves(options, capsys):
    path = fitted("0 $1\n4 $2\n")
    path.write_text(path.read_text().replace("seed = 1", f"seed = 1\n{options}"))
    assert (run(), run("--budget", "20")) == (0, 0)
    best, store = result(), RunFolder(Path("out")).curves
    ((measured,), (curve,)) = store.measured(), store.read(best["id"]).simulated
    assert (measured.name, measured.x.tolist(), measured.y.tolist()) == ("I", [1, 2], [2, 8])
    assert curve.y.tolist() == list(best["params"].values())
    with Path("out/best-curves/fit.csv").open() as file:
        squares = sum(float(row["residual"]) ** 2 for row in csv.DictReader(file))
    assert squares == pytest.approx(best["fun"]) == float(history()[best["id"]]["ss"])
    Path("m.csv").write_text("Saved again\nV (V);I (A)\n1,0;2,0\n2,0;8,0\n")
    assert run("--budget", "20") == 0
    Path("m.csv").write_text("V,I\n1,2\n2,9\n")
    assert run("--budget", "20") == 2
    assert "[[fit]] has changed" in capsys.readouterr().err


def test_the_optimizer_gets_the_residuals_and_applies_the_loss(capsys):
    fitted("0 0\n2 6\n", fit='loss = "huber"\nf_scale = 0.5\n' + FIT)
    assert (main(["check", "p.toml", "--quick"]), run("--budget", "1")) == (0, 0)
    assert RunFolder(Path("out")).stored().result().residuals.tolist() == [1, -2]
    assert result()["fun"] == float(history()[0]["ss"]) == (1 - 0.25) + (2 - 0.25)
    assert capsys.readouterr().out.count("ss = 2.5\n") == 2


def test_a_fit_starts_from_the_best_of_earlier_sums(capsys):
    path = fitted("0 $1\n4 $2\n")
    path.write_text(path.read_text() + '[constraints]\nc = { expression = "x", max = 2 }')
    Path("old.csv").write_text("x,n,ss,c\n1,1,9,1\n2.5,2,1,2.5\n1.5,3,5,1.5\n")
    assert run("--start-from", "old.csv", "--budget", "1") == 0
    assert result()["params"] == {"x": 1.5, "n": 3}
    assert "the best of 3 earlier results to evaluate again" in capsys.readouterr().err


def test_the_summary_and_the_report_give_each_uncertainty_or_why_there_is_none(capsys):
    t, measured = np.arange(5), np.array([1.1, 1.8, 3.2, 3.9, 5.0])
    rows = "".join(f"{x},{y}\n" for x, y in zip(t, measured, strict=True))
    Path("m.csv").write_text(f"V,I\n{rows}")
    write_problem(
        'printf "0 0\\n4 4\\n"',
        variables="x = { low = 0, high = 3 }\nn = { low = 0, high = 3 }\n"
        "dip = { low = 1, high = 2 }\nidle = { low = 0, high = 1 }",
        outputs="t = { column = 1 }",
        objective='[[fit]]\nsimulated = { x = "t", y = "x * t + n + 0 * idle" }\n'
        'measured = { file = "m.csv", x = "V", y = "I" }\n'
        '[[fit]]\nsimulated = { y = "dip" }\nmeasured = { file = "zero.csv", y = "z" }',
        run="budget = 40\nseed = 1",
    )
    Path("zero.csv").write_text("z\n0.2\n")
    assert (run(), main(["report", "out"])) == (0, 0)
    fit = result()
    assert [*fit["determination"].values()] == [*["determined"] * 2, "on_bound", "undetermined"]
    line = np.column_stack([t, np.ones(5)])
    covariance = np.linalg.inv(line.T @ line) * fit["fun"] / (6 - 2)
    assert fit["covariance"]["x"]["n"] == pytest.approx(covariance[0, 1], rel=0.01)
    assert (fit["uncertainty"]["dip"], fit["uncertainty"]["idle"]) == (None, None)
    printed, page = capsys.readouterr().out, Path("out/report.html").read_text("utf-8")
    assert "  x    = 0.99 ± 0.14\n" in printed
    assert ">± 0.14<" in page
    for text in ("on a bound", "not determined by the data"):
        assert f"({text})" in printed
        assert f">{text}<" in page
    assert "<h2>Correlations</h2>" in page
    assert "Least sum of squares" in page
    assert f'title="{fit["params"]["x"]}">0.99</span>' in page
    assert "The rms residual of z is 0.8." in printed
