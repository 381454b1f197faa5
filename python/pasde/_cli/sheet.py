"""A CSV file as people save it: finding its delimiter, its header and its decimal mark."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from .._checks import shown
from .messages import suggestion
from .numerals import parse_number
from .text import MIB, decode, read_limited

_MAX_BYTES = 64 * MIB
_HEADER_WITHIN = 100  # rows
_DELIMITERS = ",;\t| "
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256"),
    *("cp932", "gbk", "cp949", "cp950", "cp850", "cp437", "cp866", "mac-roman"),
)


def folded(text: str) -> str:
    """What is left of a name without its letter case, spacing and formula guard."""
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "").strip().removeprefix("'")
    return re.sub(r"(?<=[^\W_])[\s_-]+(?=[^\W_])", "_", text.casefold())


def _text(data: bytes, words: Collection[str]) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive: save the sheet as CSV")
    decoded = decode(data)
    if not decoded.guessed:
        return decoded.plain()
    # Only our own names and choices are read as text, so the code page is the one that has them.
    foreign = [word.casefold() for word in words if not word.isascii()]

    def found(page: str) -> int:
        text = data[:MIB].decode(page, "replace").casefold()
        return sum(word in text for word in foreign)

    return decoded._replace(text=data.decode(max(_CODE_PAGES, key=found), "replace")).plain()


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, last = 1, text.rstrip("\n").count("\n") + 1
    try:
        for row in reader:
            if (
                strict
                and row
                and "\n" in row[-1]
                and reader.line_num >= last
                and text.count('"') % 2
            ):
                raise csv.Error("a quote is never closed")
            if any(cell.strip() for cell in row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {line}: {error}") from None


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[tuple[int, list[str]]]
    """Each with its line number, and as long as the header."""
    delimiter: str

    def column(self, name: str, others: Collection[str]) -> int | None:
        """The column of that name in any letter case, unless it is exactly one of `others`."""
        header = [cell.strip().removeprefix("'") for cell in self.header]
        found = [j for j, cell in enumerate(header) if cell == name] or [
            j
            for j, cell in enumerate(header)
            if folded(cell) == folded(name) and cell not in others
        ]
        if len(found) > 1:
            raise ValueError(f"columns {found[0] + 1} and {found[1] + 1} could both be {name!r}")
        return found[0] if found else None

    def lacks(self, name: str) -> str:
        return f"there is no column {name!r}{suggestion(name, self.header)}"


def read_sheet(path: Path, names: Collection[str], words: Collection[str]) -> Sheet:
    """The header is the row with the most of `names`. `words` is all the text that is expected."""
    text = _text(read_limited(path, _MAX_BYTES), words)
    wanted = set(map(folded, names))
    candidates = [
        (len(wanted.intersection(map(folded, row))), delimiter, line, row)
        for delimiter in _DELIMITERS
        for line, row in islice(_rows(text[:MIB], delimiter, False), _HEADER_WITHIN)
    ]
    if not candidates:
        raise ValueError("it is empty")
    # A title may mention every name, so spaces delimit only if nothing else does.
    count, delimiter, header_line, header = max(
        candidates, key=lambda c: (c[0] > 0 and c[1] != " ", c[0])
    )
    if not count:
        raise ValueError(
            f"it needs a header row with the names {', '.join(names)}, but begins with "
            f"{text.lstrip()[:80].splitlines()[0]!r}"
        )
    rows = []
    for line, row in _rows(text, delimiter, True):
        is_comment = row[0].startswith("# ") and not any(row[1:])
        if line <= header_line or row == header or is_comment:
            continue
        if any(cell.strip() for cell in row[len(header) :]):
            hint = "; with decimal commas, separate cells by semicolons" if delimiter == "," else ""
            raise ValueError(f"line {line} has {len(row)} cells and the header {len(header)}{hint}")
        rows.append((line, (row + [""] * len(header))[: len(header)]))
    return Sheet(header, rows, delimiter)


def _readings(cell: str) -> dict[str, float]:
    cell = cell.strip().removeprefix("'")
    values = {mark: parse_number(cell, mark, grouped=True) for mark in ".,"}
    return {mark: value for mark, value in values.items() if value is not None}


class Numbers:
    """Reads numeric cells. What 1.234 or 1,234 means is settled by the file's other numbers."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self._marks = {mark for cell in cells if len(r := _readings(cell)) == 1 for mark in r}
        self._usual = "," if delimiter == ";" else "."

    def read(self, cell: str) -> float:
        readings = _readings(cell)
        if not readings:
            raise ValueError(f"{shown(cell)} is not a number")
        if len(readings) == 1 or not {".", ","} & set(cell):
            return next(iter(readings.values()))
        if len(self._marks) == 1:
            return readings[next(iter(self._marks))]
        if self._usual in cell:
            return readings[self._usual]
        small, large = sorted(readings.values(), key=abs)
        raise ValueError(
            f"{cell.strip()!r} could be {small:g} or {large:g}: write it with a fourth decimal, or "
            "without the thousands separator"
        )
