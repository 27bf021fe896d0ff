"""What one term adds to the others (Mosteller and Tukey 1977; for GLMs, Wang 1985)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from diagkit.errors import DataError, unknown
from diagkit.models.fit import Fit, model_of


def added_variable_table(fit: Fit, variable: str) -> pd.DataFrame:
    """The term `x` and the response `y`, each less its regression on the other terms.

    Least squares of y on x through the origin gives the term's coefficient and the fit's own
    residuals. Both carry the square roots of the weights; for a GLM, y is the working response.
    `dfbeta` is the change in the coefficient that each case makes.
    """
    model = model_of(fit)
    if model.biased:
        raise DataError(
            "The slope of an added-variable plot is the unshrunken coefficient, and this fit's "
            "may be biased. Make the plot of the same formula fitted by ols, or plot a column of "
            "dfbetas(fit) with plots.index."
        )
    if str(variable) not in fit.terms:
        raise unknown("term", variable, fit.terms)
    j = fit.terms.index(str(variable))
    # Column j of X(X'WX)⁻¹ is orthogonal to the other columns of X, so no second fit is needed.
    root, root_weights = model.root, np.sqrt(model.working_weights)
    x = root_weights * ((model.X @ root) @ root[j]) / (root[j] @ root[j])
    y = model.coef[j] * x + model.working_residuals
    return pd.DataFrame({"x": x, "y": y, "dfbeta": model.dfbeta()[:, j]}, fit.labels)
