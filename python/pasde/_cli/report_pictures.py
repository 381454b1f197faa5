"""The report's sections that are pictures."""

import base64
import io
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import plot
from .._checks import Reals
from .._note import as_given
from .._result import Result
from ..plot._drawing import BLUE, PANELS_A_ROW, WIDTH, drawable, label_axes
from ..plot._samples import MOST_VARIABLES
from .bands import FittedCurve
from .curves import CurveStore
from .markup import Html, section, tag
from .records import Records

# Text stays text, so the browser's fonts draw any script.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "pasde"}
_MOST_CURVES = 12
_MOST_AXES = 15  # side by side, with room for their numbers


def drawn(
    text: str, height: float, draw: Callable[..., Any], *args: Any, **more: Any
) -> tuple[Html, Any]:
    """The image, and its figure."""
    import matplotlib.style  # after `plot`, which says what to install
    from matplotlib.figure import Figure

    svg = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings(action="ignore"):
        figure = Figure((WIDTH, height), layout="constrained")
        draw(*args, figure=figure, **more)
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    data = base64.b64encode(svg.getvalue()).decode()
    return tag("img", src=f"data:image/svg+xml;base64,{data}", alt=text), figure


def picture(text: str, height: float, draw: Callable[..., Any], *args: Any, **more: Any) -> Html:
    return drawn(text, height, draw, *args, **more)[0]


def first_of(count: int, most: int) -> list[Html]:
    return [tag("p", f"The first {most} of {count}.")] if count > most else []


def panels_height(count: int) -> float:
    return 0.4 + 1.9 * math.ceil(count / PANELS_A_ROW)


def _bars_height(count: int) -> float:
    return min(0.6 + 0.3 * count, 6.6)


def _curve(fitted: FittedCurve) -> Html:
    measured, simulated, low, high = fitted
    image = picture(
        "The measured and the simulated curve, and their residuals",
        3.8,
        plot.curves,
        measured.x,
        measured.y,
        simulated.y,
        simulated_x=simulated.x,
        sigma=measured.sigma if len(measured.sigma) else None,
        residuals=simulated.residuals,
        band=(high - low) / 2,
        log=measured.scale == "log",
        x_label=measured.x_heading,
        label=measured.y_heading,
    )
    rms = simulated.rms_text(measured)
    remark = f"Measured points: {len(measured.y):,}. The rms residual is {rms}."
    if (high > low).any():
        remark += " The shaded band is the 95 % confidence interval of the curve."
    return section(f"Fit of {measured.name}", tag("p", remark), image)


def _draw_columns(columns: list[tuple[str, Reals]], figure: Any) -> None:
    across = min(len(columns), PANELS_A_ROW)
    for panel, (name, column) in enumerate(columns, 1):
        axes = figure.add_subplot(math.ceil(len(columns) / across), across, panel)
        marker = "o" if len(column) == 1 else ""
        axes.plot(np.arange(1, len(column) + 1), drawable(column), color=BLUE, marker=marker)
        label_axes(axes, "row", name)


class Pictures:
    def __init__(self, records: Records, result: Result, curves: CurveStore, label: str) -> None:
        self._label = label
        self._records = records
        self._result = result
        self._names = list(records.space.names or ())
        self._fitted = curves.fitted(records.best_id(result), result)
        self._best = curves.read(records.best_id(result))

    def of_the_fit(self) -> list[Html]:
        sections = [_curve(fitted) for fitted in self._fitted[:_MOST_CURVES]]
        sections += first_of(len(self._fitted), _MOST_CURVES)
        if (self._result.determination or ()).count("determined") > 1:
            names = self._names[:MOST_VARIABLES]
            height = min(0.6 + 0.4 * len(names), 10)
            text = "The correlation of each pair of fitted values"
            image = picture(text, height, plot.correlations, self._result, names=names)
            remark = "Near 1 or -1, a change in one variable can be made up for by the other."
            cut = first_of(len(self._names), MOST_VARIABLES)
            sections.append(section("Correlations", tag("p", remark), *cut, image))
        return sections

    def of_the_columns(self) -> list[Html]:
        """Unless fits show them."""
        if self._best.simulated or not (columns := list(self._best.columns.items())):
            return []
        shown = columns[:_MOST_CURVES]
        text = "The columns of the best evaluation"
        image = picture(text, panels_height(len(shown)), _draw_columns, shown)
        return [*first_of(len(columns), _MOST_CURVES), image]

    def of_the_search(self) -> list[Html]:
        result, label = self._result, self._label
        if not len(result.history["id"]):
            return []
        if result.front is not None:
            return self._of_each_objective()

        def by_variable(title: str, text: str, height: float, draw: Any, most: int) -> Html:
            space, names = as_given(self._records.space), self._names[:most]
            image = picture(text, height, draw, result, space, names=names, label=label)
            return section(title, *first_of(len(self._names), most), image)

        count = min(len(self._names), MOST_VARIABLES)
        progress = picture(
            "The objective by evaluation", 2.8, plot.convergence, result, label=label
        )
        sections = [
            section("Convergence", progress),
            by_variable(
                "Variables",
                "Each variable against the objective",
                panels_height(count),
                plot.variables,
                MOST_VARIABLES,
            ),
        ]
        if count > 1 and result.nfail < result.nfev:
            sections += [
                by_variable(
                    "Which variables mattered",
                    "Each variable's share in the objective's variation",
                    _bars_height(count),
                    plot.importance,
                    MOST_VARIABLES,
                ),
                by_variable(
                    "Parallel coordinates",
                    "A line for each evaluation",
                    3.4,
                    plot.parallel_coordinates,
                    _MOST_AXES,
                ),
            ]
        return sections

    def _of_each_objective(self) -> list[Html]:
        result, names = self._result, self._names[:MOST_VARIABLES]
        if len(names) < 2 or result.nfail == result.nfev:
            return []
        images = [
            picture(
                "Each variable's share in one objective's variation",
                _bars_height(len(names)),
                plot.importance,
                result,
                as_given(self._records.space),
                names=names,
                objective=j,
                label=label,
            )
            for j, label in enumerate(self._records.objectives)
        ]
        cut = first_of(len(self._names), MOST_VARIABLES)
        return [section("Which variables mattered", *cut, *images)]

    def of_the_method(self) -> list[Html]:
        trace = self._result.trace
        if not len(self._result.history["id"]):
            return []
        if not (np.abs(np.diff([trace[name] for name in ("lambda_", "f", "cr")])) > 0).any():
            return []
        image = picture("The method's parameters", 2.8, plot.adaptation, self._result)
        return [section("Adaptation", image)]
