"""pasde as the sampler of real Optuna studies."""

import math
import pickle
import statistics
import sys
import time

import numpy as np
import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import TrialState

import pasde
from pasde.integrations.optuna import Sampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def bowl(trial):
    return sum((trial.suggest_float(name, -5, 5) - 1) ** 2 for name in "xyz")


def run(objective, trials=150, *, seed=1, n_jobs=1, **keywords):
    study = optuna.create_study(sampler=Sampler(budget=trials, seed=seed), **keywords)
    study.optimize(objective, trials, n_jobs=n_jobs, catch=(ArithmeticError,))
    return study


def points(study):
    return [tuple(trial.params.values()) for trial in study.trials]


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_both_directions(direction, sign):
    assert abs(run(lambda trial: sign * bowl(trial), direction=direction).best_value) < 1e-3


def test_every_kind_of_parameter():
    def objective(trial):
        return (
            math.log10(trial.suggest_float("rate", 1e-6, 1, log=True) / 1e-3) ** 2
            + abs(trial.suggest_float("share", 0.1, 0.7, step=0.1) - 0.7)
            + abs(trial.suggest_int("layers", -3, 9, step=3) - 6)
            + abs(math.log2(trial.suggest_int("width", 1, 64, log=True) / 4))
            + (trial.suggest_categorical("kind", ["a", None, 2.5]) is not None)
            + trial.suggest_int("fixed", 0, 0)
        )

    expected = {"share": 0.7, "layers": 6, "width": 4, "kind": None, "fixed": 0}
    best = run(objective, 600).best_params
    assert best.pop("rate") == pytest.approx(1e-3, rel=0.3)
    assert best == expected


@pytest.mark.parametrize(
    ("low", "high", "step"), [(0, 1, 0.1), (-0.3, 0.4, 0.05), (0, 1, 1 / 3), (1e-9, 9e-9, 1e-9)]
)
@pytest.mark.filterwarnings("ignore:The distribution is specified")
def test_a_grid_is_covered_with_the_values_that_people_write(low, high, step):
    count = round((high - low) / step) + 1
    study = optuna.create_study(sampler=Sampler(seed=1))
    kind = optuna.distributions.FloatDistribution(low, high, step=step)
    study.enqueue_trial({"x": kind.high})
    study.optimize(lambda trial: trial.suggest_float("x", low, high, step=step), count)
    found = sorted(trial.params["x"] for trial in study.trials)
    assert found == pytest.approx([low + k * step for k in range(count)], abs=step * 1e-9)
    assert step == 1 / 3 or found == [round(x, 12) for x in found]


@pytest.mark.parametrize("sign", [1, -1])
def test_patience_stops_the_study_and_counts_earlier_trials(sign):
    values = iter([9, 5, 4.9, 3.9, math.nan, 3.5, 3.0, 8, 1, 1, 1, 1, 1])

    def objective(trial):
        trial.suggest_float("x", 0, 1)
        return sign * next(values)

    sampler = Sampler(patience=4, tol=1)
    study = optuna.create_study(sampler=sampler, direction="minimize" if sign > 0 else "maximize")
    study.optimize(objective, 6)
    study.sampler = pickle.loads(pickle.dumps(sampler))
    study.optimize(objective, 7)
    assert len(study.trials) == 8


def test_several_objectives_with_constraints_failures_and_a_resumed_study():
    def objective(trial):
        x, y = trial.suggest_float("x", -2, 3), trial.suggest_float("y", -2, 3)
        if trial.number % 10 == 5:
            raise ArithmeticError
        if hasattr(trial, "set_constraint"):  # Optuna 4 has none
            trial.set_constraint("c", y - 2)
        return x**2 + (y - 1) ** 2, -((x - 1) ** 2) - (y - 1) ** 2

    study = run(objective, 60, directions=["minimize", "maximize"])
    study.sampler = pickle.loads(pickle.dumps(study.sampler))
    study.optimize(objective, 60, catch=(ArithmeticError,))
    x, y = np.array([[*trial.params.values()] for trial in study.best_trials]).T
    assert len(x) > 25
    assert np.mean((x > -0.05) & (x < 1.05)) > 0.9  # the true front is 0 <= x <= 1, y = 1
    assert np.median(abs(y - 1)) < 0.05


