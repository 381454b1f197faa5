"""What all the pictures share."""

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .. import _checks
from .._checks import Reals
from .._result import Columns, Result

BLUE, GREY, RED, ORANGE = "#2563a8", "#aab2bd", "#c0392b", "#e8890c"
WIDTH = 10.0
WIDE = 100  # a range of this ratio gets a logarithmic axis
PANELS_A_ROW = 3
_HUGE = 1e100  # a penalty beyond this would overflow matplotlib's scales


def require_result(result: Result) -> None:
    if not isinstance(result, Result):
        raise TypeError(f"result is {_checks.shown(result)}, but must be a pasde.Result")


def trace_of(result: Result) -> Columns:
    require_result(result)
    if not result.trace:
        raise ValueError("the result has no record of its run: only minimize and fit keep one")
    return result.trace


def canvas(figure: Figure | None, height: float) -> Figure:
    if figure is not None:
        return figure
    from matplotlib import pyplot  # only here, as it starts a backend

    return pyplot.figure(figsize=(WIDTH, height), layout="constrained")


def panels(figure: Figure | None, count: int) -> tuple[Figure, list[Axes]]:
    across = 2 if count == 4 else min(count, PANELS_A_ROW)
    down = math.ceil(count / across)
    figure = canvas(figure, 0.5 + 2.3 * down)
    return figure, [figure.add_subplot(down, across, panel + 1) for panel in range(count)]


def literal(text: object) -> str:
    """A user's text, short, and never taken for mathematics."""
    plain = "".join(c if c.isprintable() else " " for c in str(text))
    return (plain if len(plain) <= 32 else plain[:31] + "…").replace("$", r"\$")


def drawable(values: Reals) -> Reals:
    return np.where(np.isfinite(values), np.clip(values, -_HUGE, _HUGE), np.nan)


def is_feasible(history: Columns) -> NDArray[np.bool_]:
    values = history["fun"]
    failed = np.isnan(values if values.ndim == 1 else values[:, 0])  # a row fails as a whole
    feasible: NDArray[np.bool_] = ~failed & (history.get("violation", 0) == 0)
    return feasible


def scatter(axes: Axes, places: NDArray[Any], history: Columns) -> None:
    values, feasible = drawable(history["fun"]), is_feasible(history)
    failed = np.isnan(history["fun"]) | np.isnan(history.get("violation", 0))
    name = "feasible" if "violation" in history else "evaluation"
    style: dict[str, Any] = {"ls": "", "rasterized": len(values) > 1000, "alpha": 0.7}
    for rows, colour, label in (
        (~feasible & ~failed, GREY, "infeasible"),
        (feasible, BLUE, name),
    ):
        if rows.any():
            axes.plot(places[rows], values[rows], ".", ms=7, mew=0, c=colour, label=label, **style)
    if failed.any():
        style["transform"] = axes.get_xaxis_transform()
        axes.plot(
            places[failed], np.full(failed.sum(), 0.96), "x", ms=5, c=RED, label="failed", **style
        )


def scale_to(axes: Axes, values: Reals) -> None:
    """Logarithmic where a few large values would flatten all the others."""
    values = drawable(values)
    values = values[np.isfinite(values)]
    if not len(sizes := np.abs(values[values != 0])):
        return
    if values.min() > 0 and values.max() > WIDE * values.min():
        axes.set_yscale("log")
    elif sizes.max() > WIDE * np.median(sizes):
        linear = 10.0 ** math.ceil(math.log10(max(np.median(sizes), sizes.max() * 1e-12)))
        axes.set_yscale("symlog", linthresh=linear)


def label_axes(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(literal(x))
    axes.set_ylabel(literal(y))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)


def label_panel(axes: Axes, x: str, y: str) -> None:
    """The panels of a row share the first one's upright label."""
    place = axes.get_subplotspec()
    label_axes(axes, x, y if place is None or place.is_first_col() else "")


def count_axis(axes: Axes) -> None:
    axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        place: Any = "outside upper right"
        figure.legend(handles, labels, loc=place, ncols=len(labels), frameon=False)


def slant(labels: list[str], room: int) -> dict[str, Any]:
    """How to write tick labels along an axis that has room for so many characters."""
    return {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > room else {}


def say(axes: Axes, text: str) -> None:
    """In place of a picture."""
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
    axes.set_axis_off()
