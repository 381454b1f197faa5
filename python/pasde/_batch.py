"""Points on their way to be evaluated."""

from typing import Any

from ._checks import Ids, Reals
from ._space import Space


class Batch:
    """Points to evaluate. The arrays are yours: changing them does not affect the optimizer."""

    __slots__ = ("_params", "_space", "ids", "x")

    x: Reals
    """Shape (n, d). A Choice is held as its index."""
    ids: Ids
    """Shape (n,). What `tell` knows the points by."""

    def __init__(self, x: Reals, ids: Ids, space: Space) -> None:
        self.x = x
        self.ids = ids
        self._space = space
        self._params: list[dict[str, Any]] | None = None

    @property
    def params(self) -> list[dict[str, Any]] | None:
        """Each point's values by name. None unless the space is a dict."""
        if self._params is None and self._space.names is not None:
            self._params = [self._space.params(row) or {} for row in self.x]
        return self._params

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Batch(ids={self.ids!r}, x={self.x!r})"
