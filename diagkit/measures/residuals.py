"""Lesson 2. Residuals on a common scale, and the test for an outlier."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from diagkit.arrays import Array
from diagkit.errors import DataError
from diagkit.measures.undefined import explain_deletion
from diagkit.models.base import Model
from diagkit.models.fit import Fit, model_of


def standardized(model: Model) -> Array:
    """r = e/(s·√(1 − h)): each residual over its own standard deviation."""
    return model.pearson / np.sqrt(model.divisor * model.residual_variance)


def studentized(model: Model) -> Array:
    """t = e/(s_(i)·√(1 − h)): the same, with the scale estimated without the case."""
    return standardized(model) / np.sqrt(model.deleted_scale / model.divisor)


def outlier_test(fit: Fit) -> pd.DataFrame:
    """Test each studentized residual t against Student's law with n − p − 1 degrees of freedom.

        p_value = 2·P(T > |t|),   p_bonferroni = min(1, n·p_value)

    fit: a least-squares fit.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.outlier_test(fit).loc["minister"].round(3).to_dict()
    {'student_resid': 3.135, 'p_value': 0.003, 'p_bonferroni': 0.143}
    """
    model = model_of(fit)
    if not model.normal_theory:
        raise DataError(
            "The outlier test is exact for least squares only. For this fit, look at the "
            "std_resid column of influence(fit), or at flags(fit)."
        )
    t = studentized(model)
    explain_deletion(fit, t)
    p_value = 2 * special.stdtr(model.df - 1, -np.abs(t))
    bonferroni = np.minimum(1, model.n * p_value)
    columns = {"student_resid": t, "p_value": p_value, "p_bonferroni": bonferroni}
    return pd.DataFrame(columns, fit.labels)
