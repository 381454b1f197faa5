"""What evaluations give back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ._checks import Ids, Reals


@dataclass(slots=True)
class Outcomes:
    """The results of some points in order, gathered as they come."""

    values: list[float] | Reals = field(default_factory=list)
    constraints: list[Reals] | Reals = field(default_factory=list)
    """One row a point. Unused without constraints."""
    seconds: list[float] | Reals = field(default_factory=list)
    errors: dict[int, str] = field(default_factory=dict)
    """Why a point failed, by its position."""
    details: list[Any] | None = None
    """A JSON value for each point, which the journal keeps for the caller."""

    def finished(self) -> "Outcomes":
        """Without what an interrupted evaluation had added before its value."""
        count = len(self.values)
        errors = {position: why for position, why in self.errors.items() if position < count}
        return Outcomes(self.values, self.constraints[:count], self.seconds[:count], errors)

    @classmethod
    def failure(cls, why: str, seconds: float = math.nan) -> "Outcomes":
        """Of a single point."""
        return cls([math.nan], [], [seconds], {0: why})


class Told(NamedTuple):
    """Evaluations that the optimizer has taken."""

    ids: Ids
    x: Reals
    values: Reals
    constraints: Reals | None
    seconds: list[float] | Reals
    errors: dict[int, str]
    details: list[Any] | None = None


# Evaluates the points with these ids, perhaps in another process. It must not change them.
Task: TypeAlias = Callable[[Ids, Reals], Outcomes]


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:1000]
