"""Say why a measure came out as NaN, or is too slow to compute."""

from __future__ import annotations

import numpy as np

from diagkit.arrays import Array, balanced, row_squares
from diagkit.errors import DataError, name_cases, warn
from diagkit.models.base import Target
from diagkit.models.fit import Fit

MOST_REFITTED = 5_000


def warn_if_perfect(fit: Fit) -> bool:
    if fit.model.scale == 0:
        warn("The fit is perfect, so measures that divide by the residual scale are NaN.")
    return fit.model.scale == 0


def warn_if_leverage_one(fit: Fit) -> None:
    alone = fit.model.leverage == 1
    if (far := _only_far(fit, alone)).any():
        warn(
            f"The leverage is 1 to twelve digits for {name_cases(fit.labels[far])}, which is too "
            "far from the other cases for deletion measures to be computed, so they are NaN. "
            "Look for a typing error, or a code for a missing value."
        )
        alone = alone & ~far
    if alone.any():
        warn(
            f"The leverage is 1 for {name_cases(fit.labels[alone])}. The fit must pass through "
            "such a case and is not determined without it, so its deletion measures are NaN."
        )


def _only_far(fit: Fit, alone: np.ndarray) -> np.ndarray:
    """Which cases of leverage 1 the fit could do without."""
    if not alone.any():
        return alone
    X = balanced(fit.model.X)[0] * (fit.model.working_weights > 0)[:, None]
    return alone & (row_squares(np.linalg.qr(X).Q) < 1 - 1e-9)


def warn_no_displacement(fit: Fit, where: str, value: float, target: Target = "coef") -> None:
    """Explain a total measure that is not finite. `where` opens the sentence."""
    if np.isinf(value):
        warn(f"{where}, a mean leaves the family's range, so the displacement is infinite.")
    elif not warn_if_perfect(fit):
        cause = fit.model.failure + " or are fitted perfectly" * (target in ("scale", "all"))
        if (far := _only_far(fit, fit.model.leverage == 1)).any():
            cause += f", or rounding hides them beside the far {name_cases(fit.labels[far])}"
        warn(f"{where}, {cause}, so the measures are NaN.")


def require_few_refits(count: int, what: str, advice: str) -> None:
    if count > MOST_REFITTED:
        raise DataError(
            f"{what} refits the model for each of {count:,} cases, and the limit is "
            f"{MOST_REFITTED:,}. {advice}"
        )


def explain_deletion(fit: Fit, measure: Array) -> None:
    """Give the reason for every NaN in a deletion measure."""
    model = fit.model
    warn_if_leverage_one(fit)
    if warn_if_perfect(fit):
        return
    unexplained = np.isnan(measure) & (model.leverage != 1)
    if not unexplained.any():
        return
    cases = name_cases(fit.labels[unexplained])
    if model.df == 1:
        warn(
            "With n = p + 1, deleting a case leaves no residual to estimate the scale from, so "
            "the measures that need that estimate are NaN."
        )
    elif model.normal_theory:
        warn(
            f"Without {cases} the fit is perfect, so the measures that divide by the residual "
            "scale of the other cases are NaN there."
        )
    else:
        warn(
            f"Without {cases}, least squares fits perfectly or is not determined, so the "
            "measures that rest on it are NaN there."
        )
