"""A fit: its curves, and how well its variables are known."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Reals
from .._result import Result
from .._uncertainty import as_known, correlation, remarks
from ._drawing import (
    BLUE,
    GREY,
    ORANGE,
    WIDE,
    canvas,
    drawable,
    label_axes,
    legend,
    literal,
    require_result,
    slant,
)
from ._samples import chosen

_MOST_WRITTEN = 16  # with more variables, a cell has no room for its number
_MOST_AS_SHAPES = 1000  # more points are drawn as pixels, which keeps a vector file small


def curves(
    x: ArrayLike,
    measured: ArrayLike,
    simulated: ArrayLike,
    *,
    simulated_x: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    residuals: ArrayLike | None = None,
    band: ArrayLike | None = None,
    log: bool = False,
    x_label: str = "x",
    label: str = "y",
    figure: Figure | None = None,
) -> Figure:
    """Measured points and a simulated curve, with their residuals underneath.

    Args:
        x: Where the measurements were taken.
        measured: The measured values.
        simulated: The model's values at `x`, or at `simulated_x`.
        simulated_x: For a finer curve than `x` gives. It needs `residuals`.
        sigma: One standard deviation of each measurement, or of all, drawn as a bar.
        residuals: One for each measurement. By default, (simulated - measured) / sigma.
        band: Half the width of a confidence band round the curve at each `x`, in the unit of the
            values. For residuals in that unit, it is `result.band`.
        log: A logarithmic scale for the values. `x` gets one if it is spaced that way.
        x_label: The name of the horizontal axis.
        label: The name of the vertical axis.
        figure: The figure to draw on, by default a new one.
    """
    at = _column("x", x)
    y = _column("measured", measured, len(at))
    along = at if simulated_x is None else _column("simulated_x", simulated_x)
    curve = _column("simulated", simulated, len(along))
    if sigma is not None:
        sigma = _column("sigma", np.full(len(at), sigma) if np.isscalar(sigma) else sigma, len(at))
        if len(bad := np.flatnonzero(sigma < 0)):
            raise ValueError(f"sigma[{bad[0]}] is {sigma[bad[0]]:g}, but cannot be negative")
    if residuals is None:
        if simulated_x is not None:
            raise ValueError("with simulated_x, pass residuals too, such as result.residuals")
        residuals = (curve - y) / (1 if sigma is None else sigma)
    errors = _column("residuals", residuals, len(at))
    figure = canvas(figure, 4.2)
    above, below = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    dots: dict[str, Any] = {"marker": "o", "ms": 4, "mew": 0, "ls": "", "color": BLUE}
    dots["rasterized"] = len(at) > _MOST_AS_SHAPES
    if log and (y < 0).all():
        y, curve, label = -y, -curve, f"\u2212{label}"
    above.errorbar(at, y, sigma, ecolor=GREY, label="measured", **dots)
    # A sweep may go far beyond the measurements, and would then leave them no room.
    order = np.argsort(along, kind="stable")
    first, last = np.searchsorted(along[order], [np.nanmin(at), np.nanmax(at)], "right")
    order = order[max(first - 1, 0) : last + 1]
    marker = "o" if len(order) == 1 else ""
    above.plot(along[order], curve[order], color=ORANGE, lw=1.8, marker=marker, label="simulated")
    if band is not None:
        widths, line = _column("band", band, len(at)), (along[order], curve[order])
        fitted = np.interp(at, *line)
        _shade(above, at, widths / np.abs(fitted) if log else widths, *line, relative=log)
        # A band is often too narrow to see round the curve, but not among the residuals.
        units = sigma if sigma is not None else np.abs(y) if log else np.ones(len(at))
        with np.errstate(all="ignore"):
            weights = np.abs(errors * units / (fitted - y))
            if (known := np.isfinite(weights)).any():
                level = np.sort(at), np.zeros(len(at))
                _shade(below, at, widths / units * np.median(weights[known]), *level)
    below.axhline(0, color=ORANGE, lw=1)
    below.plot(at, errors, label="residual", **dots)
    if log and (y > 0).all():
        above.set_yscale("log")
    elif log and (y != 0).all():
        above.set_yscale("symlog", linthresh=np.nanmin(np.abs(y)))
    if _spans_decades(at):
        below.set_xscale("log", nonpositive="mask")
    label_axes(above, "", label)
    label_axes(below, x_label, "residual")
    legend(figure, above)
    return figure


def _shade(
    axes: Axes, at: Reals, widths: Reals, x: Reals, curve: Reals, relative: bool = False
) -> None:
    """Round a curve. Between the measurements, the band's width is interpolated."""
    known = np.flatnonzero(np.isfinite(at) & (widths > 0))
    if len(known := known[np.argsort(at[known])]):
        half = np.interp(x, at[known], widths[known]) * (np.abs(curve) if relative else 1)
        style: dict[str, Any] = {"color": ORANGE, "alpha": 0.25, "lw": 0}
        axes.fill_between(x, curve - half, curve + half, label="confidence band", **style)


def correlations(
    result: Result, *, names: Sequence[str] | None = None, figure: Figure | None = None
) -> Figure:
    """The fitted values with their uncertainties, and the correlation of each pair.

    A variable that has no uncertainty, such as one on a bound, has the reason in its place.

    Args:
        result: A result of `fit`.
        names: The variables to show, by default all.
        figure: The figure to draw on, by default a new one.
    """
    require_result(result)
    if not result.n_samples or not (said := remarks(result)):
        raise ValueError("the result has no fitted values: it needs a successful run on residuals")
    best = result.params or {f"x{j}": value for j, value in enumerate(result.x.tolist())}
    known, values = list(best), list(best.values())
    shown = chosen(known, names)
    matrix, places = correlation(result, shown), np.arange(len(shown))
    figure = canvas(figure, min(1.0 + 0.45 * len(shown), 10))
    axes = figure.subplots()
    axes.set_facecolor("#eef0f3")
    cells = axes.pcolormesh(places, places, matrix, cmap="RdBu", vmin=-1, vmax=1, ec="white")
    if len(shown) > _MOST_WRITTEN:
        figure.colorbar(cells, label="correlation")
    else:
        for row, column in np.argwhere(np.isfinite(matrix)):
            value = matrix[row, column]
            colour = "white" if abs(value) > 0.6 else "black"
            axes.text(column, row, f"{value:.3f}", ha="center", va="center", size=9, color=colour)
    titles, rows = [literal(known[j]) for j in shown], []
    for title, j in zip(titles, shown, strict=True):
        value, deviation = values[j], np.asarray(result.uncertainty)[j]
        text = as_known(value, deviation) if isinstance(value, float) else literal(value)
        joint = " " if (result.determination or ())[j] == "determined" else ", "
        rows.append(f"{title} = {text}{joint}{said[j]}")
    axes.set_xticks(places, titles, **slant(titles, 60))
    axes.set_yticks(places, rows)
    axes.set(xlim=(-0.5, len(shown) - 0.5), ylim=(len(shown) - 0.5, -0.5))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def _column(name: str, given: ArrayLike, length: int | None = None) -> Reals:
    values = _checks.reals(name, given)
    if values.ndim != 1 or not len(values) or length not in (None, len(values)):
        raise ValueError(f"{name} has shape {values.shape}, but must be ({length or 'n'},)")
    return drawable(values)


def _spans_decades(x: Reals) -> bool:
    """And has most of its points near the low end, as an even sweep from near 0 has not."""
    low, high = np.nanmin(x), np.nanmax(x)
    return bool(0 < WIDE * low <= high and np.nanmedian(x) < high / 5)
