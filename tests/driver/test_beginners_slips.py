"""The usual first mistakes get a message that names their cause."""

import math
import subprocess

import numpy as np
import pytest
from loop_support import BOX

from pasde import fit, minimize


def crashing(x, text=True):
    command = ["sh", "-c", "echo reading; echo singular matrix >&2; exit 1"]
    subprocess.run(command, capture_output=True, text=text, check=True)


@pytest.mark.parametrize("run", [minimize, fit])
@pytest.mark.parametrize("text", [True, False])
def test_a_run_in_which_everything_fails_shows_the_programs_output(run, text):
    result = run(crashing, BOX, args=(text,), budget=2, on_error="fail")
    assert result.message.startswith("No evaluation succeeded. The first error was: CalledProcess")
    assert result.message.endswith("singular matrix")
    assert result.history["error"][1].endswith("singular matrix")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_program_that_ends_the_run_shows_its_output(workers):
    with pytest.raises(subprocess.CalledProcessError) as caught:
        minimize(
            lambda x: subprocess.check_output("echo no licence; false", shell=True),
            BOX,
            workers=workers,
            batch_size=2,
        )
    output, so_far = caught.value.__notes__
    assert output.endswith("no licence")
    assert "no evaluation had succeeded yet" in so_far


def test_failures_without_an_exception_are_explained():
    assert "returns its value" in minimize(lambda x: None, BOX, budget=3).message
    assert "measurements for NaN" in fit(lambda x: x - math.nan, BOX, budget=3).message
    assert "residual 1 is NaN" in fit(lambda x: x - [0, math.nan, 2], BOX, budget=3).message
    assert minimize(lambda x: None, BOX, budget=3, history=False).status == "all_failed"


def test_a_sum_of_squares_in_place_of_residuals_is_noticed():
    assert "only one residual" in fit(lambda x: np.sum((x - 1) ** 2), BOX, budget=5).message
    assert "only one residual" not in fit(lambda x: x - 1, BOX, budget=5).message


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_comparison_in_place_of_a_constraint_gets_a_warning(vectorized):
    def fun(x):
        return x[..., 0], x[..., 1] < 1

    with pytest.warns(UserWarning, match="True counts as violated"):
        minimize(fun, BOX, n_constraints=1, vectorized=vectorized, budget=2)


@pytest.mark.parametrize(
    ("count", "message"), [(1, "leave out constraints="), (2, "and none from fun")]
)
def test_constraints_from_both_sources_are_refused_with_the_reason(count, message):
    cheap = {"constraints": lambda x: -1.0, "keep_feasible": True}
    with pytest.raises(ValueError, match=message):
        minimize(lambda x: (1.0, [0.0] * count), BOX, n_constraints=count, **cheap)


@pytest.mark.parametrize("returned", [(1.0, 2.0), (1.0, 2.0, [3.0])])
def test_several_objectives_with_constraints_are_shown_their_form(returned):
    with pytest.raises(TypeError, match=r"must return \(\[2 objectives\], constraints\)"):
        minimize(lambda x: returned, BOX, n_objectives=2, n_constraints=1)
