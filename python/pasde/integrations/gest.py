"""pasde as a generator of the gest-api standard, which Xopt and libEnsemble use."""

import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _checks
from .._core import MAX_OBJECTIVES
from .._methods import Settings
from .._result import Result
from ._shared import needs

with needs("gest-api 0.2 or later", "gest"):
    import gest_api  # type: ignore[import-untyped, unused-ignore]
    from gest_api import vocs as standard
    from gest_api.vocs import ContextualVariable  # type: ignore[import-untyped, unused-ignore]

    from ._gest_problem import XOPT_ERROR, Problem, Row, is_blank
    from ._gest_search import Options, Search

__all__ = ["Generator"]


class Generator(gest_api.Generator):  # type: ignore[misc, unused-ignore]
    """Suggests points for a VOCS, and takes their results in any order.

    If the VOCS is edited, the search goes on from the results that still hold.

    Args:
        vocs: Continuous and discrete variables, one objective or several, constraints and
            constants.
        budget: How many evaluations you plan. The search paces itself by it, and goes on if more
            are asked for.
        seed: A whole number from 0 to 2**64 - 1. The same seed and the same values give the same
            points, bit for bit. By default it is drawn at random.
        method: One of "anchored", "pasde", "pide", "amde", "nsde" and "de", or the settings
            Anchored(), PASDE() or DE().
        batch_size: How many points you evaluate at once, and what `suggest()` gives by default.
        noisy: Set it if the same point gives different values. Good points are then evaluated
            again, and the result's value is a mean.
    """

    returns_id = True

    def __init__(
        self,
        vocs: standard.VOCS,
        *,
        budget: int | None = None,
        seed: int | None = None,
        method: str | Settings = "anchored",
        batch_size: int = 1,
        noisy: bool = False,
    ) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        problem, options = Problem.of(vocs), Options(method, batch_size, noisy)
        optimizer = options.optimizer(problem, budget=budget, seed=seed)
        self._search = Search(problem, options, optimizer, optimizer.budget)
        self._is_in_xopt = False

    def _validate_vocs(self, vocs: standard.VOCS) -> None:
        if not isinstance(vocs, standard.VOCS):
            raise TypeError(f"vocs is {_checks.shown(vocs)}, but must be a gest_api.vocs.VOCS")
        if not 0 < (count := len(vocs.objectives)) <= MAX_OBJECTIVES:
            raise ValueError(f"vocs has {count} objectives, but must have 1 to {MAX_OBJECTIVES}")
        for name, goal in vocs.objectives.items():
            if not isinstance(goal, standard.MinimizeObjective | standard.MaximizeObjective):
                raise ValueError(f"objective {name!r} must be MINIMIZE or MAXIMIZE")
        for name, variable in vocs.variables.items():
            if isinstance(variable, ContextualVariable):
                raise ValueError(f"variable {name!r} is contextual, which pasde does not support")
        for fields in (vocs.variables, vocs.objectives, vocs.constraints):
            for name, field in fields.items():
                if np.dtype(field.dtype).shape:
                    raise ValueError(f"{name!r} has the dtype {field.dtype}, but must be a scalar")

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Suggests points, each as a dict of the variables, the constants and an `_id`.

        Args:
            num_points: How many points to suggest, by default `batch_size`.
        """
        count = self._search.options.batch_size if num_points is None else num_points
        count = _checks.count("num_points", count, 0)
        return self._follow_vocs().suggest(count)

    def ingest(self, results: list[dict[str, Any]]) -> None:
        """Takes the results of any points, in any order. A rejected call changes nothing.

        Args:
            results: A dict for each point, with its objectives and constraints. NaN or None is a
                failed evaluation. A result without an `_id` is added as a point from elsewhere.
        """
        self._take(results, from_xopt=False)

    def generate(self, n_candidates: int) -> list[dict[str, Any]]:
        """Xopt's name for `suggest`.

        Args:
            n_candidates: How many points to suggest.
        """
        return self.suggest(n_candidates)

    def add_data(self, new_data: Any) -> None:
        """Xopt's form of `ingest`. It takes a data frame, which may be from an earlier run.

        Args:
            new_data: A pandas DataFrame with a row for each result.
        """
        if new_data is not None:
            self._take(new_data.to_dict("records"), from_xopt=True)

    @property
    def data(self) -> Any:
        """The results, as a pandas DataFrame. Xopt sets it when rows are removed from its own."""
        import pandas  # type: ignore[import-untyped, unused-ignore]

        return pandas.DataFrame(self._search.records)

    @data.setter
    def data(self, frame: Any) -> None:
        rows = [] if frame is None else frame.to_dict("records")
        _warn_of_unfit(self._follow_vocs().replace_results(rows), len(rows), stacklevel=3)

    @property
    def result(self) -> Result:
        """The best point so far, with its variables in `params`, and any `front`."""
        return self._follow_vocs().result

    def _follow_vocs(self) -> Search:
        """A VOCS can be edited in place, and gives no sign of it, so every call looks."""
        self._validate_vocs(self.vocs)
        search, problem = self._search, Problem.of(self.vocs)
        if not problem.is_same_as(search.problem):
            _warn_of_unfit(search.change_problem(problem), len(search.records))
        return search

    def _take(self, results: list[dict[str, Any]], from_xopt: bool) -> None:
        search = self._follow_vocs()
        problem, waiting = search.problem, dict(search.waiting)
        suggested: dict[int, Row] = {}
        others: list[Row] = []
        is_in_xopt = self._is_in_xopt or from_xopt
        for row in results:
            if not isinstance(row, Mapping):
                raise TypeError(f"results holds {_checks.shown(row)}, but must hold dicts")
            is_in_xopt |= XOPT_ERROR in row
            # A frame that was made by hand reaches `ingest` without Xopt's mark.
            is_whole = problem.space.keys() <= row.keys()
            is_xopts = from_xopt or XOPT_ERROR in row or (is_in_xopt and is_whole)
            if (number := _pop_id(row, waiting, is_xopts)) is not None:
                suggested[number] = row
                continue
            problem.require_complete(row)
            if not is_xopts:
                problem.require_inside(row)
            others.append(row)
        unfit = search.take(suggested, others)
        self._is_in_xopt = is_in_xopt
        _warn_of_unfit(unfit, len(suggested) + len(others))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_search": self._search.as_state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "_search" in state:
            self._search = Search.from_state(state["_search"])
        else:
            self._search, self._is_in_xopt = Search.from_bare_optimizer(state), False


def _warn_of_unfit(unfit: int, total: int, stacklevel: int = 4) -> None:
    if unfit:
        message = f"{unfit} of {total} rows lie outside the VOCS, and are left out"
        warnings.warn(message, stacklevel=stacklevel)


def _pop_id(row: Row, waiting: dict[int, tuple[Row, Row]], is_xopts: bool) -> int | None:
    """The id of the suggested point that this is the result of, or None for one from elsewhere."""
    number: Any = row.get("_id")
    if isinstance(row.get("_id"), numbers.Real) and number in waiting:
        params, _ = waiting[number]
        # Xopt keeps the ids of earlier runs in its data, where they stand for other points.
        if not is_xopts or all(k in row and row[k] == value for k, value in params.items()):
            del waiting[number]
            return int(number)
    if is_xopts or is_blank(number):
        return None
    raise ValueError(
        f"_id {_checks.shown(number)} was not suggested by this generator, or was already "
        "ingested; a point from elsewhere must have no _id"
    )
