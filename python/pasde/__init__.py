"""A black-box optimizer with a C++ core and an ask/tell interface."""

from . import functions
from ._batch import Batch
from ._driver.minimize import minimize
from ._methods import DE, PASDE, Anchored
from ._optimizer import Optimizer
from ._result import Result, Status
from ._space import Choice, Integer, Real
from ._state import State

__version__ = "0.1.0"

__all__ = [
    "DE",
    "PASDE",
    "Anchored",
    "Batch",
    "Choice",
    "Integer",
    "Optimizer",
    "Real",
    "Result",
    "State",
    "Status",
    "functions",
    "minimize",
]

# Pickles then name these by their public homes, which later releases keep.
for _public in (
    DE,
    PASDE,
    Anchored,
    Batch,
    Choice,
    Integer,
    Optimizer,
    Real,
    Result,
    State,
    Status,
    minimize,
):
    _public.__module__ = __name__
del _public
