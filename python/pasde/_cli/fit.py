"""`[[fit]]`: a simulated curve against a measured one, and the residuals between them."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._checks import Reals
from .expressions import Expression
from .inputs import existing
from .interpolation import interpolate
from .measured import read_measured
from .messages import blamed_on
from .toml_file import Table

KEYS = ("name", "simulated", "measured", "scale", "weight")
SIMULATED_KEYS = ("x", "y")
MEASURED_KEYS = ("file", "x", "y", "sigma")


class Measured(NamedTuple):
    name: str
    x_heading: str
    y_heading: str
    scale: str
    x: Reals
    """The rows' numbers from 1, if the curves are compared row by row."""
    y: Reals
    sigma: Reals
    """Empty if the table gives none."""

    def differences(self, simulated: Reals) -> Reals:
        """On the curve's scale, and before any sigma or weight."""
        differences: Reals = (
            np.log(simulated / self.y) if self.scale == "log" else simulated - self.y
        )
        return differences

    def in_sigmas(self, differences: Reals) -> Reals:
        if not len(self.sigma):
            return differences
        return differences / (self.sigma / (np.abs(self.y) if self.scale == "log" else 1))


class Simulated(NamedTuple):
    x: Reals
    y: Reals
    at_measured: Reals
    residuals: Reals

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    def rms_text(self, measured: Measured) -> str:
        """Beside a heading such as "Impedance (ohm)", a bare figure would be read as ohms."""
        is_plain = np.array_equal(self.residuals, self.at_measured - measured.y)
        return f"{self.rms:.4g}{'' if is_plain else ' (scaled, so not in the measured unit)'}"


@dataclass(frozen=True)
class Fit:
    measured: Measured
    x: Expression | None
    y: Expression
    weight: float

    @property
    def expressions(self) -> list[Expression]:
        return [self.y, self.x] if self.x else [self.y]

    def compare(self, values: Mapping[str, Any]) -> Simulated:
        try:
            with np.errstate(all="ignore"):
                return self._compare(values)
        except ValueError as error:
            raise ValueError(f"the fit of {self.measured.name}: {error}") from None

    def identity(self) -> dict[str, Any]:
        """Of the meaning, so that the table may be saved again in another way."""
        measured = self.measured
        numbers = np.concatenate([measured.x, measured.y, measured.sigma]).astype("<f8")
        return {
            "simulated": [expression.text for expression in self.expressions],
            "measured": hashlib.sha256(numbers.tobytes()).hexdigest()[:16],
            "scale": measured.scale,
            "weight": self.weight,
        }

    def _compare(self, values: Mapping[str, Any]) -> Simulated:
        measured = self.measured
        # It need be finite only where it was measured: a sweep may begin at log(0).
        y = np.array(self.y(values, finite=False), np.float64, ndmin=1)
        if self.x is not None:
            x = np.array(self.x(values), np.float64)
            at_measured = interpolate(measured.x, x, y)
        elif len(y) == len(measured.y):
            x, at_measured = measured.x, y
        else:
            raise ValueError(f"{len(y)} rows were simulated, and {len(measured.y)} measured")
        residuals = measured.in_sigmas(measured.differences(at_measured))
        if len(undefined := np.flatnonzero(~np.isfinite(residuals))):
            row = undefined[0]
            raise ValueError(
                f"at {measured.x_heading} = {measured.x[row]:g}, the simulated "
                f"{at_measured[row]:g} cannot be compared with the measured {measured.y[row]:g} "
                f"on a {measured.scale} scale"
            )
        return Simulated(x, y, at_measured, self.weight * residuals)


def _measured(table: Table, home: Path) -> Measured:
    given = table.table("measured", MEASURED_KEYS)
    wanted = {key: column for key in MEASURED_KEYS[1:] if (column := given.column(key))}
    if not (file := given.text("file")) or "y" not in wanted:
        raise table.wrong("measured", 'a table such as { file = "data.csv", x = "V", y = "I" }')
    scale = _checks.one_of(table.label("scale"), table.text("scale") or "linear", ("linear", "log"))
    with blamed_on(given.label("file")):
        path = existing(home, file)
    with blamed_on(f"{given.name}, in {file}"):
        columns = read_measured(path, wanted)
        y_heading, y = columns["y"]
        x_heading, x = columns.get("x") or ("row", np.arange(1.0, len(y) + 1))
        sigma = columns["sigma"].values if "sigma" in columns else np.empty(0)
        if scale == "log" and not y.all():
            raise ValueError(
                f"{y_heading} is 0 at {x_heading} = {x[y == 0][0]:g}, which a log scale cannot "
                "hold: remove that row"
            )
    return Measured(table.text("name") or y_heading, x_heading, y_heading, scale, x, y, sigma)


def read_fit(table: Table, home: Path, expression: Callable[[Table, str], Expression]) -> Fit:
    simulated = table.table("simulated", SIMULATED_KEYS)
    if "y" not in simulated:
        raise table.wrong("simulated", 'a table such as { x = "volts", y = "current" }')
    measured = _measured(table, home)
    if ("x" in simulated) != ("x" in table.table("measured")):
        raise ValueError(
            f"{table.name} needs x in both simulated and measured, or in neither to compare them "
            "row by row"
        )
    weight = table.number("weight")
    if weight is not None and weight < 0:
        raise table.wrong("weight", "positive, or 0 for a curve that is only shown")
    x = expression(simulated, "x") if "x" in simulated else None
    return Fit(measured, x, expression(simulated, "y"), 1.0 if weight is None else weight)
