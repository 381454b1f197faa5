"""Which vector instructions the core uses. They all give the same bits."""

import os

from . import _checks, _core

_SETS = ("fastest", "baseline", "avx2", "avx512")


def chosen_kernels() -> int:
    """The core's number for the set that PASDE_KERNELS names."""
    name = _checks.one_of("PASDE_KERNELS", os.environ.get("PASDE_KERNELS") or _SETS[0], _SETS)
    if not _core.kernels_name(_SETS.index(name)):
        raise ValueError(f"PASDE_KERNELS is {name!r}, which this processor or build does not have")
    return _SETS.index(name)


def available_kernels() -> list[str]:
    """From slowest to fastest."""
    return [name for index, name in enumerate(_SETS) if index and _core.kernels_name(index)]
