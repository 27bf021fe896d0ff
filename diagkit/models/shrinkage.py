"""What ridge and its kin share: they shrink the principal components of the least-squares fit."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import NEARLY_ZERO, Array
from diagkit.design.build import Design, build_design
from diagkit.design.encoder import INTERCEPT
from diagkit.errors import DataError, one_of
from diagkit.models.base import EVERY, Columns
from diagkit.models.fit import Fit, full_rank
from diagkit.models.least_squares import LeastSquares
from diagkit.models.linear import LinearModel
from diagkit.models.spectrum import Scaling, Spectrum


class Shrinkage(LinearModel):
    """An estimator with one tuning constant, which sets a gain for each component."""

    held = "shrinkage constant"

    def __init__(self, spectrum: Spectrum, tuning: float, penalty: float) -> None:
        """`penalty` is the k of the likelihood, whose K is kJ."""
        self.spectrum, self.tuning = spectrum, tuning
        self.X, self.y, self.weights = spectrum.X, spectrum.y, spectrum.weights
        self.gain = self.gain_at(tuning)
        self.coef = self.solve()
        self.residuals = spectrum.residuals(self.gain)
        self.whitening = np.sqrt(spectrum.ridge_gain(penalty))
        self.information_R = spectrum.from_coef / self.whitening[:, None]
        self.root = spectrum.to_coef * self.whitening
        self.objective = float(self.weights @ self.residuals**2)
        self.objective += penalty * float(self.scaled_coef @ self.scaled_coef)
        if self.objective <= 1e-28 * (self.weights @ self.y**2):  # rounding error alone
            self.residuals[self.weights > 0], self.objective = 0, 0.0
        self.eta = self.fitted = self.y - self.residuals

    def solve(self) -> Array:
        return self.spectrum.coef(self.gain)

    @abstractmethod
    def gain_at(self, tuning: Array | float) -> Array: ...

    @abstractmethod
    def dfbeta(self) -> Array:
        """β̂ − β̂_(i), a row for each case. The base class's formula suits ridge alone."""

    @abstractmethod
    def _on(self, spectrum: Spectrum) -> Self:
        """The same estimator on other data."""

    def choose(self, rule: str) -> float:
        """The tuning constant that a rule chooses for these data."""
        raise NotImplementedError

    def without(self, row: int) -> Self:
        """The fit that the other cases would get as a data set of their own: scaled afresh."""
        X, y, weights = (np.delete(a, row, axis=0) for a in (self.X, self.y, self.weights))
        return self._on(Spectrum(X, y, weights, Scaling.of(X, y, self.spectrum.scaling.fixed)))

    def _refitted(self, X: Array, y: Array, weights: Array) -> Self:
        return self._on(Spectrum(X, y, weights, self.spectrum.scaling))

    def with_data(self, X: Array | None = None, y: Array | None = None) -> Self:
        X, y = self.X if X is None else X, self.y if y is None else y
        return self._on(Spectrum(X, y, self.weights, Scaling.of(X, y, self.spectrum.scaling.fixed)))

    def select(self, rows: Columns, columns: Columns, weights: Array) -> Self:
        scaling, slopes = self.spectrum.scaling, np.arange(self.p)[columns][1:] - 1
        scaling = scaling._replace(centres=scaling.centres[slopes], lengths=scaling.lengths[slopes])
        if not len(slopes):
            raise DataError("No predictor varies among the remaining cases.")
        spectrum = Spectrum(self.X[rows][:, columns], self.y[rows], weights, scaling)
        # Least squares checks the rank.
        spectrum.least_squares = self.least_squares.select(rows, columns, weights)
        return self._on(spectrum)

    def sweep(self, values: Array) -> Sweep:
        return Sweep(self, np.asarray(values, dtype=float))

    @property
    def least_squares(self) -> LeastSquares:
        return self.spectrum.least_squares

    @property
    def scale(self) -> float:
        return self.least_squares.scale

    @property
    def unshrunk_coef(self) -> Array:
        return self.least_squares.coef

    @property
    def scaled_coef(self) -> Array:
        """The slopes of the predictors scaled to unit length."""
        return self.coef[1:] * self.spectrum.scaling.lengths

    @property
    def R(self) -> Array:
        return np.sqrt(self.spectrum.eigenvalues)[:, None] * self.spectrum.from_coef

    @cached_property
    def basis(self) -> Array:
        return self.spectrum.components * self.whitening

    @property
    def cov_root(self) -> Array:
        spectrum = self.spectrum
        root = spectrum.to_coef * (self.gain * np.sqrt(spectrum.eigenvalues))
        if spectrum.scaling.fixed:  # the reported intercept still varies with the mean of y
            return np.column_stack([root, np.eye(self.p, 1) / np.sqrt(self.weights.sum())])
        return root

    @cached_property
    def leverage(self) -> Array:
        return self.spectrum.leverage(self.gain)

    def leverage_at(self, X: Array, offset: Array | float = 0.0) -> Array:
        return (X @ self.spectrum.to_coef) ** 2 @ self.gain

    def hat(self, columns: Columns = EVERY) -> Array:
        weighted = self.spectrum.components * np.sqrt(self.weights)[:, None]
        return (weighted * self.gain) @ weighted[columns].T

    def generalized_leverage(self, columns: Columns = EVERY, expected: bool = False) -> Array:
        components = self.spectrum.components
        return (components * self.gain) @ (components[columns].T * self.weights[columns])

    @property
    def residual_variance(self) -> Array:
        """H is not idempotent, so this is [(I − H)²]_ii and not 1 − h_i."""
        spectrum = self.spectrum
        variance = 1 - 2 * self.leverage + (self.gain**2 * spectrum.eigenvalues) @ spectrum.squares
        return np.where(variance < NEARLY_ZERO, np.nan, variance)

    @property
    def deleted_scale(self) -> Array:
        return self.least_squares.deleted_scale


