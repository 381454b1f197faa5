"""Studies whose parameters change or depend on each other, and trials that are partly fixed."""

import math

import optuna
import pytest

from pasde.integrations.optuna import Sampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("error:pasde draws")

SOLVED = 1e-8  # far below what random trials reach


def bowl(low=-4, high=4, names="xyz", centre=1, floor=0, **kind):
    def objective(trial):
        return floor + sum((trial.suggest_float(n, low, high, **kind) - centre) ** 2 for n in names)

    return objective


def whole_bowl(high, names="xyz"):
    return lambda trial: sum((trial.suggest_int(name, 0, high) - 7) ** 2 for name in names)


def new_study(**keywords):
    return optuna.create_study(sampler=Sampler(budget=150, seed=1), **keywords)


def least_of_next(study, objective, count):
    study.optimize(objective, count)
    return min(trial.value for trial in study.trials[-count:])


def points(trials):
    return [tuple(trial.params.values()) for trial in trials]


EDITS = {
    "wider": (bowl(-3, 3), 5, bowl(), 0),
    "wider, to a new optimum": (bowl(-3, 0), 40, bowl(), 0),
    "narrower": (bowl(-9, 9), 5, bowl(0, 3), 0),
    "narrower, without the old optimum": (bowl(), 40, bowl(2, 4), 3),
    "moved away": (bowl(-9, -5), 20, bowl(), 0),
    "log": (bowl(0.1, 0.5, log=True), 5, bowl(0.01, 9, log=True), 0),
    "wider, with a step": (bowl(-3, 3, step=1e-6), 5, bowl(step=1e-6), 0),
    "a step is added": (bowl(), 5, bowl(step=1e-6), 0),
    "a step is dropped": (bowl(step=2), 5, bowl(), 0),
    "integers": (whole_bowl(3), 5, whole_bowl(40), 0),
    "a parameter is added": (bowl(names="xy"), 40, bowl(floor=1), 1),
    "a parameter is dropped": (bowl(), 40, bowl(names="xy", centre=2, floor=5), 5),
    "a single value is freed": (bowl(2, 2), 1, bowl(), 0),
}


@pytest.mark.parametrize("reloaded", [False, True])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_space_is_searched(edit, reloaded):
    before, count, after, least = EDITS[edit]
    study = new_study()
    study.optimize(before, count)
    if reloaded:
        study.sampler = Sampler(budget=150, seed=1)
    assert least_of_next(study, after, 100) == pytest.approx(least, abs=SOLVED)


def test_a_range_that_is_edited_again_and_again_is_followed():
    study = new_study()
    for width in (64, 32, 16, 8, 4, 2):
        study.optimize(bowl(-width, width, centre=3), 10)
    assert least_of_next(study, bowl(0, 7, centre=3), 40) < SOLVED


def test_the_old_trials_join_the_search_of_a_wider_range():
    study = new_study()
    study.enqueue_trial({"x": 1, "y": 1, "z": 1})
    study.optimize(bowl(-3, 3), 5)
    study.optimize(bowl(), 2)
    result = study.sampler._search._optimizer.result
    assert (result.x.tolist(), result.fun, result.nfev) == ([1, 1, 1], 0, 0)


@pytest.mark.parametrize(
    ("after", "trials", "start"),
    [
        (bowl(names="xy", floor=5), 2, {"x": 1.25, "y": 0.75}),
        (bowl(names="wxyz"), 3, {"w": 0, "x": 1.25, "y": 0.75, "z": 1}),
        (bowl(1.125, 4), 2, {"x": 1.25, "y": 1.125, "z": 1.125}),
    ],
)
def test_a_best_trial_that_no_longer_holds_gives_the_next_start(after, trials, start):
    study = new_study()
    study.enqueue_trial({"x": 1.25, "y": 0.75, "z": 1})
    study.optimize(bowl(), 3)
    study.optimize(after, trials)
    assert study.trials[-1].params == start


