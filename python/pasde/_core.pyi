from collections.abc import Callable, Sequence
from typing import Any, TypeVar, final, type_check_only

import numpy as np
from numpy.typing import NDArray

_Batch = TypeVar("_Batch")
_Reals = NDArray[np.float64]
_Ids = NDArray[np.int64]
_Variable = tuple[float, float, int, bool, float, float, float]

MAX_DIMENSION: int
MAX_OBJECTIVES: int
TEST_FUNCTIONS: list[tuple[str, float]]

def kernels_name(kernels: int, /) -> str: ...
def call(function: int, data: int, x: _Reals, /) -> float: ...
def blame(error: BaseException, /) -> bool: ...

@type_check_only
class Summary:
    x: _Reals
    constraints: _Reals
    fun: Any  # a float, or an array with several objectives
    standard_error: Any  # likewise
    violation: float
    n_samples: int
    nfev: int
    nfail: int
    nreject: int
    nit: int
    front_size: int
    stop: int
    message: str

@type_check_only
class FitResult:
    residuals: _Reals
    uncertainty: _Reals
    covariance: _Reals  # empty while the slopes are not known, as is the jacobian
    determinations: NDArray[np.intc]
    jacobian: _Reals
    curve_deviations: _Reals
    chi2: float
    dof: int
    scatter: float
    remark: str
    absolute_sigma: bool
    is_robust: bool
    summary: Summary

@type_check_only
class FrontResult:
    x: _Reals  # a row for each point of the front, as in the next two
    fun: _Reals
    constraints: _Reals
    summary: Summary

@final
class Optimizer:
    @staticmethod
    def create(
        variables: Sequence[_Variable],
        x0: _Reals,
        fields: dict[str, Any],
        kernels: int,
        note: bytes,
        /,
    ) -> Optimizer: ...
    @staticmethod
    def load(checkpoint: bytes, kernels: int, /) -> Optimizer: ...
    def started_warm(self) -> bool: ...
    def start_warm(
        self,
        checkpoint: bytes,
        ids: _Ids,
        x: _Reals,
        values: _Reals,
        constraints: _Reals,
        counted: int,
        budget: int,
        residuals: dict[int, _Reals] = ...,
        /,
    ) -> None: ...
    def sums_of_losses(self, x: _Reals, residuals: _Reals, /) -> _Reals: ...
    def save(self) -> bytes: ...
    def options(self) -> dict[str, Any]: ...
    def variables(self) -> list[_Variable]: ...
    def note(self) -> bytes: ...
    def set_note(self, note: bytes, /) -> None: ...
    def ask(self, most: int | None, /) -> tuple[_Reals, _Ids]: ...
    def quick_step(
        self, batch_type: type[_Batch], space: object, seed: int, /
    ) -> tuple[
        Callable[[object], _Batch | None], Callable[[object, object], bool], Callable[[], bool]
    ]: ...
    def pending(self) -> tuple[_Reals, _Ids]: ...
    def tell(self, ids: _Ids, values: _Reals, constraints: _Reals | None, /) -> None: ...
    def add(self, x: _Reals, values: _Reals, constraints: _Reals | None, /) -> None: ...
    def reject(self, ids: _Ids, constraints: _Reals | None, /) -> None: ...
    def cancel(self, ids: _Ids, /) -> None: ...
    def extend(self, evaluations: int, /) -> None: ...
    def result(self) -> Summary: ...
    def fit_result(self) -> FitResult: ...
    def front_result(self) -> FrontResult: ...
    def state(self, members: bool, /) -> dict[str, _Reals]: ...
    def run(
        self,
        function: int,
        data: int,
        workers: int,
        max_evaluations: int,
        seconds: float,
        /,
        trusted: bool = True,
        tolerant: bool = False,
        resumable: bool = False,
    ) -> int: ...

@final
class BuiltIn:
    def __init__(self, index: int, offset: Sequence[float], kernels: int, /) -> None: ...
    def evaluate(self, rows: _Reals, /) -> _Reals: ...
    def addresses(self) -> tuple[int, int]: ...
