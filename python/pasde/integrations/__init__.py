"""pasde inside other tools. Each module needs the extra of its own name: scipy, optuna or gest."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from .._lazy import submodules as _submodules

if not _TYPE_CHECKING:
    __getattr__ = _submodules(__name__, ("gest", "optuna", "scipy"))
