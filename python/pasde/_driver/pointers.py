"""Recognising compiled objectives, without importing the packages that make them."""

import ctypes
import re
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._checks import Reals
from ..functions import Function

SIGNATURE = "double f(const double *x, size_t n, void *data)"

_FUNCTION_POINTER = ctypes.CFUNCTYPE(None).__mro__[1]  # the base of them all has no public name
_NEEDS_GIL = 4  # ctypes' FUNCFLAG_PYTHONAPI
# An integer as wide as size_t is passed in the same way, signed or not.
_SIZE_NAMES = {"size_t", "ssize_t", "Py_ssize_t", "intptr_t", "uintptr_t", "npy_intp"} | {
    name
    for kind, names in (
        (ctypes.c_int, ("int", "uint", "unsigned int")),
        (ctypes.c_long, ("long", "ulong", "unsigned long")),
        (ctypes.c_longlong, ("long long", "longlong", "ulonglong", "unsigned long long")),
        (ctypes.c_int64, ("int64_t", "uint64_t")),
    )
    for name in names
    if ctypes.sizeof(kind) == ctypes.sizeof(ctypes.c_size_t)
}


@dataclass(frozen=True)
class Pointer:
    function: int
    data: int
    owner: object
    """Keeps the code and the data alive."""

    @property
    def is_built_in(self) -> bool:
        """One of `pasde.functions`, which never raises and can be sent to another process."""
        return isinstance(self.owner, Function)

    def __call__(self, x: Reals) -> Any:
        """For one point, or for one a row."""
        values = [_core.call(self.function, self.data, row) for row in np.atleast_2d(x)]
        return values if x.ndim == 2 else values[0]


def _require(signature: str) -> None:
    plain = re.sub(r"\bconst\b|\(\*\)", " ", signature)
    match = re.fullmatch(r"\s*double\s*\(\s*double\s*\*\s*,([\w\s]+),[\w\s]+\*[\s*]*\)\s*", plain)
    if match is None or " ".join(match[1].split()) not in _SIZE_NAMES:
        raise TypeError(f"fun has the signature {signature}, but must be {SIGNATURE}")


def _c_name(kind: Any) -> str:
    if kind is None:
        return "void"
    if isinstance(pointee := getattr(kind, "_type_", None), type):
        return f"{_c_name(pointee)} *"
    if getattr(kind, "_dtype_", None) is not None and kind._dtype_ == np.float64:
        return "double *"  # from numpy.ctypeslib.ndpointer
    name = getattr(kind, "__name__", repr(kind)).removeprefix("c_")
    return {"void_p": "void *", "char_p": "char *"}.get(name, name)


def _from_ctypes(function: Any) -> int:
    if function.argtypes is None:
        raise TypeError(f"fun has no argtypes: set them and restype to match {SIGNATURE}")
    _require(f"{_c_name(function.restype)} ({', '.join(map(_c_name, function.argtypes))})")
    if function._flags_ & _NEEDS_GIL:
        raise TypeError("fun is from PyDLL or PYFUNCTYPE and needs the GIL: use CDLL or CFUNCTYPE")
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _from_cffi(function: Any) -> int:
    ffi = sys.modules["_cffi_backend"].FFI()
    if hasattr(function, "__self__"):  # from a compiled module, where it is a Python wrapper
        function = ffi.addressof(function.__self__, function.__name__)
    _require(ffi.typeof(function).cname)
    return int(ffi.cast("uintptr_t", function))


def _from_capsule(capsule: object) -> tuple[int, int]:
    def api(name: str, result: Any, *more: Any) -> Any:
        return ctypes.PYFUNCTYPE(result, ctypes.py_object, *more)((name, ctypes.pythonapi))

    name = api("PyCapsule_GetName", ctypes.c_char_p)(capsule)
    _require((name or b"(none)").decode())
    function = api("PyCapsule_GetPointer", ctypes.c_void_p, ctypes.c_char_p)(capsule, name)
    return function, api("PyCapsule_GetContext", ctypes.c_void_p)(capsule) or 0


def _is_from(package: str, value: object, name: str | None = None) -> bool:
    return any(
        kind.__module__.partition(".")[0] == package and name in (None, kind.__name__)
        for kind in type(value).__mro__
    )


def pointer_to(fun: Any, dimension: int) -> Pointer | None:
    """None if `fun` is not compiled."""
    data = 0
    if isinstance(fun, Function):
        fun._check_dimension(dimension)
        function, data = fun._compiled.addresses()
    elif isinstance(fun, _FUNCTION_POINTER):
        function = _from_ctypes(fun)
    elif _is_from("numba", fun, "CFunc"):
        function = _from_ctypes(fun.ctypes)
    elif _is_from("scipy", fun, "LowLevelCallable"):
        function, data = _from_capsule(tuple.__getitem__(fun, 0))
    elif _is_from("_cffi_backend", getattr(fun, "__self__", fun)):
        function = _from_cffi(fun)
    else:
        return None
    if not function:
        raise ValueError("fun is a null pointer")
    return Pointer(function, data, fun)
