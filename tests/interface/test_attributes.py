"""An optimizer's settings cannot be assigned, and the attributes of its user stay with it."""

import copy
import inspect
import pickle
import threading

import pytest

from pasde import Optimizer

pytestmark = pytest.mark.filterwarnings("error")

BOX = [(-1, 1)] * 2
COPIES = {
    "pickle": lambda value: pickle.loads(pickle.dumps(value)),
    "oldest pickle": lambda value: pickle.loads(pickle.dumps(value, 0)),
    "deepcopy": copy.deepcopy,
    "copy": copy.copy,
}
every_copy = pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)


class Plain(Optimizer):
    pass


class WithItsOwn(Optimizer):
    target = max_step = None

    def __init__(self, space, **options):
        self.target = "before"
        super().__init__(space, **options)
        self.max_step = "after"


class Slotted(Optimizer):
    __slots__ = ("__private", "tol", "unset")

    def __init__(self, space):
        super().__init__(space)
        self.__private, self.tol, self.loose = 1, 2, 3

    def facts(self):
        return self.__private, self.tol, self.loose, hasattr(self, "unset")


class WithItsOwnState(Optimizer):
    def __getstate__(self):
        return super().__getstate__(), self.count + 1

    def __setstate__(self, state):
        super().__setstate__(state[0])
        self.count = state[1]


def test_every_setting_is_refused():
    optimizer = Optimizer(BOX)
    for name in inspect.signature(Optimizer).parameters:
        remedy = "" if hasattr(Optimizer, name) else f".*a new one with {name}="
        with pytest.raises(AttributeError, match=name + remedy):
            setattr(optimizer, name, 0.001)
        assert name not in vars(optimizer)


def test_a_subclass_is_warned_of_a_setting_and_keeps_the_value():
    class Undeclared(Optimizer):
        def __init__(self, space):
            super().__init__(space)
            self.space = space

    with pytest.warns(UserWarning, match="space.*no effect.*declare it") as warned:
        optimizer = Undeclared(BOX)
    with pytest.warns(UserWarning, match="a new one with max_step="):
        optimizer.max_step = 0.001
    assert (optimizer.space, optimizer.max_step, warned[0].filename) == (BOX, 0.001, __file__)


def test_a_subclass_may_declare_the_name_of_a_setting():
    optimizer = WithItsOwn(BOX)
    assert (optimizer.target, optimizer.max_step) == ("before", "after")


@every_copy
@pytest.mark.parametrize("kind", [Optimizer, Plain, WithItsOwn])
def test_attributes_are_kept_and_the_run_is_its_own(kind, copied):
    optimizer = kind(BOX, seed=1)
    optimizer.log, optimizer._label = [1.5], "first"
    twin = copied(optimizer)
    assert (type(twin), twin.log, twin._label) == (kind, [1.5], "first")
    assert (twin.log is optimizer.log) == (copied is copy.copy)
    assert vars(twin).keys() == vars(optimizer).keys()
    assert twin.ask().x.tolist() == optimizer.ask().x.tolist()


@every_copy
def test_slots_are_kept(copied):
    assert copied(Slotted(BOX)).facts() == (1, 2, 3, False)


@pytest.mark.parametrize("name", ["pickle", "deepcopy"])
def test_an_attribute_may_lead_back_to_its_optimizer(name):
    optimizer = Optimizer(BOX)
    optimizer.owners = optimizer.same = [optimizer]
    twin = COPIES[name](optimizer)
    assert twin.owners is twin.same
    assert twin.owners[0] is twin


@pytest.mark.parametrize("name", ["pickle", "deepcopy"])
def test_what_cannot_be_kept_is_named_and_does_not_cost_the_run(name):
    optimizer = Optimizer(BOX, seed=1)
    optimizer.locks = optimizer.same = [threading.Lock()]
    optimizer.label = "kept"
    with pytest.warns(UserWarning, match="left out") as warned:
        twin = COPIES[name](optimizer)
    assert [str(warning.message).split("'")[2] for warning in warned] == ["locks", "same"]
    assert (twin.label, twin.seed, {"locks", "same"} & set(vars(twin))) == ("kept", 1, set())


@every_copy
def test_a_subclass_may_keep_its_state_itself(copied):
    optimizer = WithItsOwnState(BOX)
    optimizer.count = 1
    assert copied(optimizer).count == 2


def test_a_pickle_names_nothing_private():
    optimizer = Optimizer(BOX)
    optimizer.label = "first"
    data = pickle.dumps(optimizer, 0)
    assert b"first" in data
    assert b"pasde._" not in data
