"""Lesson 7. How nearly the predictors depend on one another."""

from __future__ import annotations

import numpy as np
import pandas as pd

from diagkit.arrays import Unidentified, invert_triangle, row_squares, thin_qr
from diagkit.errors import DataError
from diagkit.models.fit import Fit, model_of


def vif(fit: Fit) -> pd.Series:
    """The variance inflation factor of each predictor.

        VIF_j = 1/(1 − R²_j),   with R²_j from regressing predictor j on the others

    fit: any fit. The factors describe the design, so ridge and Liu give those of least squares.
        Cases count by their weights, which for a GLM are the working weights.

    Belsley, Kuh and Welsch (1980), Regression Diagnostics.

    >>> fit = dk.ols("employed ~ .", dk.load("longley"))
    >>> print(dk.vif(fit)["gnp"].round(1))
    1788.5
    """
    model, predictors = model_of(fit), fit.design.predictors
    with_constant = np.column_stack([np.ones(model.n), model.X[:, predictors]])
    if not predictors:
        raise DataError("The model has no predictor, so it has no variance inflation factors.")
    try:
        # Below its first row and column, R belongs to the centred predictors.
        R = thin_qr(with_constant, np.sqrt(model.working_weights))[1][1:, 1:]
    except Unidentified:
        raise DataError(
            "These terms add up to a constant, so their VIFs are infinite. Fit the model with "
            "an intercept, or use condition_indices."
        ) from None
    values = row_squares(invert_triangle(R / np.sqrt(row_squares(R.T))))
    return pd.Series(values, [fit.terms[j] for j in predictors], name="vif")


def condition_indices(fit: Fit) -> pd.Series:
    """The condition indices of X, from 1 up to its condition number.

        d_1/d_j,   for the singular values d_1 ≥ … ≥ d_p of X

    X keeps its intercept, and its columns are scaled to unit length but not centred.

    fit: any fit. Cases count by their weights, as for `vif`.

    Belsley, Kuh and Welsch (1980), Regression Diagnostics.

    >>> fit = dk.ols("employed ~ .", dk.load("longley"))
    >>> print(dk.condition_indices(fit).max().round())
    43275.0
    """
    model = model_of(fit)
    R = thin_qr(model.X, np.sqrt(model.working_weights))[1]
    singular = np.linalg.svd(R / np.sqrt(row_squares(R.T)), compute_uv=False)
    dimensions = pd.RangeIndex(1, model.p + 1, name="dimension")
    return pd.Series(singular[0] / singular, dimensions, name="condition_index")
