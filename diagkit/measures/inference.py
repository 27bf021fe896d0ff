"""Lesson 10. The conclusion that a fit supports: a test and an interval for each coefficient."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from diagkit.arrays import Array
from diagkit.errors import DataError, as_number
from diagkit.measures.undefined import warn_if_perfect
from diagkit.models.base import Model
from diagkit.models.fit import Fit, model_of


def inference(fit: Fit, level: float = 0.95) -> pd.DataFrame:
    """Wald tests and confidence intervals, a row for each coefficient.

        statistic = coef/se,   p_value = 2·P(T > |statistic|),   lower, upper = coef ∓ t*·se

    T has Student's law on n − p degrees of freedom where the scale is estimated, and is normal
    where it is fixed: in the binomial, Poisson and negative binomial families.

    fit: a least-squares fit, a GLM or a robust fit. Only least squares is exact in small samples.
    level: the confidence level of the intervals.

    Wald (1943), Tests of statistical hypotheses concerning several parameters.

    >>> fit = dk.ols("log_light ~ log_temp", dk.load("stars"))
    >>> dk.inference(fit).loc["log_temp", ["coef", "p_value", "lower", "upper"]].round(2).tolist()
    [-0.41, 0.16, -0.99, 0.16]
    """
    model = model_of(fit)
    if not 0 < as_number(level, "The level") < 1:
        raise DataError(f"The level must lie between 0 and 1, as 0.95 does, and it is {level!r}.")
    if model.biased:
        raise DataError(
            "This fit's coefficients are biased, so coef ± t·se would not cover the true values "
            "as often as it claims. Take tests and intervals from the same formula fitted by ols."
        )
    se = np.full(model.p, np.nan) if warn_if_perfect(fit) else model.se
    statistic = model.coef / se
    reach = critical_value(model, 1 - level) * se
    columns = {"coef": model.coef, "se": se, "statistic": statistic}
    columns["p_value"] = p_values(model)
    columns |= {"lower": model.coef - reach, "upper": model.coef + reach}
    return pd.DataFrame(columns, fit.terms, copy=True)


def p_values(model: Model) -> Array:
    """Two-sided, for each coefficient. A perfect fit has NaN."""
    statistic = model.coef / (model.se if model.scale else np.nan)
    return 2 * special.stdtr(_degrees(model), -np.abs(statistic))


def critical_value(model: Model, alpha: float, removed: Any = 0) -> Any:
    """t*, which |statistic| passes with probability α, once `removed` cases have left the fit."""
    return -special.stdtrit(_degrees(model) - removed, alpha / 2)


def _degrees(model: Model) -> float:
    """Student's law with infinitely many degrees of freedom is the normal."""
    return np.inf if model.known_scale else model.df
