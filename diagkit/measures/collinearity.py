"""Lesson 7. How nearly the predictors depend on one another."""

from __future__ import annotations

import numpy as np
import pandas as pd

from diagkit.arrays import Array, Unidentified, invert_triangle, row_squares, thin_qr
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
    values = row_squares(invert_triangle(_correlation_root(fit)))
    return pd.Series(values, [fit.terms[j] for j in fit.design.predictors], name="vif")


def gvif(fit: Fit) -> pd.DataFrame:
    """The generalized variance inflation factor of each term, which may have several columns.

        GVIF = det C₁₁·det C₂₂/det C

    C holds the correlations of the predictors, split into the term's `df` columns and the others.
    Unlike the VIFs of a factor's columns, it does not depend on which level is the baseline.
    `adjusted` is GVIF^(1/(2·df)), which compares terms of any size as √VIF does single columns.

    fit: any fit. Cases count by their weights, as for `vif`.

    Fox and Monette (1992), Generalized collinearity diagnostics.

    >>> fit = dk.ols("prestige ~ income + education + type", dk.load("duncan"))
    >>> dk.gvif(fit).loc["type"].round(2).to_dict()
    {'gvif': 5.1, 'df': 2.0, 'adjusted': 1.5}
    """
    R = _correlation_root(fit)
    inverse, sources = invert_triangle(R), pd.Index(fit.design.sources)[fit.design.predictors]
    rows = {}
    for term in sources.unique():
        own = sources == term
        # det C₂₂/det C is the determinant of the term's block of C⁻¹.
        log_gvif, df = _log_volume(R[:, own]) + _log_volume(inverse[own].T), own.sum()
        rows[term] = np.exp(log_gvif), df, np.exp(log_gvif / (2 * df))
    return pd.DataFrame(rows.values(), list(rows), ["gvif", "df", "adjusted"])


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
    singular = _unit_length_svd(fit)[0]
    dimensions = pd.RangeIndex(1, fit.p + 1, name="dimension")
    return pd.Series(singular[0] / singular, dimensions, name="condition_index")


def variance_proportions(fit: Fit) -> pd.DataFrame:
    """The share of each coefficient's variance that belongs to each condition index.

        (V_jr/d_r)²/Σ_r (V_jr/d_r)²,   with X = UDV' scaled as for `condition_indices`

    There is a row for each index, from 1 up, and a column for each term. Where an index is above
    30, the terms with a share above 0.5 in its row are the ones that nearly depend on each other.

    fit: any fit. Cases count by their weights, as for `vif`.

    Belsley, Kuh and Welsch (1980), Regression Diagnostics.

    >>> fit = dk.ols("employed ~ .", dk.load("longley"))
    >>> dk.variance_proportions(fit).iloc[-1].nlargest(2).round(3).to_dict()
    {'Intercept': 1.0, 'year': 1.0}
    """
    singular, directions = _unit_length_svd(fit)
    parts = (directions / singular[:, None]) ** 2
    indices = pd.Index(singular[0] / singular, name="condition_index")
    return pd.DataFrame(parts / parts.sum(axis=0), indices, fit.terms)


def _correlation_root(fit: Fit) -> Array:
    """R, with R'R the matrix of correlations among the predictors."""
    model, predictors = model_of(fit), fit.design.predictors
    if not predictors:
        raise DataError("The model has no predictor, so it has no variance inflation factors.")
    with_constant = np.column_stack([np.ones(model.n), model.X[:, predictors]])
    try:
        # Below its first row and column, R belongs to the centred predictors.
        R = thin_qr(with_constant, np.sqrt(model.working_weights))[1][1:, 1:]
    except Unidentified:
        raise DataError(
            "These terms add up to a constant, so their VIFs are infinite. Fit the model with "
            "an intercept, or use condition_indices."
        ) from None
    return R / np.sqrt(row_squares(R.T))


def _log_volume(columns: Array) -> float:
    """log det(A'A), without forming A'A."""
    return float(2 * np.log(np.linalg.svd(columns, compute_uv=False)).sum())


def _unit_length_svd(fit: Fit) -> tuple[Array, Array]:
    """The singular values d, from the largest down, and V'."""
    model = model_of(fit)
    R = thin_qr(model.X, np.sqrt(model.working_weights))[1]
    return np.linalg.svd(R / np.sqrt(row_squares(R.T)))[1:]
