"""Least squares. One QR decomposition gives the fit and every deletion measure."""

from __future__ import annotations

from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import (
    Array,
    Unidentified,
    invert_triangle,
    one_minus,
    round_to_one,
    row_squares,
    thin_qr,
)
from diagkit.design.build import build_design
from diagkit.design.columns import PerCase
from diagkit.models.base import EVERY, Columns
from diagkit.models.fit import Fit, full_rank
from diagkit.models.linear import LinearModel

# Residuals this small, beside the terms that were added up to get them, are rounding error.
ROUNDING = 2e-15


class LeastSquares(LinearModel):
    """Weighted least squares, from √w·X = QR."""

    def __init__(self, X: Array, y: Array, weights: Array | None = None) -> None:
        self.X, self.y = X, y
        self.weights = np.ones(len(y)) if weights is None else weights
        self.root_weights = root_weights = np.sqrt(self.weights)
        self.Q, self.R = thin_qr(X, root_weights)
        self.root = invert_triangle(self.R)
        self._leverage = round_to_one(row_squares(self.Q))
        self._leverage[root_weights == 0] = 0

        coef = self.root @ ((root_weights * y) @ self.Q)
        residuals = y - X @ coef
        # Regressing the residuals once more recovers the digits that collinearity costs.
        correction = self.root @ ((root_weights * residuals) @ self.Q)
        self.coef = coef + correction
        residuals -= X @ correction
        residuals[self._leverage == 1] = 0

        self.objective = float(self.weights @ residuals**2)
        noise = ROUNDING * (np.sqrt(row_squares(self.R.T)) @ np.abs(self.coef))
        if self.objective <= noise**2:
            residuals[root_weights > 0], self.objective = 0, 0.0
        self.residuals, self.fitted = residuals, y - residuals

    def _solve(self, X: Array, y: Array, weights: Array) -> Self:
        return type(self)(X, y, weights)

    def select(self, rows: Columns, columns: Columns, weights: Array) -> Self:
        return type(self)(self.X[rows][:, columns], self.y[rows], weights)

    @property
    def scale(self) -> float:
        return self.objective / self.df if self.df > 0 else np.nan

    @property
    def leverage(self) -> Array:
        return self._leverage

    @property
    def cov_root(self) -> Array:
        return self.root

    @property
    def quadratic(self) -> bool:
        return True

    @cached_property
    def basis(self) -> Array:
        return self.Q if (self.weights == 1).all() else self.X @ self.root

    def leverage_at(self, X: Array) -> Array:
        return row_squares(X @ self.root)

    def hat(self, columns: Columns = EVERY) -> Array:
        return self.Q @ self.Q[columns].T

    def generalized_leverage(self, columns: Columns = EVERY, expected: bool = False) -> Array:
        return self.basis @ (self.basis[columns].T * self.weights[columns])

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

    @cached_property
    def deletion(self) -> dict[str, Array]:
        h, room = self.leverage, one_minus(self.leverage)
        r = self.root_weights * self.residuals / np.sqrt(self.divisor * room)
        variance_ratio = self.deleted_scale / self.divisor
        t = r / np.sqrt(variance_ratio)
        odds = h / room
        return {
            "leverage": h,
            "std_resid": r,
            "student_resid": t,
            "cooks_d": r * r * odds / self.p,
            "dffits": t * np.sqrt(odds),
            "covratio": variance_ratio**self.p / room,
        }

    def dfbeta(self) -> Array:
        return self._deletion_shifts(self.root, 1.0)

    def dfbetas(self) -> Array:
        in_standard_errors = self.root / np.sqrt(row_squares(self.root))[:, None]
        return self._deletion_shifts(in_standard_errors, np.sqrt(self.deleted_scale))

    def _deletion_shifts(self, root: Array, unit: Array | float) -> Array:
        """(X'WX)⁻¹x_i·w_i·e_i/(1 − h_i), in the given unit."""
        shifts = root @ self.Q.T
        shifts *= self.root_weights * self.residuals / (one_minus(self.leverage) * unit)
        return shifts.T


def ols(formula: str, data: pd.DataFrame, weights: PerCase | None = None) -> Fit:
    """Fit a linear model by least squares.

    `formula` is written as in R: "y ~ x + log(z)", or "y ~ ." for every other column. Put
    backticks round a name that has spaces or signs. `weights` is a column name or a value for
    each case, inversely proportional to the case's variance.
    """
    design = build_design(formula, data, weights=weights)
    return Fit(*full_rank(design, lambda part: LeastSquares(part.X, part.y, part.weights)))