@pytest.mark.parametrize(("tol", "trials"), [(0, 9), (0.1, 5)])
def test_with_several_objectives_a_gain_is_a_trial_that_extends_the_front(tol, trials):
    values = iter([(0, 0), (1, 100), (0.5, 50), (0.5, 50), (0.49, 51), (1, 0), (0.5, 52), (2, 0)])

    def objective(trial):
        trial.suggest_float("x", 0, 1)
        return next(values, (0, 0))

    sampler = Sampler(patience=2, tol=tol)
    study = optuna.create_study(sampler=sampler, directions=["minimize", "maximize"])
    study.optimize(objective, 20)
    assert len(study.trials) == trials


@pytest.mark.filterwarnings("ignore:pasde draws .seed.")
def test_a_parameter_with_too_many_steps_is_drawn_and_the_others_are_searched():
    def objective(trial):
        trial.suggest_int("seed", 0, 2**63 - 1)
        return bowl(trial)

    study = run(objective)
    assert len({trial.params["seed"] for trial in study.trials}) == 150
    assert study.best_value < 1e-2


def test_a_study_that_is_loaded_anew_every_five_trials_is_solved():
    def sphere(trial):
        return sum((trial.suggest_float(name, -5, 5) - 1) ** 2 for name in "abcd")

    storage = optuna.storages.InMemoryStorage()
    optuna.create_study(study_name="resumed", storage=storage)
    for _ in range(40):
        sampler = Sampler(budget=200, seed=1)
        study = optuna.load_study(study_name="resumed", storage=storage, sampler=sampler)
        study.optimize(sphere, 5)
    assert study.best_value < 1e-6


def test_the_seed_decides_the_trials():
    assert points(run(bowl, 30)) == points(run(bowl, 30)) != points(run(bowl, 30, seed=2))


def test_failed_and_pruned_trials_are_never_the_goal():
    def objective(trial):
        if trial.suggest_float("x", -5, 5) < -0.5:
            raise ArithmeticError
        value = bowl(trial)
        if trial.params["y"] > 2.5:
            trial.report(-100, step=0)
            raise optuna.TrialPruned
        return value

    study = run(objective, 300)
    states = [trial.state for trial in study.trials]
    assert 0 < states.count(TrialState.FAIL) < 75
    assert 0 < states.count(TrialState.PRUNED) < 75
    assert study.best_value < 1e-2


