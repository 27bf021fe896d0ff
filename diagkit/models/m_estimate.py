"""What the robust estimators share: a loss ρ of the scaled residual, minimised by reweighting."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.linalg import lapack

from diagkit.arrays import (
    Array,
    Positions,
    Unidentified,
    invert_triangle,
    one_minus,
    row_squares,
    thin_qr,
)
from diagkit.errors import DataError
from diagkit.models.base import Derivatives, Model, Target, omega_at

MOST_STEPS = 5_000
BATCH = 300_000  # the most numbers in one array when many refits run together
ROUNDING = 1e-14  # beside the terms of a fitted value, a residual this small is 0


@dataclass(eq=False, repr=False)
class MEstimate(Model):
    """β minimises Σω·ρ(u), with u = e/s. A case's weight is w(u) = ψ(u)/u, where ψ = ρ'.

    s is estimated along with β unless it is given, and so every refit holds it. The working
    weights are w, so a case that the fit ignores has no leverage, as in R's robustbase.
    """

    tuning: float
    sigma: float | None = None
    tolerance: float = 1e-10  # of s: the fit has converged when no fitted value moves further

    kind, biased = "robust", False
    failure = "the cases that keep some weight do not determine every coefficient"
    method: ClassVar[str]

    @abstractmethod
    def rho(self, u: Array) -> Array: ...

    @abstractmethod
    def weight(self, u: Array) -> Array: ...

    @abstractmethod
    def psi_slope(self, u: Array) -> Array: ...

    def next_sigma(self, e: Array, sigma: float | None) -> float:
        """s from the residuals and the last s. Here it is their median size, as in R's MASS."""
        return _median(np.abs(e[self.weights > 0])) / 0.6745

    def solve(self) -> Array:
        if self.sigma is None:
            coef, self.sigma = self.reweighted(None, self.weight, self.next_sigma)
            return coef
        return self.reweighted(self.start, self.weight, lambda *_: self.sigma)[0]

    @np.errstate(over="ignore")
    def reweighted(self, coef: Array | None, weight: Any, next_sigma: Any) -> tuple[Array, float]:
        """β and s by iteratively reweighted least squares, from `coef` or from least squares."""
        X, y = self.X, self.y - self.offset
        coef = self._regress(self.weights, y) if coef is None else coef
        size, floor = ROUNDING * np.abs(X), ROUNDING * _median(np.abs(y[y != 0]))
        sigma: Any = None  # a float from the first step on
        for count in range(MOST_STEPS):
            e, noise = y - X @ coef, size @ np.abs(coef) + floor
            e[np.abs(e) <= noise] = 0
            last, sigma = sigma, next_sigma(e, sigma)
            if count > 200:  # a median can leap to and fro for ever
                sigma = last + (sigma - last) / 10
            if sigma <= 100 * (least_noise := noise.min()):
                self.on_plane = on = (np.abs(e) <= 1e4 * noise) & (self.weights > 0)
                return coef + np.linalg.lstsq(X[on], e[on])[0], 0.0
            step = self._regress(self.weights * weight(e / sigma), e)
            coef = coef + step
            settled = last and abs(sigma - last) <= self.tolerance * sigma + 100 * least_noise
            if settled and (np.abs(X @ step) <= self.tolerance * sigma + noise).all():
                return coef, sigma
        raise DataError(f"{self.name} does not converge on these data. Try another method.")

    def _regress(self, weights: Array, e: Array) -> Array:
        """Weighted least squares, by the normal equations where they are safe, and else by QR."""
        basis = self._plain_basis
        weighted = basis.T * weights
        factor, solution, failed = lapack.dposv(weighted @ basis, weighted @ e)
        if not failed and factor.diagonal().min() > 1e-3:
            return self.plain_root @ solution
        try:
            Q, R = thin_qr(self.X, np.sqrt(weights))
        except Unidentified:  # which a caller would take for a redundant column
            raise DataError(f"{self.name} fails: {self.failure}. Try another method.") from None
        return invert_triangle(R) @ ((np.sqrt(weights) * e) @ Q)

    @cached_property
    def plain_root(self) -> Array:
        """Its square is (X'X)⁻¹, without the robust weights."""
        return invert_triangle(thin_qr(self.X, np.sqrt(self.weights))[1])

    @cached_property
    def _plain_basis(self) -> Array:
        return np.asfortranarray(self.X @ self.plain_root)

    @property
    def scale(self) -> float:
        return (self.sigma or 0.0) ** 2

    @property
    def held(self) -> str:
        return "robust scale"

    def loglik(self, y: Array, eta: Array) -> Array:
        return -self.scale * self.rho(scaled(y - eta, self.sigma))

    def derivatives(self, y: Array, eta: Array) -> Derivatives:
        u = scaled(y - eta, self.sigma)
        slope = self.psi_slope(u)
        return Derivatives(
            (y - eta) * self.weight(u), np.full_like(u, self.mean_slope), slope, slope
        )

    @cached_property
    def u(self) -> Array:
        """The scaled residuals. In an exact fit they are 0 or huge."""
        return scaled(self.residuals if self.sigma else 1.0 * ~self.on_plane, self.sigma)

    @cached_property
    def mean_slope(self) -> float:
        """The mean of ψ', which stands for its expectation."""
        return float(np.average(self.psi_slope(self.u), weights=self.weights))

    @cached_property
    def working_weights(self) -> Array:
        return self.weights * self.weight(self.u)

    def leverage_at(self, X: Array, offset: Array | float = 0.0) -> Array:
        return self.weight(np.zeros(1)) * row_squares(X @ self.root)

    def with_data(self, X: Array | None = None, y: Array | None = None) -> Self:
        X, y = self.X if X is None else X, self.y if y is None else y
        return replace(self, X=X, y=y, sigma=None, start=None)

    def dfbeta(self) -> Array:
        """One Newton step: (X'ψ'X)⁻¹x·sψ/(1 − ψ'x'(X'ψ'X)⁻¹x), with s held.

        Where too few cases have ψ' > 0 for that step to be trusted, it is one step of reweighting.
        """
        reweighting = super().dfbeta()
        try:
            at = self.information()
        except DataError:
            return reweighting
        room = one_minus(at.by_predictor * row_squares(at.basis))
        trusted = (room > 0.1)[:, None]
        return np.divide(
            at.basis @ at.root.T * at.score[:, None], room[:, None], reweighting, where=trusted
        )

    def displacements(
        self, cases: Positions, directions: Array, t: Array, target: Target = "coef"
    ) -> Array:
        values, batch = np.full(len(t), np.nan), max(1, BATCH // (self.n * self.p))
        for first in range(0, len(t) if self.sigma else 0, batch):
            steps = t[first : first + batch]
            weights = np.tile(self.weights, (len(steps), 1))
            weights[:, cases] *= omega_at(steps @ directions)
            shifts = self._reweighted_together(weights)
            solved = np.flatnonzero(~np.isnan(shifts[:, 0]))
            values[first + solved] = self.displacement_at(shifts[solved], target)
        left = np.isnan(values)
        values[left] = super().displacements(cases, directions, t[left], target)
        return values

    def _reweighted_together(self, weights: Array) -> Array:
        """The shift along `basis` for each row of weights. NaN leaves one to a refit of its own."""
        basis, sigma = self.basis, np.sqrt(self.scale)
        shifts, active = np.zeros((len(weights), self.p)), np.arange(len(weights))
        for _ in range(200):
            e = self.residuals - shifts[active] @ basis.T
            w = weights[active] * self.weight(scaled(e, sigma))
            matrices = (basis.T * w[:, None, :]) @ basis  # the identity at the full fit
            sound = np.linalg.det(matrices) > 1e-8
            shifts[active[~sound]] = np.nan
            active, right = active[sound], ((w * e) @ basis)[sound, :, None]
            step = np.linalg.solve(matrices[sound], right)[:, :, 0]
            shifts[active] += step
            active = active[np.abs(step).max(axis=1) > self.tolerance * sigma]
            if not len(active):
                break
        shifts[active] = np.nan
        return shifts

    @cached_property
    def cov_root(self) -> Array:
        """Huber's (1981) correction of (X'X)⁻¹, as in R's MASS.

        se_j = s·√(G_jj·Σψ²/(n − p))·κ/mean ψ',   κ = 1 + p·var ψ'/(n·(mean ψ')²)
        """
        used = self.weights > 0
        u, omega, n = self.u[used], self.weights[used], self.df + self.p
        spread = np.average((self.psi_slope(u) - self.mean_slope) ** 2, weights=omega) * n / (n - 1)
        kappa = 1 + self.p * spread / (n * self.mean_slope**2)
        squares = omega @ (u * self.weight(u)) ** 2 / (self.df or np.nan)
        return self.plain_root * np.sqrt(squares) * kappa / abs(self.mean_slope)


def scaled(e: Array, sigma: float | None) -> Array:
    """e/s, kept small enough to be squared. With s = 0, any residual but 0 is huge."""
    return np.clip(e / sigma, -1e100, 1e100) if sigma else np.sign(e) * 1e100


def _median(values: Array) -> float:
    """For a few dozen values, NumPy's own takes ten times as long. With none, it is 0."""
    if not len(values):
        return 0.0
    half = len(values) // 2
    ordered = np.partition(values, half)
    return float(ordered[half] if len(values) % 2 else (ordered[:half].max() + ordered[half]) / 2)
