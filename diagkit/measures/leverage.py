"""Lessons 1 and 6. Leverage beyond the diagonal: at new points, and as whole matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from diagkit.design.columns import as_table
from diagkit.errors import DataError, one_of
from diagkit.models.fit import Fit, model_of

MOST_CASES_IN_MATRIX = 5_000


def leverage_at(fit: Fit, new_rows: Any) -> pd.Series:
    """The leverage of new points of weight 1.

        h = x'(X'WX)⁻¹x

    A value above the largest leverage in the fit marks an extrapolation, even where each predictor
    lies within its own range.

    fit: any fit.
    new_rows: a table of the predictors, or a mapping from each to its values.

    Hoaglin and Welsch (1978), The hat matrix in regression and ANOVA.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.leverage_at(fit, {"income": 80, "education": 20}).round(3).tolist()
    [0.314]
    """
    model, table = model_of(fit), as_table(new_rows)
    values = model.leverage_at(fit.design.rows(table), fit.design.offset_at(table))
    if not np.isfinite(values).all():
        raise DataError("A new row has no offset, or a mean outside the range of the family.")
    return pd.Series(values, table.index, name="leverage")


def hat_matrix(fit: Fit) -> pd.DataFrame:
    """The n×n hat matrix, in its symmetric form.

        H = W^½X(X'WX)⁻¹X'W^½

    fit: any fit of up to 5,000 cases.

    Hoaglin and Welsch (1978), The hat matrix in regression and ANOVA.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> print(dk.hat_matrix(fit).to_numpy().trace().round(9))
    3.0
    """
    _require_small(fit)
    return pd.DataFrame(fit.model.hat(), fit.labels, fit.labels, copy=False)


def generalized_leverage(fit: Fit, information: str = "observed") -> pd.DataFrame:
    """A matrix whose entry (i, j) is how far fitted value i moves per unit of response j.

        ∂μ̂/∂y' = diag(B)·X(X'WX)⁻¹X'·diag(wB/V),   B = dμ/dη

    fit: any fit of up to 5,000 cases.
    information: "observed" weights W give the true derivative, and "expected" ones put the usual
        leverage on the diagonal. They agree under a canonical link.

    Wei, Hu and Fung (1998), Generalized leverage and its applications.

    >>> fit = dk.glm("constriction ~ log(volume) + log(rate)", dk.load("vaso"), "binomial")
    >>> print(dk.generalized_leverage(fit).loc[31, 31].round(3))
    0.246
    """
    _require_small(fit)
    matrix = fit.model.generalized_leverage(expected=is_expected(information))
    return pd.DataFrame(matrix, fit.labels, fit.labels, copy=False)


def is_expected(information: str) -> bool:
    return one_of(information, "kind of information", ("observed", "expected")) == "expected"


def _require_small(fit: Fit) -> None:
    n = model_of(fit).n
    if n > MOST_CASES_IN_MATRIX:
        raise DataError(
            f"An n×n matrix is given for up to {MOST_CASES_IN_MATRIX:,} cases, and this fit has "
            f"{n:,}. Its diagonal is fit.leverage, at any size."
        )
