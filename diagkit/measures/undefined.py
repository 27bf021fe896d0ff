"""Say why a measure came out as NaN, or is too slow to compute."""

from __future__ import annotations

import numpy as np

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
    if alone.any():
        warn(
            f"The leverage is 1 for {name_cases(fit.labels[alone])}. The fit must pass through "
            "such a case and is not determined without it, so its deletion measures are NaN."
        )


def warn_no_displacement(fit: Fit, where: str, value: float, target: Target = "coef") -> None:
    """Explain a total measure that is not finite. `where` opens the sentence."""
    if np.isinf(value):
        warn(f"{where}, a mean leaves the family's range, so the displacement is infinite.")
    elif not warn_if_perfect(fit):
        cause = "the remaining cases do not determine every coefficient"
        if fit.kind == "glm":
            cause = "the model has no finite estimate, as under separation"
        elif target in ("scale", "all"):
            cause += " or are fitted perfectly"
        warn(f"{where}, {cause}, so the measures are NaN.")


def require_few_refits(count: int, what: str, advice: str) -> None:
    if count > MOST_REFITTED:
        raise DataError(
            f"{what} refits the model for each of {count:,} cases, and the limit is "
            f"{MOST_REFITTED:,}. {advice}"
        )
