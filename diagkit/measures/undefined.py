"""Say why a measure came out as NaN."""

from __future__ import annotations

import numpy as np

from diagkit.errors import warn
from diagkit.models.base import Target
from diagkit.models.columns import name_cases
from diagkit.models.fit import Fit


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
