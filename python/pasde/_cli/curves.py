"""The measured curves, and the columns and simulated curves of the best evaluation, on disk."""

import io
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._checks import Reals
from .._files import write_atomically
from .._result import Result
from .bands import FittedCurve, with_bands
from .fit import Measured, Simulated
from .numerals import Value
from .records import csv_bytes, folder_name
from .results import Measurement

_COLUMN = "column."


class Curves(NamedTuple):
    columns: dict[str, Reals]
    simulated: list[Simulated]


def _flattened(curves: Sequence[Measured | Simulated]) -> dict[str, Any]:
    return {f"{n}.{k}": v for n, curve in enumerate(curves) for k, v in curve._asdict().items()}


def _grouped(arrays: Mapping[str, Any], fields: Sequence[str]) -> Iterator[list[Any]]:
    for n in itertools.takewhile(lambda n: f"{n}.x" in arrays, itertools.count()):
        yield [a if (a := arrays[f"{n}.{field}"]).ndim else a.item() for field in fields]


class CurveStore:
    """Each evaluation writes its own file, which is removed once another is known to be better."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._measured = path / "measured.npz"
        self._table = path / "fit.csv"

    def write_measured(self, curves: Sequence[Measured]) -> None:
        if curves:
            self._write(self._measured, _flattened(curves))

    def write(self, number: int, measurement: Measurement) -> None:
        columns = {_COLUMN + name: column for name, column in measurement.columns.items()}
        if arrays := columns | _flattened(measurement.curves):
            self._write(self._file(number), arrays)

    def measured(self) -> list[Measured]:
        return [Measured(*parts) for parts in _grouped(_read(self._measured), Measured._fields)]

    def read(self, number: int | None) -> Curves:
        """Empty for a point that came from earlier results."""
        arrays = {} if number is None else _read(self._file(number))
        columns = {k.removeprefix(_COLUMN): v for k, v in arrays.items() if k.startswith(_COLUMN)}
        return Curves(columns, [Simulated(*parts) for parts in _grouped(arrays, Simulated._fields)])

    def has(self, number: int) -> bool:
        return self._file(number).exists()

    def discard(self, number: int) -> None:
        self._file(number).unlink(missing_ok=True)

    def keep_only(self, numbers: Collection[int | None]) -> None:
        for path in self.path.glob("*.npz"):
            if path.stem.isdigit() and int(path.stem) not in numbers:
                path.unlink(missing_ok=True)

    def fitted(self, number: int | None, result: Result) -> list[FittedCurve]:
        """Of the evaluation that is the result."""
        return list(with_bands(self.measured(), self.read(number).simulated, result))

    def tabulate(self, number: int | None, result: Result) -> None:
        """Writes fit.csv, for people and their spreadsheets."""
        rows: list[Sequence[Value]] = []
        for measured, curve, low, high in self.fitted(number, result):
            columns = [measured.x, measured.y, curve.at_measured, curve.residuals, low, high]
            rows += ([measured.name, *row] for row in np.column_stack(columns).tolist())
        if rows:
            header = ("curve", "x", "measured", "simulated", "residual", "band_low", "band_high")
            write_atomically(self._table, csv_bytes([header, *rows]))
        else:
            self._table.unlink(missing_ok=True)

    def _file(self, number: int) -> Path:
        return self.path / f"{folder_name(number)}.npz"

    def _write(self, path: Path, arrays: Mapping[str, Any]) -> None:
        data = io.BytesIO()
        np.savez(data, **arrays)
        self.path.mkdir(exist_ok=True)
        write_atomically(path, data.getvalue())


def _read(path: Path) -> dict[str, Any]:
    try:
        with np.load(path) as arrays:
            return dict(arrays)
    except FileNotFoundError:
        return {}