class Sweep:
    """The estimator over many values of k or d: each result has a row for each value."""

    def __init__(self, model: Shrinkage, values: Array) -> None:
        self.model, self.values = model, values
        self._spectrum, self._gain = model.spectrum, model.gain_at(values)

    @cached_property
    def coef(self) -> Array:
        return self._spectrum.coef(self._gain)

    @cached_property
    def scaled_coef(self) -> Array:
        return self.coef[:, 1:] * self._spectrum.scaling.lengths

    @cached_property
    def gcv(self) -> Array:
        """Generalized cross-validation: n·RSS/(n − tr H)²."""
        return (self.model.df + self.model.p) * self.rss / self.residual_df**2

    @cached_property
    def c_l(self) -> Array:
        """Mallows's C_L: RSS/s² + 2·tr H − n, counting the intercept under either convention."""
        n = self.model.df + self.model.p
        trace = n - self.residual_df + self._spectrum.scaling.fixed
        return self.rss / self.model.divisor + 2 * trace - n

    @cached_property
    def residual_df(self) -> Array:
        """n − tr H."""
        return self.model.df + self.model.p - self._gain @ self._spectrum.eigenvalues

    @cached_property
    def rss(self) -> Array:
        spectrum, unshrunk = self._spectrum, self._spectrum.ridge_gain(0.0)
        lost = ((unshrunk - self._gain) * spectrum.moments) ** 2 @ spectrum.eigenvalues
        return spectrum.weights @ spectrum.residuals(unshrunk) ** 2 + lost


@dataclass(frozen=True, eq=False, repr=False)
class ShrinkageFit(Fit):
    model: Shrinkage
    rule: str | None = None  # the rule that chose k or d, if it was not given as a number

    @property
    def intercept(self) -> str:
        """The convention for the intercept: "fit" or "fixed"."""
        return "fixed" if self.model.spectrum.scaling.fixed else "fit"

    def _convention(self) -> list[str]:
        return ["intercept fixed"] * (self.intercept == "fixed")


def decompose(formula: str, data: pd.DataFrame, intercept: str) -> tuple[Design, Spectrum]:
    """Build the design of a ridge or Liu fit, and scale and decompose it."""
    fixed = one_of(intercept, "intercept convention", ("fit", "fixed")) == "fixed"
    design = build_design(formula, data)
    if design.terms[0] != INTERCEPT or len(design.terms) < 2:
        raise DataError(
            "Ridge and Liu centre the predictors and shrink their slopes, so the formula needs "
            "its intercept and at least one predictor."
        )
    for term, column in zip(design.terms[1:], design.X.T[1:], strict=True):
        if np.ptp(column) <= 1e-12 * np.abs(column).max():
            raise DataError(
                f"The predictor {term!r} is constant, so it cannot be scaled to unit length. "
                "Leave it out of the formula."
            )
    design, least_squares = full_rank(design, lambda part: LeastSquares(part.X, part.y))
    spectrum = Spectrum(design.X, design.y, design.weights, Scaling.of(design.X, design.y, fixed))
    spectrum.least_squares = least_squares
    return design, spectrum
