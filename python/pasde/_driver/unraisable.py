"""Catching the exceptions of compiled objectives, which only sys.unraisablehook gets to see."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from .. import _core
from .override import Override


def _is_from_a_callback(report: Any) -> bool:
    """And not from a finalizer, say, that happened to run during the evaluation."""
    message = report.err_msg or ""
    # Only the message tells ctypes and cffi apart from other reporters. numba, Cython and the core
    # give a name in place of the object, and no message.
    return "ctypes callback" in message or "cffi callback" in message or type(report.object) is str


def _in_front_of(previous: Callable[[Any], object]) -> Callable[[Any], None]:
    def hook(report: Any) -> None:
        error = report.exc_value
        if error is None or not (_is_from_a_callback(report) and _core.blame(error)):
            previous(report)

    return hook


_HOOK = Override("unraisablehook", _in_front_of)


def catching_exceptions() -> AbstractContextManager[None]:
    """Inside it, the core learns which of its calls raised."""
    return _HOOK.on(sys)
