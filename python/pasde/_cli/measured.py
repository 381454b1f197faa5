"""A measured curve, from a table as people save it."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._checks import Reals
from .messages import note
from .printed_tables import only_table, tables_in
from .sheet import Numbers, Sheet, is_missing, read_sheet, read_text

_BEGINS_AS_A_NUMBER = re.compile(r"\s*[-+\u2212<>~]?\s*[.,]?\d")


class Column(NamedTuple):
    heading: str
    values: Reals


def _without_captions(sheet: Sheet, positions: list[int], path: Path) -> Sheet:
    """Without the units under the header, or a summary such as "Mean" under the last row."""
    rows = sheet.rows
    is_data = [any(_BEGINS_AS_A_NUMBER.match(row[j]) for j in positions) for _, row in rows]
    start = is_data.index(True) if any(is_data) else len(rows)
    end = len(rows)
    while end > start and re.match(r"\s*[^\W\d]", label := rows[end - 1][1][min(positions)]):
        if is_missing(label):
            break
        end -= 1
    if end < len(rows):
        note(f"{path}: the table ends above line {rows[end][0]}, which begins with text.")
    return Sheet(sheet.header, rows[start:end], sheet.delimiter)


def read_measured(path: Path, wanted: Mapping[str, int | str]) -> dict[str, Column]:
    """`wanted` has columns by header or by number. A row that lacks any of them is left out.

    But one that lacks only its "sigma" is refused, as it holds a measurement.
    """
    if names := [column for column in wanted.values() if isinstance(column, str)]:
        sheet = read_sheet(path, names, names, has_units=True)
    else:
        sheet = only_table(tables_in(read_text(path, ())))
    positions = [sheet.position(column, names) for column in wanted.values()]
    if len(set(positions)) < len(positions):
        raise ValueError(f"{' and '.join(wanted)} must be different columns")
    sheet = _without_captions(sheet, positions, path)
    numbers = Numbers((row[j] for _, row in sheet.rows for j in positions), sheet.delimiter)
    headings = [sheet.header[j].strip() or f"column {j + 1}" for j in positions]
    rows, left_out = [], []
    for line, row in sheet.rows:
        lacking = [key for key, j in zip(wanted, positions, strict=True) if is_missing(row[j])]
        if lacking == ["sigma"]:
            raise ValueError(f"line {line} has no sigma: give it one, or remove the row")
        if lacking:
            left_out.append(line)
            continue
        for key, heading, j in zip(wanted, headings, positions, strict=True):
            try:
                rows.append(numbers.read(row[j]))
                if not math.isfinite(rows[-1]):
                    raise ValueError(f"{row[j].strip()!r} is not finite")
                if key == "sigma" and rows[-1] <= 0:
                    raise ValueError(f"sigma is not positive, but {rows[-1]:g}")
            except ValueError as error:
                raise ValueError(f"line {line}, {heading!r}: {error}") from None
    if not rows:
        raise ValueError(f"no row has a number for {' and '.join(map(repr, headings))}")
    if left_out:
        note(f"{path}: left out {len(left_out)} without a value (first on line {left_out[0]}).")
    columns = np.array(rows).reshape(-1, len(positions)).T
    return dict(zip(wanted, map(Column, headings, columns), strict=True))
