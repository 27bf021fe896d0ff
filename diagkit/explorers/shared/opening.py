"""Before an explorer opens: whether the fit suits it, and which case to start on."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeVar, cast

from diagkit.arrays import Array, ranked
from diagkit.design.cases import position
from diagkit.errors import DataError
from diagkit.models.base import Model
from diagkit.models.fit import Fit, model_of

M = TypeVar("M", bound=Model)
MOST_CASES = 1000  # every case is drawn on every frame, and listed in a drop-down


def model_for(fit: Fit) -> Model:
    """The fit's model, if it suits a live figure."""
    model = model_of(fit)
    if fit.n > MOST_CASES:
        raise DataError(
            f"An explorer draws every case, up to {MOST_CASES:,}, and this fit has {fit.n:,}. "
            "Use dk.explore(fit), which draws a sample and every flagged case."
        )
    if not model.scale > 0:
        raise DataError("The fit is perfect, so there are no residuals to measure influence by.")
    return model


def only(estimator: type[M], fit: Fit, instead: str) -> M:
    """The same for an explorer whose subject is one estimator, such as the ridge trace."""
    if model_of(fit).kind != estimator.kind:
        raise DataError(
            f"This explorer takes a fit from dk.{estimator.kind}, not from dk.{fit.kind}. "
            f"For this one, use {instead}."
        )
    return cast(M, model_for(fit))


def only_predictor(fit: Fit) -> int:
    """The column of X in a fit of the form y ~ x."""
    if fit.p != 2 or len(fit.design.predictors) != 1:
        raise DataError(
            "This explorer draws the response against one predictor, so it needs a formula such "
            f"as 'y ~ x', with an intercept, and not {fit.formula!r}."
        )
    return int(fit.design.predictors[0])


def opening_case(fit: Fit, case: Hashable | None, scores: Array) -> Hashable:
    """The label of the case asked for, or else of the one with the highest score."""
    if case is not None:
        return fit.labels.tolist()[position(fit.design, case)]
    return fit.labels.tolist()[ranked(scores)[0]]
