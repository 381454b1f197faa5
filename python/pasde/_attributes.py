"""The attributes that a program or a subclass puts on an Optimizer."""

import copy
import pickle
import warnings
from collections.abc import Callable, Collection
from types import SimpleNamespace
from typing import Any, TypeAlias

# Those in the instance's dict, and those in slots.
Attributes: TypeAlias = tuple[dict[str, Any], dict[str, Any]]


def object_to_setting(name: str, in_subclass: bool) -> None:
    """A subclass gets only a warning, as it may mean an attribute of its own."""
    remedy = f"make a new one with {name}=..., and give it the evaluations so far with add()"
    if not in_subclass:
        raise AttributeError(f"{name} cannot be set on an Optimizer: {remedy}")
    warnings.warn(
        f"Setting {name} on an Optimizer has no effect on the search: {remedy}. If it is an "
        f"attribute of your own, declare it in your class, as in `{name} = None`.",
        stacklevel=3,
    )


def attributes_of(instance: object, without: Collection[str]) -> Attributes | None:
    """For the state of a pickle or a copy. None if there are none."""
    state: Any = object.__getstate__(instance)
    in_dict, in_slots = state if isinstance(state, tuple) else (state, {})
    in_dict = {name: value for name, value in in_dict.items() if name not in without}
    return (_Portable(in_dict), _Portable(in_slots)) if in_dict or in_slots else None


def restore(instance: object, attributes: Attributes) -> None:
    in_dict, in_slots = attributes
    vars(instance).update(in_dict)
    for name, value in in_slots.items():
        object.__setattr__(instance, name, value)


class _Portable(dict[str, Any]):
    """Attributes that are pickled and copied as a plain dict.

    One that cannot be, such as an open file, is left out with a warning: it must not cost the run.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._through(_if_picklable, "pickled"),)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[str, Any]:
        def copied(value: object) -> object:
            trial = dict(memo)  # a failure leaves half-made copies in it
            result = copy.deepcopy(value, trial)
            memo.update(trial)
            return result

        return self._through(copied, "copied")

    def _through(self, convert: Callable[[object], object], done: str) -> dict[str, Any]:
        kept = {}
        for name, value in self.items():
            try:
                kept[name] = convert(value)
            except Exception as error:
                warnings.warn(
                    f"An optimizer's attribute {name!r} cannot be {done} and is left out: {error}",
                    stacklevel=1,
                )
        return kept


class _Rehearsal(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        # These answer for themselves, and an attribute may lead back to its optimizer.
        return (dict, ()) if isinstance(value, _Portable) else NotImplemented


def _if_picklable(value: object) -> object:
    _Rehearsal(SimpleNamespace(write=lambda _: None), pickle.HIGHEST_PROTOCOL).dump(value)
    return value
