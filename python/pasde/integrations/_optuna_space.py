"""What a study's parameters are now. Optuna declares none, so they are read off its trials."""

from collections import deque
from collections.abc import Mapping
from typing import Any

from optuna.distributions import BaseDistribution

from ._optuna_axes import SHARE, Axis

# A change of range is taken for an edit of the objective. But nobody edits this often within so
# few trials: such a range is computed, as from another parameter.
_MANY_CHANGES = 3
_FEW_TRIALS = 12


class StudySpace:
    def __init__(self) -> None:
        self.axes: dict[str, Axis] = {}
        """The parameters that the next trial may take, in the order of their names."""
        self.searchable: dict[str, BaseDistribution] = {}
        self.single: dict[str, Any] = {}
        """The value of each parameter whose range has only one."""
        self.dropped: frozenset[str] = frozenset()
        """Those that the objective used to take."""
        self.any_complete = False
        self._parameters: dict[str, _Parameter] = {}
        self._first_seen: dict[str, int] = {}  # as counts of complete trials
        self._completed = 0

    def observe(self, number: int, kinds: Mapping[str, BaseDistribution], complete: bool) -> None:
        """Takes a finished trial. Unless complete, it may have ended before it took them all."""
        self._completed += complete
        for name in kinds.keys() - self._parameters.keys():
            self._admit(number, name, kinds[name])
        self.any_complete |= complete
        changed = [
            parameter.observe(number, kinds.get(name))
            for name, parameter in self._parameters.items()
            if complete or name in kinds
        ]
        if any(changed):
            self._summarize()

    def _summarize(self) -> None:
        axes = [
            (name, a) for name in sorted(self._parameters) if (a := self._parameters[name].axis)
        ]
        self.axes = dict(axes)
        self.searchable = {name: a.kind for name, a in axes if a.is_searchable}
        self.single = {name: a.value(a.middle, a.kind) for name, a in axes if a.kind.single()}
        self.dropped = frozenset(self._parameters.keys() - self.axes.keys())

    def _admit(self, number: int, name: str, kind: BaseDistribution) -> None:
        """A newcomer must come twice, as it restarts the search and each trial may bring one."""
        if self.any_complete and name not in self._first_seen:
            self._first_seen[name] = self._completed
        else:
            was_left_out = self._completed - self._first_seen.get(name, self._completed) > 1
            self._parameters[name] = _Parameter(number, kind, optional=was_left_out)


class _Parameter:
    def __init__(self, number: int, kind: BaseDistribution, optional: bool) -> None:
        self.axis: Axis | None = None
        """None while the objective does not take it."""
        self._kind = kind
        self._optional = optional
        self._changed_by = number
        self._times_taken = 0
        self._changes: deque[int] = deque(maxlen=_MANY_CHANGES)  # as `_times_taken` was at each

    def observe(self, number: int, kind: BaseDistribution | None) -> bool:
        """`kind` is None if the trial did without this parameter. True if `axis` has changed."""
        before = self.axis
        if number < self._changed_by:  # a slow trial from before the last edit
            return False
        if kind is not None:
            self._take(number, kind)
        elif self.axis and not self._optional:
            # Should it come back, it belongs to a branch of the objective.
            self.axis, self._optional, self._changed_by = None, True, number
        return self.axis is not before

    def _take(self, number: int, kind: BaseDistribution) -> None:
        self._times_taken += 1
        if is_changed := kind != self._kind:
            self._kind, self._changed_by = kind, number
            self._changes.append(self._times_taken)
        changes = self._changes
        moves = len(changes) == _MANY_CHANGES and self._times_taken - changes[0] < _FEW_TRIALS
        if self.axis is None or moves != self.axis.moves or (is_changed and not moves):
            self.axis = Axis(SHARE if moves else self._kind, moves, self._optional)
