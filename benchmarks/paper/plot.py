"""Figure 2: the best value so far, against generations."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from pasde.functions import PAPER

from .._runner import Record
from .plan import PAPER_METHODS, Plan, label
from .runs import CURVE_SPACING, Results

_COLOURS = ("#777777", "#0072B2", "#009E73", "#E69F00", "#D55E00")  # from Okabe and Ito
_LOWEST_SHOWN = -60  # or the fall to 1e-323 would flatten every other curve


def median_curve(records: list[Record], length: int) -> NDArray[np.float64]:
    """A run that stopped early keeps its last value."""
    rows = [(record["curve"] + [record["best"]] * length)[:length] for record in records]
    return np.median(rows, axis=0)


def _draw(panel: Axes, generations: NDArray[Any], curves: dict[str, NDArray[np.float64]]) -> None:
    """Exactly 0 has no logarithm: such a curve ends at the panel's lower edge, with a mark."""
    least = min((value for curve in curves.values() for value in curve if value > 0), default=1)
    bottom = max(np.log10(least) - 1, _LOWEST_SHOWN)
    for method, curve in curves.items():
        shown = np.count_nonzero(curve) + 1
        heights = np.log10(np.maximum(curve[:shown], 10.0**bottom))
        # PASDE often lies on PIDE, so it is dashed and its mark is smaller.
        line, size = ("--", 5) if method == "pasde" else ("-", 9)
        colour = _COLOURS[PAPER_METHODS.index(method)]
        panel.plot(generations[:shown], heights, line, color=colour, label=label(method))
        if curve[-1] == 0:
            zero = generations[shown - 1]
            panel.plot(zero, bottom, "v", color=colour, markersize=size, zorder=3, clip_on=False)
    panel.set_ylim(bottom=bottom)


def plot_convergence(plan: Plan, results: Results, path: Path) -> None:
    generations = np.arange(1, plan.generations + 1, CURVE_SPACING)
    figure = Figure((11, 7.2), layout="constrained")
    panels = figure.subplots(3, 4, sharex=True)
    for panel, (key, function) in zip(panels.flat, PAPER.items(), strict=True):
        runs = {method: results[plan.printed(key, method)] for method in PAPER_METHODS}
        curves = {m: median_curve(runs[m], len(generations)) for m in runs if runs[m]}
        _draw(panel, generations, curves)
        panel.set_title(f"{key} {function.name}", fontsize=10)
        panel.grid(alpha=0.3)
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=5,
        frameon=False,
    )
    figure.supxlabel("generation (▼: exactly 0 from here on)", fontsize=11)
    figure.supylabel("log₁₀ of the best value, median of the runs", fontsize=11)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
