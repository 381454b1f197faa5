"""A fit from a problem file: stated sigmas, priors, the bars of outputs, and the band."""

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
from fit_support import NOISE, TIMES, data
from scipy import stats

from pasde._cli import main

CASE = data()
SIMULATOR = """LC_ALL=C awk -v a="$1" -v k="$2" -v c="$3" 'BEGIN {
  for (i = 0; i < 30; i++) printf "%d FORM\\n", i, a * exp(-k * i * 10 / 29) + c
  printf "half = %.5g\\ncoarse = %.1f\\nconstant = 3\\n", log(2) / k, log(2) / k > "more"
}'"""
VARIABLES = """a = { low = 1, high = 20 }
k = { low = 0.05, high = 3 }
c = { low = 280, high = 310 }"""
OUTPUTS = "\n".join(
    [
        "row = { column = 1 }\nkelvin = { column = 2 }",
        *(
            rf"{name} = {{ file = 'more', pattern = '{name} = (\S+)' }}"
            for name in ("half", "coarse", "constant")
        ),
    ]
)
FIT = """[[fit]]
simulated = { x = "row", y = "kelvin" }
measured = { file = "m.csv", x = "row", y = "T", sigma = "s" }
"""


def write(objective=FIT, sigma=NOISE, form="%.6g", variables=VARIABLES, more=None, **sections):
    rows = (f"{i},{value!r},{sigma}\n" for i, value in enumerate(CASE.measured.tolist()))
    Path("m.csv").write_text("row,T,s\n" + "".join(rows))
    return write_problem(
        SIMULATOR.replace("FORM", form),
        more,
        simulator='command = ["sh", "sim.sh", "{{a}}", "{{k}}", "{{c}}"]',
        **{"run": "budget = 90\nseed = 1", "outputs": OUTPUTS} | sections,
        variables=variables,
        objective=objective,
    )


def bars():
    return list(result()["uncertainty"].values())


def fit_table():
    with Path("out/best-curves/fit.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {
        name: np.array([float(row[name] or "nan") for row in rows]) for name in list(rows[0])[1:]
    }


def expected_band():
    decay = np.exp(-CASE.x[1] * TIMES)
    jacobian = np.column_stack([decay, -CASE.x[0] * TIMES * decay, np.ones(30)])
    deviations = np.sqrt(np.einsum("ij,jk,ik->i", jacobian, CASE.covariance, jacobian))
    return stats.t.ppf(0.975, 27) * deviations


def test_each_output_has_its_bar_in_the_summary_the_result_and_the_report(capsys):
    write(constraints='start = { expression = "a + c", max = 400 }')
    assert (run(), main(["report", "out"])) == (0, 0)
    assert bars() == pytest.approx(CASE.bars, rel=0.02)
    found, printed = result()["output_uncertainty"], capsys.readouterr().out
    assert found["half"] == pytest.approx(math.log(2) * CASE.bars[1] / CASE.x[1] ** 2, rel=0.05)
    assert found["start"] == pytest.approx(CASE.covariance[::2, ::2].sum() ** 0.5, rel=0.03)
    assert found["constant"] == 0
    assert found["coarse"] is None or found["coarse"] > found["half"]  # its digits hide that bar
    page = Path("out/report.html").read_text("utf-8")
    half = f"{result()['outputs']['half']:.3f} ± {found['half']:.3f}"
    assert f"half     = {half}\n" in printed and f">{half}<" in page
    assert f"k        = {result()['params']['k']:.4f} ± {bars()[1]:.4f}\n" in printed
    assert f"Chi-squared is {result()['chi2']:.4g}, with 27 degrees of freedom." in printed
    assert "95 % confidence interval" in page


def test_an_output_of_an_undetermined_variable_has_no_bar(capsys):
    more = {"outputs": 'plus = { expression = "a + idle" }'}
    write(
        variables=VARIABLES + "\nidle = { low = 0, high = 9 }",
        more=more,
        run="budget = 150\nseed = 1",
    )
    assert run() == 0
    found = result()["output_uncertainty"]
    assert found["plus"] is None and "(uncertainty unknown)" in capsys.readouterr().out
    assert found["half"] == pytest.approx(math.log(2) * CASE.bars[1] / CASE.x[1] ** 2, rel=0.05)


