"""What Python keeps in a checkpoint's note: variable names, choices and masked rows, as JSON."""

import json
from typing import Any

from ._space import INTEGER, REAL, Choice, CoreVariable, Integer, Real, Space, SpaceLike, Variable

_OPENING = b'{"pasde": 1,'
_EMPTY = _OPENING + b' "names": null, "choices": {}}'


def _to_json(value: Any) -> Any:
    """Raises TypeError for what only running code could bring back."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) in (tuple, list):
        return {type(value).__name__: [_to_json(item) for item in value]}
    if type(value) is dict:
        return {"dict": [_to_json(item) for item in value.items()]}
    raise TypeError


def _from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, items),) = value.items()
    return {"tuple": tuple, "list": list, "dict": dict}[kind](map(_from_json, items))


def as_given(space: Space) -> SpaceLike:
    """The space in public types."""
    if space.names is None:
        return space.variables
    return dict(zip(space.names, space.variables, strict=True))


def write_note(space: Space) -> bytes:
    choices: dict[str, Any] = {}
    for index, variable in enumerate(space.variables):
        if isinstance(variable, Choice):
            try:
                choices[str(index)] = _to_json(variable.values)
            except (TypeError, RecursionError):
                choices[str(index)] = None
    return json.dumps({"pasde": 1, "names": space.names, "choices": choices}).encode()


def with_masked_rows(note: bytes, rows: list[int]) -> bytes:
    fields = json.loads(note if note.startswith(_OPENING) else _EMPTY)
    return json.dumps(fields | {"masked": rows}).encode()


def masked_rows(note: bytes, width: int) -> list[int]:
    """The residuals of a fit that do not count."""
    try:
        rows: list[int] = json.loads(note).get("masked", []) if note.startswith(_OPENING) else []
        if all(type(row) is int and 0 <= row < width for row in rows):
            return rows
    except (ValueError, TypeError, RecursionError):
        pass
    raise ValueError("the checkpoint is damaged: its masked rows do not fit its residuals")


def stored_choices(note: bytes, variables: list[CoreVariable]) -> dict[int, Any]:
    """The values of each Choice by its variable's index, or None where they could not be kept."""
    return _parse(note, variables)[1]


def _parse(note: bytes, variables: list[CoreVariable]) -> tuple[Any, dict[int, Any]]:
    if not note.startswith(_OPENING):  # none, or one that a C++ program made for itself
        return None, {}
    try:
        fields = json.loads(note)
        names = fields["names"]
        choices = {int(index): _from_json(values) for index, values in fields["choices"].items()}
        sound = names is None or len(set(map(str.__str__, names))) == len(variables)
        sound &= all(v is None or len(v) == variables[i][1] + 1 for i, v in choices.items())
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise ValueError("the checkpoint is damaged: its names do not fit its variables")
    return names, choices


def space_from(
    note: bytes, variables: list[CoreVariable], given: SpaceLike | None, indices_do: bool = False
) -> Space:
    """The space of a loaded run. A given one must match it, and supplies the choices' values.

    With `indices_do`, choices that the note cannot hold are replaced by their indices.
    """
    names, choices = _parse(note, variables)
    if given is not None:
        space = Space(given)
        if space.for_core() != variables or (names and list(space.names or ()) != names):
            raise ValueError("space differs from the one that the checkpoint was made with")
        return space
    entries: list[Variable] = []
    for index, (low, high, kind, log, step, mean, sd) in enumerate(variables):
        if sd:
            entries.append(Real(low, high, log, step or None, prior=(mean, sd)))
        elif index not in choices or (indices_do and choices[index] is None):
            entries.append((Real if kind == REAL else Integer)(low, high, log, step or None))
        elif choices[index] is None:
            raise ValueError(
                f"the choices of variable {names[index] if names else index!r} are objects that a "
                "checkpoint cannot hold: pass the space again, as Optimizer.load(path, space=...)"
            )
        else:
            entries.append(Choice(choices[index], ordered=kind == INTEGER))
    return Space(dict(zip(names, entries, strict=True)) if names else entries)
