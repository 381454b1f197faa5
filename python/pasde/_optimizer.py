"""The optimizer that is stepped from outside."""

import inspect
import math
import os
import secrets
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from . import _attributes, _checks, _core, _methods
from . import _journal as journal
from ._batch import Batch
from ._checks import Ids, Reals
from ._files import PathLike, write_atomically
from ._kernels import chosen_kernels
from ._masks import MaskedRows
from ._methods import Anchored, Settings
from ._note import as_given, space_from, write_note
from ._objectives import direction_fields, directions, shown_value
from ._outputs import outputs
from ._replay import catch_up
from ._residuals import LOSSES, Rows
from ._result import Result, result_of
from ._space import Space, SpaceLike
from ._state import State, state_from

_IDLE_TELLS = 10_000


class Optimizer:
    """Hands out points with `ask`, and takes their values back with `tell`.

    Args:
        space: The variables: a list of (low, high) pairs, a SciPy Bounds, or a dict from each name
            to a pair, a Real, an Integer or a Choice.
        budget: The most evaluations that the run may make. The default method plans for it, so give
            the real number. By default it is 2,000 for each free variable, or for the paper's
            methods what their generations need.
        method: One of "anchored", "pasde", "pide", "amde", "nsde" and "de", or the settings
            Anchored(), PASDE() or DE().
        seed: A whole number from 0 to 2**64 - 1. The same seed and the same values give the same
            points, bit for bit. By default it is drawn at random.
        x0: One starting point or many, as arrays or dicts. They are asked first, exactly as given.
            With the default method the first also gives the size of any variable whose bounds are
            infinite or very wide.
        maximize: Look for the greatest value, and not the least. With several objectives it may be
            a list, with a flag for each.
        target: Stop once a feasible point has this value or a better one.
        n_constraints: How many constraint values come with each evaluation. A point is feasible
            when all of them are at most 0.
        batch_size: How many points you can evaluate at once, by default 1. The default method's
            rounds are multiples of it.
        asynchronous: With this, `ask` never waits for pending points, and each `tell` counts at
            once. The points then depend on the order of your calls.
        noisy: Set it if the same point gives different values. Good points are then evaluated
            again, and the result's value is a mean.
        n_residuals: How many residuals come with each evaluation, in place of its value. `fun` is
            their sum of squares, and the result has each variable's uncertainty.
        loss: For residuals, as in SciPy's `least_squares`: "linear", or to give outliers less
            weight "soft_l1", "huber", "cauchy" or "arctan".
        f_scale: The size from which that loss treats a residual as an outlier.
        patience: End with the status "stalled" after this many evaluations in a row without a gain.
        tol: For `patience`, a gain is an improvement of the value by more than this. With several
            objectives it is a growth of the front's hypervolume by more than this share.
        n_objectives: How many values come with each evaluation. With more than one, the run looks
            for their trade-offs, and the result has a `front`.
        max_front: The most points that the front may hold, by default 1,000. A larger one is
            thinned evenly.
        tracking: Set it if the objective changes over time. `result.x` is then the point to use
            now, and without a `budget` the run has no end.
        max_step: No variable of an asked point is further than this share of its range from
            `result.x` at that moment, or at first from `x0`.
        absolute_sigma: The residuals are already in standard deviations, so their scatter does not
            scale the uncertainties. It is as in SciPy's `curve_fit`.

    Raises:
        ValueError: An argument is out of its range, or does not go with another.
        TypeError: An argument has the wrong type.
    """

    def __init__(
        self,
        space: SpaceLike,
        *,
        budget: int | None = None,
        method: str | Settings = "anchored",
        seed: int | None = None,
        x0: Any = None,
        maximize: bool | Sequence[bool] = False,
        target: float | None = None,
        n_constraints: int = 0,
        batch_size: int | None = None,
        asynchronous: bool = False,
        noisy: bool = False,
        n_residuals: int = 0,
        loss: str = "linear",
        f_scale: float = 1.0,
        patience: int | None = None,
        tol: float = 0.0,
        n_objectives: int = 1,
        max_front: int | None = None,
        tracking: bool = False,
        max_step: float | None = None,
        absolute_sigma: bool = False,
    ) -> None:
        given: object = space  # minimize passes one that it has checked
        parsed = given if isinstance(given, Space) else Space(space, x0)
        settings = _methods.settings_for(method)
        seed = secrets.randbits(64) if seed is None else seed
        fields = _methods.for_core(settings) | {
            "paper": not isinstance(settings, Anchored),
            "budget": 0 if budget is None else _checks.count("budget", budget),
            "seed": _checks.count("seed", seed, 0, 2**64 - 1),
            **direction_fields(n_objectives, maximize),
            "max_front": 0 if max_front is None else _checks.count("max_front", max_front),
            "target": math.nan if target is None else _checks.real("target", target),
            "n_constraints": _checks.count("n_constraints", n_constraints, 0),
            "batch_size": 1 if batch_size is None else _checks.count("batch_size", batch_size),
            "asynchronous": _checks.flag("asynchronous", asynchronous),
            "noisy": _checks.flag("noisy", noisy),
            "n_residuals": _checks.count("n_residuals", n_residuals, 0),
            "loss": LOSSES.index(_checks.one_of("loss", loss, LOSSES)),
            "f_scale": _checks.real("f_scale", f_scale),
            "patience": 0 if patience is None else _checks.count("patience", patience),
            "tol": _checks.real("tol", tol),
            "tracking": _checks.flag("tracking", tracking),
            "max_step": 0.0 if max_step is None else _checks.real("max_step", max_step),
            "absolute_sigma": _checks.flag("absolute_sigma", absolute_sigma),
        }
        if max_step is not None and not 0 < fields["max_step"] <= 1:
            raise ValueError(f"max_step is {max_step}, but must be above 0 and at most 1, or None")
        if target is not None and math.isnan(target):
            raise ValueError("target is nan, but must be a number or None")
        starts = parsed.rows("x0", [] if x0 is None else x0)
        kernels, note = chosen_kernels(), write_note(parsed)
        try:
            core = _core.Optimizer.create(parsed.for_core(), starts, fields, kernels, note)
        except ValueError as error:
            raise parsed.with_names(error) from None
        self._attach(core, parsed)

    def _attach(self, core: _core.Optimizer, space: Space) -> None:
        options = core.options()
        self._core = core
        self._space = space
        self._maximize: bool = options["maximize"]
        self._directions = directions(options)
        """For each objective, whether it is maximized."""
        self._n_constraints: int = options["n_constraints"]
        self._n_residuals: int = options["n_residuals"]
        self._outputs: Callable[..., tuple[Reals, Reals | None]] = outputs
        if self._n_residuals:
            self._masked = MaskedRows(core, self._n_residuals)
            self._outputs = Rows(
                "residuals", "n_residuals", self._n_residuals, self._masked
            ).outputs
        elif options["n_objectives"] > 1:
            self._outputs = Rows("values", "n_objectives", options["n_objectives"]).outputs
        self._seed: int = options["seed"]
        self._quick_ask, self._quick_tell, self._done = core.quick_step(Batch, space, self._seed)
        self._idle = (0, 0)  # evaluations so far, and empty batches told since the last

    def ask(self, n: int | None = None) -> Batch:
        """Hands out points to evaluate. It never blocks.

        Args:
            n: The most points to give. By default it gives all that are ready. An asynchronous run
                gives enough to have `batch_size` pending, and at least one.

        Returns:
            The points, which are pending until you tell or cancel them. The batch is empty if the
                run is done, or if its next step waits on pending points.
        """
        batch = self._quick_ask(n)
        if batch is None:
            batch = Batch(*self._core.ask(_checks.count("n", n, 0)), self._space, self._seed)
        return batch

    def tell(self, batch_or_ids: Any, values: Any, constraints: Any = None) -> None:
        """Takes the values of any pending points, in any order.

        Args:
            batch_or_ids: A Batch from `ask` or `pending`, or the ids of some pending points.
            values: A number for each point, where NaN or None is a failed evaluation. With
                `n_residuals` or `n_objectives` it is a row of that length for each point, and one
                NaN fails its row. Residuals that are masked at every point do not count.
            constraints: A row of `n_constraints` values for each point. Violated ones guide the
                search even where the value is NaN.

        Raises:
            ValueError: A point is not pending, or a shape is wrong. The call then changes nothing.
        """
        if constraints is None and self._quick_tell(batch_or_ids, values):
            return
        if type(batch_or_ids) is Batch and batch_or_ids._seed == self._seed:
            ids = batch_or_ids.ids  # the usual case, spared a call
        else:
            ids = self._ids_of(batch_or_ids)
        count = len(ids)
        array, matrix = self._outputs(count, self._n_constraints, values, constraints)
        self._core.tell(ids, array, matrix)
        if not count and isinstance(batch_or_ids, Batch):
            self._notice_idling()

    def add(self, x: Any, values: Any, constraints: Any = None) -> None:
        """Takes points that were evaluated elsewhere. They cost no budget.

        Args:
            x: One point or many, as arrays or dicts.
            values: Their values, as in `tell`.
            constraints: Their constraints, as in `tell`.
        """
        rows = self._space.rows("x", x).copy()  # reading an iterator of values may change x
        array, matrix = self._outputs(len(rows), self._n_constraints, values, constraints)
        try:
            self._core.add(rows, array, matrix)
        except ValueError as error:
            raise self._space.with_names(error) from None

    def reject(self, batch_or_ids: Any, constraints: Any) -> None:
        """Settles pending points by their constraints alone, at no cost of budget.

        Use it where the constraints are cheap to check before the objective. Unlike with `cancel`,
        the search learns from these points.

        Args:
            batch_or_ids: A Batch from `ask` or `pending`, or the ids of some pending points.
            constraints: A row of `n_constraints` values for each point. Each row needs a value that
                is above 0 or NaN.
        """
        ids = self._ids_of(batch_or_ids)
        matrix = None
        if self._n_constraints:  # or else the core says what is wrong
            matrix = outputs(len(ids), self._n_constraints, np.zeros(len(ids)), constraints)[1]
        self._core.reject(ids, matrix)

    def cancel(self, ids: Any) -> None:
        """Gives up on pending points, and returns their budget.

        Args:
            ids: A Batch from `ask` or `pending`, or the ids of some pending points.
        """
        self._core.cancel(self._ids_of(ids))

    def extend(self, evaluations: int) -> None:
        """Adds to the budget, also after it is spent. A run that has stalled gets new patience.

        Args:
            evaluations: How many evaluations to add.
        """
        self._core.extend(_checks.count("evaluations", evaluations, 0))

    @property
    def done(self) -> bool:
        """The target is met, or nothing is left to ask or to tell."""
        return self._done()

    @property
    def pending(self) -> Batch:
        """The points that were asked and not yet told, oldest first."""
        return Batch(*self._core.pending(), self._space, self._seed)

    @property
    def result(self) -> Result:
        """The best point so far, and with several objectives the front."""
        return result_of(self._core, self._space, self._directions, self._n_residuals > 0)

    @property
    def state(self) -> State:
        """What the method holds, for looking at."""
        return state_from(self._core.state(True), len(self._space))

    @property
    def budget(self) -> int:
        """The most evaluations that the run may make, with any that `extend` added."""
        return int(self._core.options()["budget"])

    @property
    def seed(self) -> int:
        """The seed as it was given, or as it was drawn if none was."""
        return self._seed

    @property
    def method(self) -> Settings:
        """The method's settings, with their defaults filled in."""
        return _methods.from_core(self._core.options())

    def save(self, path: PathLike) -> None:
        """Writes a checkpoint, pending points included. A crash leaves the old file or the new.

        Args:
            path: The file to write. One that exists is replaced.
        """
        write_atomically(path, self._core.save())

    @classmethod
    def load(cls, path: PathLike, *, space: SpaceLike | None = None) -> Self:
        """Resumes from a checkpoint. It runs no code from the file.

        The run goes on exactly as it would have. If the method has changed since the file was
        written, it starts warm from the stored evaluations, and no result or pending point is lost.

        Args:
            path: A file from `save`, or the `checkpoint` of `minimize`. The evaluations in a
                journal beside it count too.
            space: The original space. It is needed only if a Choice holds objects other than
                numbers, strings, None, and tuples, lists and dicts of those.

        Raises:
            ValueError: The file is truncated, damaged or from a later release.
        """
        data = Path(path).read_bytes()
        optimizer = cls._from_bytes(data, path, space)
        catch_up(optimizer._core, data, journal.read(journal.journal_path(path)))
        return optimizer

    @classmethod
    def _from_bytes(
        cls, data: bytes, path: PathLike, space: SpaceLike | None, indices_do: bool = False
    ) -> Self:
        optimizer, kernels = cls.__new__(cls), chosen_kernels()
        try:
            core = _core.Optimizer.load(data, kernels)
            optimizer._attach(core, space_from(core.note(), core.variables(), space, indices_do))
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None
        return optimizer

    # A pickle holds only a checkpoint, public types and the user's own attributes, so it too opens
    # in later releases.
    def __getstate__(self) -> tuple[Any, ...]:
        bare = Optimizer.__new__(Optimizer)
        bare._attach(self._core, self._space)
        state = self._core.save(), as_given(self._space)
        attributes = _attributes.attributes_of(self, without=vars(bare))
        return state if attributes is None else (*state, attributes)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._attach(_core.Optimizer.load(state[0], chosen_kernels()), Space(state[1]))
        if len(state) > 2:
            _attributes.restore(self, state[2])

    if not TYPE_CHECKING:  # or a type checker would accept any name

        def __setattr__(self, name: str, value: object) -> None:
            if name in _SETTINGS and not hasattr(type(self), name):
                _attributes.object_to_setting(name, in_subclass=type(self) is not Optimizer)
            super().__setattr__(name, value)

    def __repr__(self) -> str:
        result = self.result
        return (
            f"<pasde.Optimizer: {type(self.method).__name__}, {len(self._space)} variables, "
            f"{result.nfev} of {self.budget} evaluations, best {shown_value(result.fun)}>"
        )

    def _ids_of(self, given: Any) -> Ids:
        if not isinstance(given, Batch):
            return _checks.ids(given)
        if given._seed != self._seed:
            raise ValueError(
                f"the batch is from another optimizer: its seed is {given._seed}, and this one's "
                f"is {self._seed}"
            )
        return _checks.ids(given.ids)

    def _notice_idling(self) -> None:
        """The plain ask/tell loop would spin in silence for as long as it leaves points untold."""
        nfev = self.result.nfev
        self._idle = nfev, self._idle[1] + 1 if nfev == self._idle[0] else 1
        if self._idle[1] == _IDLE_TELLS and not self.done:
            warnings.warn(
                f"{_IDLE_TELLS} empty batches were told in a row: the run waits on "
                f"{len(self.pending)} points. Evaluate and tell `pending`, or `cancel` it.",
                stacklevel=3,
            )


_SETTINGS = frozenset(inspect.signature(Optimizer).parameters)