@pytest.mark.parametrize("more", ["", "weight = 7", 'scale = "log"'])
def test_the_band_is_in_the_unit_of_the_measurements(more):
    write(FIT + more)
    assert run() == 0
    table = fit_table()
    assert table["band_high"] - table["simulated"] == pytest.approx(expected_band(), rel=0.03)
    assert table["simulated"] - table["band_low"] == pytest.approx(expected_band(), rel=0.03)


def test_a_curve_with_weight_0_is_shown_and_does_not_count():
    write(FIT + FIT.replace('"kelvin"', '"kelvin + 9"') + "weight = 0")
    assert (run(), main(["report", "out"]), result()["dof"]) == (0, 0, 27)
    assert bars() == pytest.approx(CASE.bars, rel=0.02)
    assert np.isnan(fit_table()["band_low"]).tolist() == [False] * 30 + [True] * 30


@pytest.mark.parametrize("batch_size", [1, 4])
def test_the_curves_are_kept_of_a_result_that_is_not_the_lowest(batch_size):
    write(form="%.4g", run=f"budget = 150\nseed = 1\nbatch_size = {batch_size}")
    assert run() == 0
    assert result()["fun"] > min(float(row["fun"]) for row in history())
    assert np.sum(fit_table()["residual"] ** 2) == pytest.approx(result()["fun"])


def test_sigmas_that_the_scatter_contradicts(capsys):
    write(sigma=5 * NOISE)
    assert run() == 0
    assert bars() == pytest.approx(CASE.bars, rel=0.02)
    assert "set absolute_sigma = true under [objective]" in capsys.readouterr().err
    scatter = (result()["chi2"] / 27) ** 0.5
    write("absolute_sigma = true\n" + FIT, sigma=5 * NOISE)
    assert (run(), run(out="stated")) == (2, 0)
    stated = result("stated")
    assert list(stated["uncertainty"].values()) == pytest.approx(CASE.bars / scatter, rel=0.02)
    assert f"The scatter is {scatter:.2g} times the stated sigmas" in stated["message"]


def test_a_prior(capsys):
    variables = VARIABLES.replace("high = 3 }", "high = 3, prior = [0.45, 0.001] }")
    write("absolute_sigma = true\n" + FIT, variables=variables)
    assert (main(["check", "p.toml", "--quick"]), run(), result()["dof"]) == (0, 0, 28)
    assert result()["params"]["k"] == pytest.approx(0.45, abs=0.002)
    assert bars()[1] == pytest.approx(0.001, rel=0.02)
    write("absolute_sigma = true\n" + FIT)
    assert run() == 2
    assert "prior = [0.45, 0.001] } to { low = 0.05" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "objective", "message"),
    [
        ("prior = [1, 2]", FIT, "variables.k has a prior, which needs"),
        ("prior = [1, 0]", FIT, "variables.k.prior is [1, 0], but must be a mean and a standard"),
        ("prior = 1", FIT, "variables.k.prior is 1, but"),
        ("prior = [1, 2], integer = true", FIT, "variables.k is an integer"),
        ("log = true", 'expression = "half"\nabsolute_sigma = true', "needs a [[fit]]"),
        ("log = true", FIT + "absolute_sigma = true", "did you mean 'objective.absolute_sigma'"),
    ],
)
def test_a_mistake_is_named(keys, objective, message, capsys):
    write(objective, variables=VARIABLES.replace("high = 3 }", f"high = 3, {keys} }}"))
    assert main(["check", "p.toml"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("sigma", ["0", "-0.1", "", "NaN"])
def test_a_bad_sigma_is_named_by_its_line(sigma, capsys):
    write()
    Path("m.csv").write_text(f"row,T,s\n0,298,0.1\n1,297,{sigma}\n2,,\n")
    assert main(["check", "p.toml"]) == 2
    said = capsys.readouterr().err
    assert "line 3" in said and "sigma" in said
