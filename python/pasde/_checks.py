"""Turns what callers pass into the types that the core takes, or says what is wrong with it."""

import difflib
import numbers
import operator
import reprlib
from collections.abc import Collection, Iterator, KeysView, MutableSequence, ValuesView
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Ids: TypeAlias = NDArray[np.int64]

REAL = np.dtype(np.float64)
_MOST_NUMBERS = 2**30  # as floats, the core's whole memory limit
_NOT_REAL = (str, bytes, np.complexfloating, np.datetime64, np.timedelta64)  # but NumPy casts them
_WITHOUT_MASKS = frozenset({float, int, np.float64, np.ndarray, type(None)})
_CONTAINERS = (list, tuple, MutableSequence, ValuesView)
_DEEPEST = 8  # far more levels than any argument has, but a list may hold itself


def shown(value: object) -> str:
    """A value for an error message, cut short if it is long."""
    try:
        return reprlib.repr(value)
    except ValueError:  # an integer with more digits than Python will print
        return "a huge number"


def _unwrapped(value: object) -> object:
    return value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value


def flag(name: str, value: object) -> bool:
    if type(value) is bool:
        return value
    value = _unwrapped(value)
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {shown(value)}, but must be True or False")
    return bool(value)


def real(name: str, value: object) -> float:
    if type(value) is float:  # the usual case, and a space may have thousands
        return value
    value = _unwrapped(value)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {shown(value)}, but must be a number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is {shown(value)}, which is too large for a float") from None


def count(name: str, value: object, least: int = 1, most: int = 2**63 - 1) -> int:
    """A whole number. Floats such as 1e5 pass."""
    if type(value) is int and least <= value <= most:
        return value
    value = _unwrapped(value)
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} is {shown(value)}, but must be a whole number")
    if not least <= int(value) <= most:
        limit = f"at least {least}" if value < least else f"at most {most}"
        raise ValueError(f"{name} is {shown(value)}, but must be {limit}")
    return int(value)


def one_of(name: str, value: object, known: Collection[str]) -> str:
    if isinstance(value, str) and value in known:
        return value
    close = difflib.get_close_matches(value.lower(), known, 1) if isinstance(value, str) else []
    hint = f"; did you mean {close[0]!r}?" if close else ""
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} is {shown(value)}, but must be one of {', '.join(known)}{hint}")


def is_missing(value: Any) -> bool:
    """None or a masked number, either of which may stand for a whole row."""
    return value is None or (has_mask(value) and value.ndim == 0 and bool(value.mask))


def has_mask(value: object) -> bool:
    return hasattr(value, "hardmask")  # isinstance would import numpy.ma


def _is_plain(items: Collection[Any]) -> bool:
    """Whether no mask can be lost. Beside a float, NumPy itself makes NaN of a masked number."""
    first = next(iter(items), None)
    if isinstance(first, float):
        return True
    kinds = set(map(type, items))
    if first is not None and kinds <= {list, tuple}:
        return isinstance(next(iter(first), None), float)
    return kinds <= _WITHOUT_MASKS


def unmasked(name: str, values: Any, depth: int = 0) -> Any:
    """With None or NaN for all that is masked, as NumPy drops the masks of arrays in a list."""
    if isinstance(values, _CONTAINERS):
        if depth == _DEEPEST or _is_plain(values):
            return values
        return [unmasked(name, item, depth + 1) for item in values]
    if not has_mask(values):
        return values
    if is_missing(values):
        return None
    data = np.asarray(values)
    return np.where(values.mask, np.nan, reals(name, data)) if values.mask.any() else data


def without_masks(values: Any, depth: int = 0) -> Any:
    """With 0 for each masked number, but None for a missing row. The same object if it has none."""
    if has_mask(values):
        return np.where(values.mask, 0.0, np.asarray(values))
    if depth == _DEEPEST or not isinstance(values, _CONTAINERS):
        return values
    has_rows = any(map(np.iterable, values))
    items = [None if has_rows and is_missing(v) else without_masks(v, depth + 1) for v in values]
    return values if all(map(operator.is_, items, values)) else items


def _array(name: str, values: Any) -> NDArray[Any]:
    if isinstance(values, Iterator):  # it may be endless
        raise TypeError(f"{name} is {shown(values)}, an iterator: pass list(...) of it")
    # A range or a broadcast view takes no memory until it is copied.
    if isinstance(values, range) and values[_MOST_NUMBERS:]:
        raise ValueError(f"{name} is {shown(values)}, but may hold at most {_MOST_NUMBERS} numbers")
    values = unmasked(name, values)
    try:
        array = np.asarray(list(values) if isinstance(values, KeysView | ValuesView) else values)
    except ValueError:
        array = _with_failed_rows(name, values)
    if array.size > _MOST_NUMBERS:
        raise ValueError(
            f"{name} has shape {array.shape}, but may hold at most {_MOST_NUMBERS} numbers"
        )
    return array


def _with_failed_rows(name: str, rows: Any) -> NDArray[Any]:
    """Among arrays, None stands for a whole row of NaN."""
    try:
        shape = next(np.shape(row) for row in rows if row is not None)
        return np.asarray([np.full(shape, np.nan) if row is None else row for row in rows])
    except (TypeError, ValueError, StopIteration):
        raise ValueError(f"{name} is {shown(rows)}, whose rows differ in length") from None


def reals(name: str, values: Any) -> Reals:
    """An array of any shape. None and masked entries become NaN; text and complex are refused."""
    if type(values) is np.ndarray and values.dtype is REAL and values.size <= _MOST_NUMBERS:
        return values
    array = _array(name, values)
    if array.dtype is REAL or array.dtype.kind in "biu":
        return array.astype(REAL, copy=False)
    items = array.flat if array.dtype.kind == "O" else ()
    if array.dtype.kind in "fO" and not any(isinstance(item, _NOT_REAL) for item in items):
        try:
            with np.errstate(over="ignore", under="ignore"):
                array = array.astype(np.float64, copy=False)
        except OverflowError:
            raise ValueError(f"{name} is {shown(values)}, which is too large for floats") from None
        except (TypeError, ValueError):
            pass
        else:
            return array
    raise TypeError(f"{name} is {shown(values)}, but must hold real numbers")


def ids(values: Any) -> Ids:
    array = _array("ids", list(values) if isinstance(values, set | frozenset) else values)
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"ids is {shown(values)}, but must be a Batch or hold ids from ask")
    if array.ndim > 1:
        raise ValueError(f"ids has shape {array.shape}, but must be one-dimensional")
    if array.size and array.min() < 0:
        raise ValueError(f"id {array.min()} was never asked")
    return array.astype(np.int64).reshape(-1)
