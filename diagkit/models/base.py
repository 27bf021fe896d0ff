"""The interface between estimators and measures: plain arrays, positions in place of labels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from diagkit.arrays import Array, Positions, row_squares
from diagkit.errors import DataError

# "coef", "profile", "scale", "all", or the positions of some coefficients.
Target = str | tuple[int, ...]
Columns = slice | list[int] | Positions
EVERY = slice(None)


class Information(NamedTuple):
    """The derivatives of the log-likelihood L at the fit, from which every Δ is built.

    With η = Xβ, the score ∂L/∂η is `score / dispersion`, and the inverse information of β is
    `dispersion · root @ root.T`.
    """

    root: Array
    basis: Array  # X @ root: the design in coordinates where the information is the identity
    score: Array
    by_response: Array  # ∂score/∂y
    by_predictor: Array  # −∂score/∂η
    dispersion: float
    phi: float  # the scale φ itself, which differs from `dispersion` for some error laws
    scale_factor: float = np.nan  # Δ_φ/√I_φ is this times the change in the sum of squares


class Model(ABC):
    """A fitted model. Nothing changes one, and nothing here warns: what is undefined is NaN.

    A row of weight 0 stays, with its fitted value and residual and a leverage of 0.
    """

    X: Array
    y: Array
    weights: Array
    coef: Array
    fitted: Array
    residuals: Array
    targets: tuple[str, ...] = ("coef",)

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.y)

    @property
    def p(self) -> int:
        """The number of coefficients."""
        return self.X.shape[1]

    @cached_property
    def df(self) -> int:
        """The residual degrees of freedom."""
        return int(np.count_nonzero(self.weights)) - self.p

    @property
    @abstractmethod
    def scale(self) -> float:
        """s², or the dispersion of a GLM. It is exactly 0 for a perfect fit."""

    @property
    def divisor(self) -> float:
        """The scale as something to divide by: NaN for a perfect fit."""
        return self.scale or np.nan

    @property
    @abstractmethod
    def leverage(self) -> Array: ...

    @property
    @abstractmethod
    def cov_root(self) -> Array:
        """The covariance of the coefficients is `scale · cov_root @ cov_root.T`."""

    @property
    def cov(self) -> Array:
        return self.scale * self.cov_root @ self.cov_root.T

    @property
    def se(self) -> Array:
        return np.sqrt(self.scale) * np.sqrt(row_squares(self.cov_root))

    @property
    def working_weights(self) -> Array:
        """The weights of the least-squares problem that the fit solves."""
        return self.weights

    @property
    def unshrunk_coef(self) -> Array:
        """The coefficients without any penalty, which set the canonical perturbation scales."""
        return self.coef

    # Fitting again

    @abstractmethod
    def _solve(self, X: Array, y: Array, weights: Array) -> Self:
        """The same estimator, with every convention and tuning constant held, on these arrays."""

    @abstractmethod
    def select(self, rows: Columns, columns: Columns, weights: Array) -> Self:
        """The same estimator on part of the design, with `weights` for the rows that stay."""

    def refit(self, omega: Array) -> Self:
        """The fit when the weight of case i is multiplied by ω_i ≥ 0."""
        return self._solve(self.X, self.y, self.weights * omega)

    def perturb(self, X: Array | None = None, y: Array | None = None) -> Self:
        """The fit to perturbed data, for comparing with this one by `displacement`."""
        return self._solve(self.X if X is None else X, self.y if y is None else y, self.weights)

    def with_data(self, X: Array | None = None, y: Array | None = None) -> Self:
        """The fit that these arrays, of the same shape, would get as a data set of their own."""
        return self.perturb(X, y)

    def predict(self, X: Array) -> Array:
        """The mean response at new design rows."""
        return X @ self.coef

    # Leverage and deletion

    @abstractmethod
    def leverage_at(self, X: Array) -> Array:
        """The quadratic form of the leverage at new design rows of weight 1."""

    @abstractmethod
    def hat(self, columns: Columns = EVERY) -> Array:
        """Columns of the symmetric hat matrix."""

    @abstractmethod
    def generalized_leverage(self, columns: Columns = EVERY, expected: bool = False) -> Array:
        """Columns of ∂ŷ/∂y'."""

    @property
    @abstractmethod
    def deletion(self) -> dict[str, Array]:
        """The columns of `influence`. Every model has leverage, std_resid and cooks_d."""

    @abstractmethod
    def dfbeta(self) -> Array:
        """β̂ − β̂_(i), a row for each case."""

    @abstractmethod
    def dfbetas(self) -> Array:
        """`dfbeta` in standard errors."""

    # Likelihood displacement

    @abstractmethod
    def information(self, target: Target = "coef", expected: bool = False) -> Information: ...

    @abstractmethod
    def displacement(self, other: Self, target: Target = "coef") -> float:
        """LD = 2[L(θ̂) − L(θ̂_other)], with L this model's log-likelihood."""

    def displacements(
        self, cases: Positions, directions: Array, t: Array, target: Target = "coef"
    ) -> Array:
        """LD at ω[cases] = 1 + t @ directions, for each row of t. NaN where the refit fails.

        This version refits at every point. Models override it with something quicker.
        """
        values, omega = np.full(len(t), np.nan), np.ones(self.n)
        for point, step in enumerate(t):
            omega[cases] = omega_at(step @ directions)
            try:
                values[point] = self.displacement(self.refit(omega), target)
            except DataError:
                continue
        return values

    @property
    def quadratic(self) -> bool:
        """Whether LD for the coefficients has the closed forms of least squares."""
        return False


def omega_at(step: Array) -> Array:
    """The case weights 1 + step, with exactly 0 for one that has run out but for rounding.

    A weight of 1e-16 would still hold a separated GLM together, at an arbitrary estimate.
    """
    return np.where(step < -1 + 1e-14, 0.0, 1 + step)


def span_of(root: Array, subset: tuple[int, ...]) -> Array:
    """An orthonormal basis for the part of the whitened coordinates that `subset` depends on.

    Projecting on it subtracts the inverse of the other coefficients' information from I⁻¹.
    """
    return np.linalg.qr(root[list(subset)].T)[0]
