"""Say why a measure came out as NaN."""

from __future__ import annotations

from diagkit.errors import warn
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


def why_no_refit(fit: Fit) -> str:
    """The ways in which a refit of this kind of model can fail."""
    if fit.kind == "glm":
        return "the refit has no finite estimate, or the rest do not determine every coefficient"
    return "the remaining cases do not determine every coefficient"
