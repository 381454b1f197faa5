"""What a run's ending suggests about a mistake in the user's function."""

import dataclasses

import numpy as np

from .._result import Result


def with_advice(result: Result) -> Result:
    """Adds the likely cause to the message of a run that a mistake in the function has spoilt."""
    errors = result.history.get("error", ())
    if len(errors) and result.nfail and not result.n_samples:
        if first := next(filter(None, errors), None):
            advice = f"The first error was: {first}"
        elif result.residuals is None:
            advice = "Each gave NaN or None: check that the function returns its value."
        else:
            advice = "Each gave None or a NaN residual: check the measurements for NaN."
    elif result.residuals is not None and np.isinf(result.residuals).any():
        row = np.flatnonzero(np.isinf(result.residuals))[0]
        advice = f"Residual {row} is infinite: check the measurement, and that its sigma is not 0."
    elif result.n_samples and result.residuals is not None and len(result.residuals) == 1:
        advice = "There is only one residual: if it is a sum of squares, return the differences."
    else:
        return result
    return dataclasses.replace(result, message=f"{result.message} {advice}")
