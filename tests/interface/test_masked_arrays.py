"""A number under a mask never counts, however the masked array is wrapped."""

from collections import deque

import numpy as np
import pytest

from pasde import Optimizer, fit, minimize

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*converting a masked element to nan")

BOX = [(-1, 1)] * 2
# The hidden number would make the first row the best, and a feasible one.
ROWS = np.ma.array([[0.0, 0.0], [-2.0, -1.0]], mask=[[False, True], [False, False]])
WRAPPINGS = {
    "list": list,
    "tuple": tuple,
    "deque": deque,
    "iterator": iter,
    "dict values": lambda rows: dict(enumerate(rows)).values(),
    "integers": lambda rows: list(rows.astype(int)),
    "nested lists": lambda rows: [list(row) for row in rows],
    "masked for a row": lambda rows: [np.ma.masked, rows[1]],
    "masked in an iterator": lambda rows: iter([np.ma.masked, rows[1]]),
}
every_wrapping = pytest.mark.parametrize("wrap", WRAPPINGS.values(), ids=WRAPPINGS)
STARTS = [[0.5, 0.5], [-0.5, -0.5]]
RUN = {"x0": STARTS, "budget": 2, "batch_size": 2, "seed": 1}


def after(call, *outputs, **options):
    optimizer = Optimizer(BOX, **RUN, **options)
    if call == "add":
        optimizer.add(STARTS, *outputs)
    else:
        optimizer.tell(optimizer.ask(), *outputs)
    return optimizer.result


@every_wrapping
@pytest.mark.parametrize("call", ["tell", "add"])
def test_rows_that_are_told(call, wrap):
    assert after(call, [1, 2], wrap(ROWS), n_constraints=2).fun == 2
    assert after(call, wrap(ROWS), n_residuals=2).fun == 5
    front = after(call, wrap(ROWS), n_objectives=2, maximize=True).front
    assert front.fun.tolist() == [[-2, -1]]


@pytest.mark.parametrize(
    "values", [list(ROWS[:, 1:]), list(ROWS[:, 1]), [np.ma.array(0, mask=True), -1]], ids=str
)
def test_values(values):
    result = after("tell", values, maximize=True)
    assert (result.fun, result.nfail) == (-1, 1)


@pytest.mark.parametrize("first", [-1.0, np.float64(-1), -1, np.float32(-1)], ids=repr)
@pytest.mark.parametrize("hidden", [np.ma.masked, np.ma.array(0, mask=True), ROWS[0, 1:].squeeze()])
def test_a_masked_number_after_a_plain_one(first, hidden):
    result = after("tell", [first, hidden], maximize=True)
    assert (result.fun, result.nfail) == (-1, 1)
    assert after("tell", [[first, None], [first, hidden]], n_objectives=2).nfail == 2
    result = after("tell", [[first, None], [first, hidden]], n_residuals=2)
    assert (result.nfail, result.residuals.tolist()) == (1, [-1, 0])


def test_a_masked_constraint_is_a_reason_to_reject():
    optimizer = Optimizer(BOX, n_constraints=2, **RUN)
    optimizer.reject(optimizer.ask(1), [ROWS[0]])
    assert optimizer.result.nreject == 1


def test_one_failed_row_does_not_hide_the_masks_of_others():
    optimizer = Optimizer(BOX, n_constraints=2, method="de")
    optimizer.tell(optimizer.ask(3), [0, 1, 2], [None, *ROWS])
    assert (optimizer.result.fun, optimizer.result.nfail) == (2, 2)


def rows_at(x):
    """In a list, as one row or as many."""
    return [ROWS[int(point[0] < 0)] for point in np.atleast_2d(x)]


def cost(x):
    return -x[..., 0]


@pytest.mark.parametrize("vectorized", [False, True])
def test_what_functions_return(vectorized):
    options = RUN | {"vectorized": vectorized}
    results = [
        fit(rows_at, BOX, **options),
        minimize(rows_at, BOX, n_objectives=2, maximize=True, **options),
        minimize(lambda x: [row[1:] for row in rows_at(x)], BOX, maximize=True, **options),
        minimize(lambda x: (cost(x), rows_at(x)), BOX, n_constraints=2, **options),
        minimize(cost, BOX, constraints=rows_at, **options),
        minimize(cost, BOX, constraints={"type": "ineq", "fun": rows_at}, **options),
    ]
    assert [(result.x.tolist(), result.nfail) for result in results] == [(STARTS[1], 1)] * 6


def test_a_tuple_of_masked_columns():
    options = {"n_objectives": 2, "maximize": True, "vectorized": True}
    result = minimize(lambda x: tuple(ROWS.T), BOX, **options, **RUN)
    assert result.front.fun.tolist() == [[-2, -1]]


def test_masked_stands_for_a_value_and_its_constraints():
    result = minimize(lambda x: np.ma.masked if x[0] > 0 else (1, 0), BOX, n_constraints=1, **RUN)
    assert (result.fun, result.nfail) == (1, 1)


def test_a_hidden_start_bound_or_id_is_refused():
    with pytest.raises(ValueError, match=r"x0.*nan"):
        Optimizer(BOX, x0=[ROWS[0]])
    with pytest.raises(ValueError, match="nan"):
        Optimizer(ROWS)
    optimizer = Optimizer(BOX, **RUN)
    ids = optimizer.ask().ids
    with pytest.raises(TypeError, match="ids"):
        optimizer.cancel(np.ma.masked_equal(ids, 0))
    optimizer.cancel(np.ma.array(ids))
    assert not optimizer.pending


def test_a_list_that_holds_itself_is_refused():
    values = [1.0]
    values.append(values)
    with pytest.raises(ValueError, match="rows differ in length"):
        after("tell", values)