def test_trials_that_were_copied_from_a_study_with_other_choices_and_scales():
    def objective(kinds, log):
        return lambda trial: (
            bowl(0.1, 9, log=log)(trial) + "cba".index(trial.suggest_categorical("kind", kinds))
        )

    old, new = new_study(), new_study()
    old.optimize(objective(["a", "b"], log=False), 10)
    new.add_trials(old.trials)
    assert least_of_next(new, objective(["c", "b", "a"], log=True), 140) < 1e-4


def test_a_slow_trial_from_before_an_edit_does_not_undo_it():
    study = new_study()
    study.optimize(bowl(), 5)
    slow = study.ask()
    value = bowl()(slow)
    study.optimize(bowl(names="xy"), 2)
    study.tell(slow, value)
    assert study.ask().relative_params.keys() == {"x", "y"}


def test_a_grid_that_is_finer_than_optunas_own_test_of_it():
    for seed in range(6):
        study = optuna.create_study(sampler=Sampler(budget=60, seed=seed))
        assert least_of_next(study, bowl(-1000, 1000, centre=123.456789, step=1e-6), 60) < SOLVED


def test_a_range_that_depends_on_another_parameter():
    def objective(trial):
        x = trial.suggest_float("x", -5, 5)
        return (x - 1) ** 2 + (trial.suggest_float("y", x, 6) - 2) ** 2

    study = new_study()
    assert least_of_next(study, objective, 100) < SOLVED
    assert all(trial.params["x"] <= trial.params["y"] <= 6 for trial in study.trials)


def test_parameters_that_only_some_trials_take():
    def objective(trial):
        layers = trial.suggest_int("layers", 1, 4)
        errors = [trial.suggest_float(f"width{i}", 0, 4) - i for i in range(layers)]
        return abs(layers - 3) + math.hypot(*errors) ** 2

    study = new_study()
    assert least_of_next(study, objective, 150) < SOLVED
    assert len(set(points(study.trials[50:]))) == 100


@pytest.mark.parametrize("at_once", [False, True])
@pytest.mark.parametrize("before", [1, 20])
def test_partly_enqueued_trials_repeat_no_point(before, at_once):
    study, objective = new_study(), whole_bowl(5)
    study.optimize(objective, before)
    for x in [4, 5] * 10:
        study.enqueue_trial({"x": x})
    if at_once:
        trials = [study.ask() for _ in range(40)]
        for trial, value in [(trial, objective(trial)) for trial in trials]:
            study.tell(trial, value)
    else:
        study.optimize(objective, 40)
    assert [trial.params["x"] for trial in study.trials[before:][:20]] == [4, 5] * 10
    assert len(set(points(study.trials))) == before + 40


def test_the_free_parameters_of_enqueued_trials_are_searched():
    study = new_study()
    study.optimize(bowl(), 1)
    for _ in range(30):
        study.enqueue_trial({"x": 4})
    assert least_of_next(study, bowl(), 30) == pytest.approx(9, abs=SOLVED)
    assert len(set(points(study.trials))) == 31


def test_a_sweep_of_enqueued_values_does_not_freeze_the_other_parameters():
    study = new_study()
    study.optimize(bowl(), 1)
    for step in range(60):
        study.enqueue_trial({"x": step / 40})
    assert least_of_next(study, bowl(), 60) < 0.1


def test_a_new_parameter_in_each_trial_does_not_stop_the_search():
    def objective(trial):
        trial.suggest_float(f"jitter{trial.number}", 0, 1)
        return bowl()(trial)

    assert least_of_next(new_study(), objective, 50) < SOLVED


def pruned(trial):
    bowl()(trial)
    raise optuna.TrialPruned


@pytest.mark.parametrize(
    ("objective", "why"),
    [
        (lambda trial: trial.suggest_int("seed", 0, 2**63 - 1), "'seed' at random.*too many"),
        (whole_bowl(3, "x"), "no point that has not been tried"),
        (pruned, "none has been completed"),
    ],
)
def test_falling_back_on_random_values_gets_one_warning(objective, why):
    with pytest.warns(UserWarning, match=why) as caught:
        new_study().optimize(objective, 15)
    assert len(caught) == 1
