"""The translation between one Optuna parameter and one of the optimizer's variables."""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from .._optimizer import Optimizer
from .._space import Choice, Integer, Real, Variable

SHARE = FloatDistribution(0.0, 1.0)
_OFF_THE_GRID = 1e-8  # of a step, as in Optuna's own distributions
_ROUNDING_ULPS = 4  # what `low + k * step` may be off by, which on a fine grid is more than that


@dataclass(frozen=True)
class Axis:
    """A parameter as the search sees it. Here `x` is a value of the optimizer's variable."""

    kind: BaseDistribution
    moves: bool = False
    """Its range differs from trial to trial. `kind` is then SHARE, and `x` a share of the range."""
    optional: bool = False
    """Only some trials take it."""

    @functools.cached_property
    def _range(self) -> "_Range":
        return _range_of(self.kind)

    @property
    def variable(self) -> Variable:
        kind = self.kind
        if isinstance(kind, CategoricalDistribution):
            return Choice(range(len(kind.choices)))
        if isinstance(kind, IntDistribution):
            return Integer(kind.low, kind.high, kind.log, None if kind.step == 1 else kind.step)
        return Real(*self._range)

    @property
    def is_searchable(self) -> bool:
        """Optuna allows more steps than the optimizer counts, as for a 64-bit seed."""
        return not self.kind.single() and _is_allowed(self.variable)

    @property
    def has_steps(self) -> bool:
        return self._range.step is not None

    @property
    def middle(self) -> float:
        return self._range.at(0.5)

    def value(self, x: float, kind: BaseDistribution) -> Any:
        """What a trial gets that asks for `kind`: in another range, the same share of that."""
        if self.moves or kind != self.kind:
            x = _range_of(kind).at(self._range.share(x))
        return kind.to_external_repr(x)

    def gives(self, x: float, value: Any, kind: BaseDistribution) -> bool:
        """Whether a trial that took `value` from `kind` was evaluated at `x`."""
        if self.moves:
            return bool(self.value(x, kind) == value)
        taken = self.read(value, kind)
        if taken == x:
            return True
        return taken is not None and self.allows(taken) and self.nearest(taken) == self.nearest(x)

    def nearest(self, x: float) -> float:
        return self._range.nearest(x)

    def read(self, value: Any, kind: BaseDistribution) -> float | None:
        """The `x` of a value that was taken from `kind`. It need not be one that is allowed."""
        try:
            if self.moves:
                return _range_of(kind).share(kind.to_internal_repr(value))
            return self.kind.to_internal_repr(value)
        except ValueError:
            return None

    def allows(self, x: float) -> bool:
        low, high, _, step = span = self._range
        rounding = _ROUNDING_ULPS * math.ulp(max(abs(low), abs(high)))
        slack = max(_OFF_THE_GRID * step, rounding) if step else 0.0
        return abs(x - span.nearest(x)) <= slack


class _Range(NamedTuple):
    """The values of a distribution, as Optuna stores them: a choice is its index."""

    low: float
    high: float
    log: bool
    step: float | None

    def nearest(self, x: float) -> float:
        x = min(max(x, self.low), self.high)
        if self.step:
            x = min(self.low + round((x - self.low) / self.step) * self.step, self.high)
        return x

    def share(self, x: float) -> float:
        start, end = self._ends()
        return ((math.log(x) if self.log else x) - start) / (end - start) if start < end else 0.5

    def at(self, share: float) -> float:
        start, end = self._ends()
        x = start + share * (end - start)
        return self.nearest(math.exp(x) if self.log else x)

    def _ends(self) -> tuple[float, float]:
        """Half a step further out, so that the first and last values get a full share."""
        margin = (self.step or 0.0) / 2
        start, end = self.low - margin, self.high + margin
        return (math.log(start), math.log(end)) if self.log else (start, end)


def _range_of(kind: BaseDistribution) -> _Range:
    if isinstance(kind, FloatDistribution | IntDistribution):
        return _Range(kind.low, kind.high, kind.log, kind.step)
    if isinstance(kind, CategoricalDistribution):
        return _Range(0, len(kind.choices) - 1, False, 1)
    raise TypeError(f"{kind} is not a float, integer or categorical distribution")


@functools.lru_cache(maxsize=4096)
def _is_allowed(variable: Variable) -> bool:
    try:
        Optimizer([variable], budget=1, method="de")
    except ValueError:
        return False
    return True
