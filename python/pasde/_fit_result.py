"""What a fit adds to a result: its fields, and sentences for its message."""

from typing import Any

import numpy as np

from . import _core
from ._checks import Reals
from ._space import Space
from ._statistics import NORMAL_95, is_unlikely_scatter, student_95

_DETERMINATIONS = ("determined", "undetermined", "on_bound", "fixed", "discrete", "unknown")
_WARNINGS = {"undetermined": "The data do not determine {}.", "on_bound": "A bound holds {}."}
_MOST_NAMED = 5  # variables in one sentence
# A robust loss learns about as much of the scatter as least squares would from this share of rows.
_ROBUST_EFFICIENCY = 1 / 3


def fit_fields(fit: "_core.FitResult") -> dict[str, Any]:
    def or_unknown(matrix: Reals, rows: int) -> Reals:
        return matrix if matrix.size else np.broadcast_to(np.nan, (rows, len(fit.uncertainty)))

    return {
        "residuals": fit.residuals,
        "uncertainty": fit.uncertainty,
        "covariance": or_unknown(fit.covariance, len(fit.uncertainty)),
        "determination": tuple(_DETERMINATIONS[state] for state in fit.determinations.tolist()),
        "chi2": fit.chi2,
        "dof": fit.dof,
        "jacobian": or_unknown(fit.jacobian, len(fit.residuals)),
        "band": fit.curve_deviations * (NORMAL_95 if fit.absolute_sigma else student_95(fit.dof)),
    }


def contradiction(fit: "_core.FitResult") -> str:
    """A sentence, if the residuals are not what they would be in units of their true sigmas."""
    if not is_unlikely_scatter(fit.scatter, fit.dof * (_ROBUST_EFFICIENCY if fit.is_robust else 1)):
        return ""
    cause = "they are too small, or the model is wrong" if fit.scatter > 1 else "they are too large"
    return (
        f"The scatter is {fit.scatter:.2g} times the stated sigmas (chi-squared {fit.chi2:.4g}, "
        f"{fit.dof} degrees of freedom): {cause}."
    )


def fit_sentences(
    fit: "_core.FitResult", determination: tuple[str, ...], space: Space, is_running: bool
) -> list[str]:
    sentences = []
    for state, sentence in _WARNINGS.items():
        places = [index for index, found in enumerate(determination) if found == state]
        named = ", ".join(map(space.label, places[:_MOST_NAMED]))
        if len(places) > _MOST_NAMED:
            named += f" and {len(places) - _MOST_NAMED} more"
        sentences += [sentence.format(named)] if places else []
    if not is_running:
        sentences += [fit.remark, contradiction(fit) if fit.absolute_sigma else ""]
    return list(filter(None, sentences))
