"""Least squares. One QR decomposition gives the fit and every deletion measure."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import (
    Array,
    Unidentified,
    one_minus,
    row_squares,
)
from diagkit.design.build import Design, build_design
from diagkit.design.columns import PerCase
from diagkit.display import number
from diagkit.models.base import Columns
from diagkit.models.fit import Fit, full_rank
from diagkit.models.linear import LinearModel

# Residuals this small, beside the terms that were added up to get them, are rounding error.
ROUNDING = 2e-15


class LeastSquares(LinearModel):
    """Weighted least squares, from √w·X = QR."""

    kind, name, biased = "ols", "Least squares", False
    exact_deletion = quick_refits = normal_theory = True

    def __init__(self, X: Array, y: Array, weights: Array | None = None) -> None:
        self.X, self.y = X, y
        self.weights = np.ones(len(y)) if weights is None else weights
        self.information_R = self.R
        if (self.weights == 1).all():
            self.basis = self._qr[0]

        coef = self.solve()
        residuals = y - X @ coef
        # Regressing the residuals once more recovers the digits that collinearity costs.
        correction = self._regress(residuals)
        self.coef = coef + correction
        residuals -= X @ correction
        residuals[self.leverage == 1] = 0

        self.objective = float(self.weights @ residuals**2)
        noise = ROUNDING * (np.sqrt(row_squares(self.R.T)) @ np.abs(self.coef))
        if self.objective <= noise**2:
            residuals[self.weights > 0], self.objective = 0, 0.0
        self.residuals = residuals
        self.eta = self.fitted = y - residuals

    def solve(self) -> Array:
        return self._regress(self.y)

    def _regress(self, response: Array) -> Array:
        """R⁻¹Q'(√w·response)."""
        return self.root @ ((np.sqrt(self.weights) * response) @ self._qr[0])

    def _refitted(self, X: Array, y: Array, weights: Array) -> Self:
        return type(self)(X, y, weights)

    def select(self, rows: Columns, columns: Columns, weights: Array) -> Self:
        return type(self)(self.X[rows][:, columns], self.y[rows], weights)

    @property
    def scale(self) -> float:
        return self.objective / self.df if self.df > 0 else np.nan

    @property
    def quadratic(self) -> bool:
        return True

    @cached_property
    def deleted_scale(self) -> Array:
        """s²_(i), the residual variance without case i. NaN where no residual is left."""
        if self.df < 2 or not self.objective:
            return np.full(self.n, np.nan)
        rest = self.objective - self.weights * self.residuals**2 / one_minus(self.leverage)
        # Where one case holds nearly the whole sum of squares, the subtraction leaves no digits.
        for case in np.flatnonzero(rest * (1 - self.leverage) < 1e-8 * self.objective):
            try:
                rest[case] = self.refit(1.0 * (np.arange(self.n) != case)).objective or np.nan
            except Unidentified:
                rest[case] = np.nan
        return rest / (self.df - (self.weights > 0))


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquaresFit(Fit):
    """A linear model fitted by least squares."""

    def _heading(self) -> tuple[str, list[str]]:
        model = self.model
        weighted = (model.weights != 1).any()
        centre = float(np.average(model.y, weights=model.weights))
        if len(self.design.predictors) == model.p and not self._spans_constant():
            centre = 0.0  # without an intercept, R² is measured from zero
        total = float(model.weights @ (model.y - centre) ** 2)
        varies = total > 1e-28 * (model.weights @ model.y**2)
        explained = 1 - model.scale * model.df / total if varies else np.nan
        facts = [f"s = {number(np.sqrt(model.scale))}", f"R² = {number(round(explained, 4))}"]
        return "Weighted least squares" if weighted else model.name, facts

    def _spans_constant(self) -> bool:
        return self.model.perturb(y=np.ones(self.n)).scale == 0


def ols(formula: str, data: pd.DataFrame, weights: PerCase | None = None) -> Fit:
    """Fit a linear model by least squares.

        β̂ = (X'WX)⁻¹X'Wy

    formula: as in R: "y ~ x + log(z)", or "y ~ ." for every other column. Put backticks round a
        name that has spaces or signs.
    data: a DataFrame, whose index labels the cases.
    weights: a column name or a value for each case, inversely proportional to its variance.

    Cook and Weisberg (1982), Residuals and Influence in Regression.

    >>> dk.ols("y1 ~ x1", dk.load("anscombe")).coef.round(2).to_dict()
    {'Intercept': 3.0, 'x1': 0.5}
    """
    return fit_least_squares(build_design(formula, data, weights=weights))


def fit_least_squares(design: Design) -> Fit:
    return LeastSquaresFit(*full_rank(design, lambda d: LeastSquares(d.X, d.y, d.weights)))
