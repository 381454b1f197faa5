"""What a study's parameters are now. Optuna declares none, so they are read off its trials."""

from collections import deque
from collections.abc import Mapping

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
        self._parameters: dict[str, _Parameter] = {}

    def observe(self, number: int, kinds: Mapping[str, BaseDistribution], complete: bool) -> None:
        """Takes a finished trial. Unless complete, it may have ended before it took them all."""
        for name in kinds.keys() - self._parameters.keys():
            self._parameters[name] = _Parameter(number, kinds[name])
        axes = {}
        for name in sorted(kinds.keys() | self.axes.keys()):
            parameter = self._parameters[name]
            if name in kinds or complete:
                parameter.observe(number, kinds.get(name))
            if not parameter.is_dropped:
                axes[name] = parameter.axis
        self.axes = axes


class _Parameter:
    def __init__(self, number: int, kind: BaseDistribution) -> None:
        self.is_dropped = False
        self._kind = kind
        self._optional = False
        self._changed_by = number
        self._times_taken = 0
        self._changes: deque[int] = deque(maxlen=_MANY_CHANGES)  # as `_times_taken` was at each

    @property
    def axis(self) -> Axis:
        moves = sum(self._times_taken - at < _FEW_TRIALS for at in self._changes) == _MANY_CHANGES
        return Axis(SHARE if moves else self._kind, moves, self._optional)

    def observe(self, number: int, kind: BaseDistribution | None) -> None:
        """`kind` is None if the trial did without this parameter."""
        if number < self._changed_by:  # a slow trial from before the last edit
            return
        if kind is None:
            if not self._optional:
                self.is_dropped, self._changed_by = True, number
            return
        if self.is_dropped:  # it is back, so it belongs to a branch of the objective
            self.is_dropped, self._optional = False, True
        self._times_taken += 1
        if kind != self._kind:
            self._kind, self._changed_by = kind, number
            self._changes.append(self._times_taken)