def test_under_hyperband():
    def objective(trial):
        value = bowl(trial)
        for step in range(9):
            trial.report(value + 1 / (step + 1), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    pruner = optuna.pruners.HyperbandPruner(max_resource=9)
    assert run(objective, 200, pruner=pruner, study_name="brackets").best_value < 0.1


def test_several_jobs():
    study = run(lambda trial: time.sleep(0.001) or bowl(trial), 300, n_jobs=4)
    assert len(study.get_trials(states=[TrialState.COMPLETE])) == 300
    assert study.best_value < 1e-2


def test_a_resumed_study_builds_on_its_trials_and_repeats_none(tmp_path):
    def resume(trials):
        study = optuna.create_study(
            storage=JournalStorage(JournalFileBackend(f"{tmp_path}/study.log")),
            study_name="bowl",
            load_if_exists=True,
            sampler=Sampler(budget=80, seed=1),
        )
        study.optimize(bowl, trials)
        return study

    first = points(resume(60))
    study = resume(20)
    assert not set(first[:10]) & set(points(study)[60:])
    assert statistics.median(trial.value for trial in study.trials[60:]) < 0.1


@pytest.fixture
def optimizers(monkeypatch):
    """The searches that samplers start, each with the values that were added to it."""
    made = {}
    add = pasde.Optimizer.add

    def recording_add(self, x, values, constraints=None):
        made.setdefault(self, []).extend(values)
        add(self, x, values, constraints)

    monkeypatch.setattr(pasde.Optimizer, "add", recording_add)
    return made


@pytest.mark.parametrize("pruner", [None, optuna.pruners.HyperbandPruner(max_resource=9)])
def test_each_load_adds_all_trials_in_order_and_has_a_seed_of_its_own(optimizers, pruner):
    def objective(trial):
        value = bowl(trial)
        trial.report(value, 0)
        trial.should_prune()  # from now on Hyperband shows a sampler only one bracket
        return value

    def seeds(seed):
        optimizers.clear()
        storage = optuna.storages.InMemoryStorage()
        optuna.create_study(storage=storage, study_name="bowl")
        for _ in range(4):
            sampler = Sampler(seed=seed)
            study = optuna.load_study(
                study_name="bowl", storage=storage, sampler=sampler, pruner=pruner
            )
            study.optimize(objective, 5)
        values = [trial.value for trial in study.trials]
        assert list(optimizers.values()) == [values[:count] for count in (1, 5, 10, 15)]
        return [optimizer.seed for optimizer in optimizers]

    first = seeds(1)
    assert first == seeds(1)
    assert len({*first, *seeds(2)}) == 8


def test_trials_of_another_process_are_added_once_however_late_they_end(optimizers):
    storage = optuna.storages.InMemoryStorage()
    ours = run(bowl, 3, storage=storage)
    theirs = optuna.load_study(study_name=ours.study_name, storage=storage)
    slow, quick = theirs.ask(), theirs.ask()
    for trial in (quick, slow):
        theirs.tell(trial, bowl(trial))
        ours.optimize(bowl, 3)
    values = [ours.trials[number].value for number in (0, quick.number, slow.number)]
    assert list(optimizers.values()) == [values]


def test_the_work_for_a_trial_does_not_grow_with_the_study():
    def work_after(count, sampler):
        """Lines of Python run, and trials listed, in 30 trials."""
        storage = optuna.storages.InMemoryStorage()
        study = optuna.create_study(storage=storage, sampler=sampler(seed=1))
        study.optimize(bowl, 1)
        study.ask()  # stays running, as after a crash
        study.add_trials(study.trials[:1] * count)
        study.optimize(bowl, 10)
        lines, listed, get_all_trials = 0, 0, storage.get_all_trials

        def listing(*args, **keywords):
            nonlocal listed
            trials = get_all_trials(*args, **keywords)
            listed += len(trials)
            return trials

        def trace(*_):
            nonlocal lines
            lines += 1
            return trace

        storage.get_all_trials, previous = listing, sys.gettrace()
        sys.settrace(trace)
        try:
            study.optimize(bowl, 30)
        finally:
            sys.settrace(previous)
        return np.array([lines, listed])

    short, long = (work_after(count, Sampler) for count in (900, 4000))
    # Optuna 4 itself goes through all trials.
    before, after = (work_after(count, optuna.samplers.RandomSampler) for count in (900, 4000))
    assert all(long - (after - before) < 1.5 * short)


def test_a_sampler_notices_a_longer_study_of_the_same_name(optimizers):
    first, second = run(bowl, 5, study_name="same"), run(bowl, 9, study_name="same", seed=2)
    values = [trial.value for trial in second.trials]
    second.sampler = first.sampler
    second.optimize(bowl, 1)
    assert list(optimizers.values())[-1] == values


def test_a_pickled_study_goes_on_past_its_budget():
    study = pickle.loads(pickle.dumps(run(bowl, 20)))
    study.optimize(bowl, 200)
    assert study.best_value < 1e-2


def test_enqueued_trials_count_where_they_were_really_evaluated():
    study = run(bowl, 5)
    study.enqueue_trial({"x": 1, "y": 1, "z": 1})
    study.enqueue_trial({"x": 4})
    study.enqueue_trial({"x": 50})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(bowl, 4)
    optimizer = study.sampler._search._optimizer
    assert (list(optimizer.result.x), optimizer.result.nfev) == ([1, 1, 1], 4)
    assert len(optimizer.pending) == 1  # the last trial is told when the next one begins


def test_conditional_parameters():
    def objective(trial):
        if trial.suggest_categorical("extra", [False, True]):
            return bowl(trial) + trial.suggest_float("penalty", 1, 2)
        return bowl(trial)

    assert run(objective, 300).best_value < 0.05


@pytest.mark.filterwarnings("ignore:pasde draws trials")
def test_a_small_space_is_covered_and_then_repeated():
    study = run(lambda trial: trial.suggest_int("n", 0, 9), 25)
    assert sorted(points(study)[:10]) == [(n,) for n in range(10)]
    assert len(study.trials) == 25


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_constraints_even_if_one_appears_late():
    def objective(trial):
        value = bowl(trial)
        trial.set_constraint("x", trial.params["x"])
        if trial.number > 5:
            trial.set_constraint("y", trial.params["y"])
        return value

    assert run(objective, 400).best_value == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("name", [None, "same"])
def test_one_sampler_serves_two_studies_in_turn(name):
    first = run(lambda trial: -bowl(trial), study_name=name)
    second = optuna.create_study(sampler=first.sampler, study_name=name)
    second.optimize(bowl, 150)
    assert points(second) == points(run(bowl))


def test_bad_input():
    with pytest.raises(ValueError, match="99 objectives, but Anchored takes at most"):
        run(bowl, directions=["minimize"] * 99)
    with pytest.raises(ValueError, match="2 objectives, but DE takes at most 1"):
        optuna.create_study(sampler=Sampler(method="de"), directions=["minimize"] * 2).ask()
    with pytest.raises(ValueError, match="budget is 0"):
        Sampler(budget=0)
