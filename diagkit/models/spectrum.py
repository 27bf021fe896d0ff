"""The one decomposition that serves ridge for every k and Liu for every d."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, Unidentified, round_to_one
from diagkit.errors import DataError
from diagkit.models.least_squares import LeastSquares


class Scaling(NamedTuple):
    """The centring and scaling of the data, found once and held under every perturbation."""

    centres: Array
    lengths: Array
    level: float  # the mean of y
    fixed: bool  # the intercept is no parameter: y is centred at `level`

    @classmethod
    def of(cls, X: Array, y: Array, fixed: bool) -> Scaling:
        centres = X[:, 1:].mean(axis=0)
        lengths = np.linalg.norm(X[:, 1:] - centres, axis=0)
        if (np.ptp(X[:, 1:], axis=0) == 0).any():
            raise DataError("A constant predictor cannot be scaled to unit length.")
        return cls(centres, lengths, float(y.mean()), fixed)


class Spectrum:
    """The principal components of the scaled predictors, with the intercept as one more.

    In these coordinates X'WX is diag(`eigenvalues`) and J is diag(`penalised`), so a shrinkage
    estimator multiplies each entry of X'Wy (`moments`) by a gain of its own.
    """

    def __init__(self, X: Array, y: Array, weights: Array, scaling: Scaling) -> None:
        self.X, self.y, self.weights, self.scaling = X, y, weights, scaling
        centres, lengths, self.level, fixed = scaling
        total, root_weights = weights.sum(), np.sqrt(weights)
        if not total:
            raise Unidentified
        if not fixed:  # centring at the weighted means makes the intercept orthogonal to the rest
            centres, self.level = weights @ X[:, 1:] / total, float(weights @ y / total)
        Z = (X[:, 1:] - centres) / lengths
        U, singular, Vt = np.linalg.svd(Z * root_weights[:, None], full_matrices=False)
        singular[singular < NEARLY_ZERO * singular[0]] = 0
        slopes = Vt.T / lengths[:, None]
        q = len(singular)

        self.components = Z @ Vt.T
        self.eigenvalues, self.penalised = singular**2, np.ones(q)
        self.moments = singular * ((root_weights * (y - self.level)) @ U)
        self.to_coef = np.vstack([-centres @ slopes, slopes])
        self.from_coef = np.column_stack([np.zeros(q), Vt * lengths])
        if not fixed:
            self.components = np.column_stack([self.components, np.ones(len(y))])
            self.eigenvalues = np.append(self.eigenvalues, total)
            self.penalised, self.moments = np.append(self.penalised, 0), np.append(self.moments, 0)
            self.to_coef = np.column_stack([self.to_coef, np.eye(q + 1, 1)])
            self.from_coef = np.vstack([self.from_coef, np.append(1, centres)])

    @cached_property
    def least_squares(self) -> LeastSquares:
        return LeastSquares(self.X, self.y, self.weights)

    @cached_property
    def squares(self) -> Array:
        """w_i times the squared components of case i, one case in each column."""
        return self.components.T**2 * self.weights

    # A gain is a vector, or a matrix with a row for each value of k or d.

    def ridge_gain(self, k: Array | float) -> Array:
        """The diagonal of (X'WX + kJ)⁻¹."""
        diagonal = self.eigenvalues + np.multiply.outer(k, self.penalised)
        if not diagonal.all():
            raise Unidentified
        return 1 / diagonal

    def coef(self, gain: Array) -> Array:
        coef = (gain * self.moments) @ self.to_coef.T
        coef[..., 0] += self.level
        return coef

    def residuals(self, gain: Array) -> Array:
        return (self.y - self.level) - (gain * self.moments) @ self.components.T

    def leverage(self, gain: Array) -> Array:
        return round_to_one(gain @ self.squares)
