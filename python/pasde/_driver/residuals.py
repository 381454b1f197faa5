"""A run on residuals, whose number the first good evaluation shows."""

import math
import struct
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from .._checks import Reals, has_mask
from .._journal import Contents, Event, Snapshot, Tell, count_asked
from .._optimizer import Optimizer
from .._replay import replay

PROVISIONAL_WIDTH = 1
_WIDTH_FIELD = slice(136, 144)  # n_residuals in a checkpoint, by docs/checkpoints.md


class Residuals(NamedTuple):
    """What `fit` gives `minimize` in place of a function."""

    function: Callable[..., Any]
    options: dict[str, Any]
    """Keywords of Optimizer."""


def is_failure(row: Reals | None) -> bool:
    """Whatever the run's masked rows are."""
    if row is None:
        return True
    shown = np.ma.compressed(row) if has_mask(row) else row
    return not shown.size or bool(np.isnan(shown).any())


def _why_failed(row: Reals, filled: Reals | None) -> str:
    if is_failure(row):
        missing = np.flatnonzero(np.isnan(np.ma.filled(row, 0.0) if has_mask(row) else row))
        why = "is NaN: check the model there, the measurement and its sigma"
    else:
        missing = np.flatnonzero(False if filled is None else np.isnan(filled))
        why = "is masked, but at other points it is not"
    return f"residual {missing[0]} {why}" if 0 < len(missing) < len(row) else ""


def reasons_for_failures(
    rows: list[Reals | None], values: Reals, filled: Reals | None
) -> dict[int, str]:
    """By position, where some residuals are missing and not all. `filled` is what the run took."""
    reasons = (
        (i, _why_failed(row, None if filled is None else filled[i]))
        for i, row in enumerate(rows)
        if row is not None and math.isnan(values[i])
    )
    return {i: why for i, why in reasons if why}


def first_of_another_length(rows: list[Reals | None], width: int) -> tuple[int, int] | None:
    """Its position and its length. A failure may have any."""
    odd = ((i, len(row)) for i, row in enumerate(rows) if row is not None and len(row) != width)
    return next(((i, length) for i, length in odd if not is_failure(rows[i])), None)


def stacked(rows: list[Reals | None], width: int) -> Reals:
    whole = [np.full(width, np.nan) if row is None or len(row) != width else row for row in rows]
    matrix: Reals = np.ma.array(whole) if any(map(has_mask, whole)) else np.array(whole)
    return matrix


class Provisional:
    """The past of a run in which nothing has succeeded, so the number of residuals is still open.

    Until then an optimizer for PROVISIONAL_WIDTH residuals asks the points, and hears the failures.
    """

    def __init__(self, make: Callable[..., Optimizer], past: list[Event]) -> None:
        self._make = make
        self._events: list[Event] = []
        for event in past:
            self.note(event)

    @classmethod
    def of(
        cls, optimizer: Optimizer, make: Callable[..., Optimizer], past: list[Event]
    ) -> Self | None:
        """None if the run is resumed, and knows the number."""
        core = optimizer._core
        if core.options()["n_residuals"] != PROVISIONAL_WIDTH or optimizer.result.n_samples:
            return None
        return cls(make, [*past, Snapshot(count_asked(core), optimizer.budget)])

    def note(self, event: Event) -> None:
        self._events.append(event._replace(residuals_at=None) if isinstance(event, Tell) else event)

    def successor(self, provisional: Optimizer, width: int) -> Optimizer:
        """An optimizer for `width` residuals, with the same counts and the same pending points.

        It goes through the same past, and is then as if it had known the number from the start.
        If it asks other points, as after an update, it starts warm.
        """
        old = provisional._core
        budget = next(event.budget for event in self._events if isinstance(event, Snapshot))
        kept = {name: old.options()[name] for name in ("seed", "batch_size")}
        optimizer = self._make(n_residuals=width, budget=budget, **kept)
        core = optimizer._core
        events = [*self._events, Snapshot(count_asked(old), provisional.budget)]
        same = replay(core, Contents(), events) and count_asked(core) == count_asked(old)
        if not (same and all(map(np.array_equal, core.pending(), old.pending()))):
            no_ids, nothing = np.empty(0, np.int64), np.empty(0)
            core.start_warm(_with_width(old.save(), width), no_ids, nothing, nothing, nothing, 0, 0)
        return optimizer


def _with_width(checkpoint: bytes, width: int) -> bytes:
    """Failed points are stored without residuals, so a warm start needs no other change."""
    data = bytearray(checkpoint[:-4])
    data[_WIDTH_FIELD] = struct.pack("<Q", width)
    return bytes(data) + struct.pack("<I", zlib.crc32(data))
