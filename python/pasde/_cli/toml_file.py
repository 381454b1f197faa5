"""Reading a TOML file, and taking checked values out of its tables."""

import math
import os
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from .. import _checks
from .._checks import shown
from .inputs import is_inside
from .messages import note, suggestion
from .text import MIB, decode, known_encoding, read_limited

# The whole of the first or second line, so that prose which mentions an encoding is not taken.
_DECLARED = re.compile(
    rb"(?:[^\n]*\n)??[ \t]*#[-* \t]*(?:en)?coding[:=][ \t]*([-\w.]+)[-* \t]*[\r\n]", re.IGNORECASE
)
_HINTS = (
    (r"^\s*```", "Remove the lines of backticks, which came with the copied text."),
    ("[\u2018\u2019\u201c\u201d\u201e]", "Use straight quotes, not typographic ones."),
    ("[\xa0\u200b\u202f\u3000]", "It has a no-break or invisible space: use a plain one."),
    ("[\u2212\u2013]", "Use the hyphen as the minus sign."),
    (r'"[^"]*\\', "Put text that has backslashes in 'single quotes'."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no commas."),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b", "Write true or false, in lower case."),
    (r"=\s*-?(\.\d|\d+\.(?!\d))", "A decimal point needs a digit on each side."),
)
_DECLARE = "save it as UTF-8 or begin it with a line such as '# encoding: cp1251'."
# What other tools call our keys, or where else a key may have been meant to go.
_ELSEWHERE = {
    "min": "low",
    "lower": "low",
    "max": "high",
    "upper": "high",
    "low": "min",
    "high": "max",
    "values": "choices",
    "initial": "start",
    "x0": "start",
    "regex": "pattern",
    "json": "key",
    "formula": "expression",
    "environment": "env",
    "jobs": "workers",
    "evaluations": "budget",
    "maximize": "objective.maximize",
    "target": "objective.target",
    "timeout": "simulator.timeout",
    "budget": "run.budget",
    "seed": "run.seed",
    "workers": "run.workers",
    "patience": "run.patience",
    "tol": "run.tol",
    "max_step": "run.max_step",
    "loss": "objective.loss",
    "absolute_sigma": "objective.absolute_sigma",
    "f_scale": "objective.f_scale",
    "keep_feasible": "constraints.NAME.keep_feasible",
}


def read_toml(path: Path) -> dict[str, Any]:
    data = read_limited(path, MIB)
    declared = _DECLARED.match(data)
    decoded = decode(data, known_encoding(declared[1].decode()) if declared else None)
    text = decoded.plain()
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1][:200]
        hint = next((f"\n{hint}" for sign, hint in _HINTS if re.search(sign, line)), "")
        if decoded.guessed and not line.isascii():  # a two-byte letter may end in a backslash
            hint += f"\nThe file is not UTF-8, which may be the cause: {_DECLARE}"
        raise ValueError(f"not valid TOML: {error}\n    {line}{hint}".rstrip()) from None
    if decoded.guessed and (word := re.search(r"\w{0,40}[^\0-\x7f]+\w*", str(document))):
        note(
            f"{path} is not UTF-8, and was read as Windows-1252, which gives {word[0]!r}. If that "
            f"is wrong, {_DECLARE}"
        )
    return document


def require_name(what: str, name: str) -> None:
    if re.search("[\udc80-\udcff]", name):
        raise ValueError(f"{name!r} has a byte of another encoding than the rest: type it again")
    if not name or name != name.strip() or not name.isprintable() or set(name) & set("{}"):
        raise ValueError(
            f"{name!r} cannot name {what}: use no braces, control characters or outer spaces"
        )


class Table:
    """A table whose keys are all known. Each getter gives None or a default for a missing one."""

    def __init__(self, name: str, entries: object, keys: Collection[str] | None) -> None:
        if not isinstance(entries, dict):
            example = f" with the keys {', '.join(keys)}" if keys else ""
            raise ValueError(f"{name} is {shown(entries)}, but must be a table{example}")
        self.name = name
        self.entries: dict[str, Any] = entries
        for key in entries:
            if keys is not None and key not in keys:
                other = _ELSEWHERE.get(key.lower(), "")
                fits = key.lower() not in keys and (other in keys or "." in other)
                hint = f"; did you mean {other!r}?" if fits else suggestion(key, keys)
                known = f"; the keys are {', '.join(keys)}"
                raise ValueError(f"unknown key {self.label(key)!r}{hint or known}")

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def label(self, key: str) -> str:
        return f"{self.name}.{key}" if self.name else key

    def wrong(self, key: str, wanted: str) -> ValueError:
        found = shown(self.entries[key]) if key in self else "missing"
        return ValueError(f"{self.label(key)} is {found}, but must be {wanted}")

    def table(self, key: str, keys: Collection[str] | None = None) -> "Table":
        return Table(self.label(key), self.entries.get(key, {}), keys)

    def tables(self, key: str, keys: Collection[str]) -> list["Table"]:
        """Those of [[key]], counted from 1. A lone [key] does for one."""
        given = self.entries.get(key, [])
        listed = given if isinstance(given, list) else [given]
        return [Table(f"{self.label(key)}[{n}]", each, keys) for n, each in enumerate(listed, 1)]

    def column(self, key: str) -> int | str | None:
        value: int | str | None = self.entries.get(key)
        is_header = isinstance(value, str) and value.strip()
        if key in self and not (is_header or (type(value) is int and value >= 1)):
            raise self.wrong(key, "a column's header in quotes, or its number counted from 1")
        return value

    def place(self, key: str) -> str | None:
        if (path := self.text(key)) is None:
            return None
        path = os.path.normpath(path.replace("\\", "/"))
        if not is_inside(path) or "{{" in path:
            raise self.wrong(key, "a fixed path inside the evaluation's folder")
        return path

    def flag(self, key: str) -> bool:
        value = self.entries.get(key, False)
        if not isinstance(value, bool):
            raise self.wrong(key, "true or false, without quotes")
        return value

    def count(self, key: str, least: int = 1, most: int = 2**63 - 1) -> int | None:
        if key not in self:
            return None
        return _checks.count(self.label(key), self.entries[key], least, most)

    def number(self, key: str) -> float | None:
        if key not in self:
            return None
        if not math.isfinite(value := _checks.real(self.label(key), self.entries[key])):
            raise self.wrong(key, "finite")
        return value

    def seconds(self, key: str) -> float:
        value = self.entries.get(key, math.inf)
        if type(value) not in (int, float) or not value > 0:
            raise self.wrong(key, "a positive number of seconds")
        return _checks.real(self.label(key), value)

    def text(self, key: str) -> str | None:
        value = self.entries.get(key)
        if value is not None and not (isinstance(value, str) and value and "\0" not in value):
            raise self.wrong(key, "some text in quotes")
        return value

    def texts(self, key: str) -> list[str]:
        values = self.entries.get(key, [])
        if not isinstance(values, list) or any(not isinstance(v, str) or "\0" in v for v in values):
            raise self.wrong(key, 'a list of separate strings, such as ["a", "b"]')
        return values
