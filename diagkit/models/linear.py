"""What least squares, ridge and Liu share: a likelihood that depends on one sum of squares."""

from __future__ import annotations

from abc import abstractmethod
from typing import Self

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, Positions, row_squares
from diagkit.models.base import Information, Model, Target, span_of
from diagkit.models.laws import ErrorLaw, Normal


class LinearModel(Model):
    """L(β, φ) = −(m/2)·log φ + log f(S(β)/φ), with S(β) = Σw(y − x'β)² + β'Kβ.

    R'R = X'WX + K and `root` inverts R, so that S(β) = S(β̂) + ‖R(β − β̂)‖².
    """

    targets = ("coef", "profile", "scale", "all")
    errors: ErrorLaw = Normal()
    R: Array
    root: Array
    objective: float  # S(β̂)

    @property
    @abstractmethod
    def basis(self) -> Array:
        """X @ root."""

    @property
    def m(self) -> int:
        """The dimension of the error vector."""
        return self.n

    def phi(self, target: Target) -> float:
        """The scale: s² where it is taken as known, and else its maximum-likelihood estimate."""
        known = target == "coef" or isinstance(target, tuple)
        return self.divisor if known else self.ml_scale

    @property
    def ml_scale(self) -> float:
        return (self.objective or np.nan) / self.errors.u_f(self.m)

    def information(self, target: Target = "coef", expected: bool = False) -> Information:
        m, phi, weights = self.m, self.phi(target), self.weights
        u = self.errors.u_f(m)
        # As W = −m/(2u) at the maximum, a = −2W/φ is m/(uφ), and φ²·I_φ is m/2 − u²W'.
        scale_information = m / 2 - u * u * self.errors.w_prime(u, m)
        return Information(
            self.root,
            self.basis,
            score=weights * self.residuals,
            by_response=weights,
            by_predictor=weights,
            dispersion=u * phi / m,
            phi=phi,
            scale_factor=np.sqrt(scale_information) / (u * phi),
        )

    def slope(self) -> Array:
        """Billor and Loynes's 1 + 2W·e²/φ̂, which with W = −m/(2u) is the same under every law."""
        return 1 - self.m * self.weights * self.residuals**2 / (self.objective or np.nan)

    def displacement(self, other: Self, target: Target = "coef") -> float:
        shift = self.R @ (other.coef - self.coef)
        return float(self._displacement(shift[None], np.array([other.objective]), target)[0])

    def displacements(
        self, cases: Positions, directions: Array, t: Array, target: Target = "coef"
    ) -> Array:
        return self._displacement(*self.shifts(cases, directions, t), target)

    def shifts(self, cases: Positions, directions: Array, t: Array) -> tuple[Array, Array]:
        """δ = R(β̂_ω − β̂) and the least value of S_ω, for each row of t, with no refit.

        With B the basis and C = diag(w(ω − 1)), δ solves (I + B'CB)δ = B'Ce.
        """
        B, e = self.basis[cases], self.residuals[cases]
        changes = directions * self.weights[cases]
        matrices = np.array([(B.T * change) @ B for change in changes])
        right = t @ ((changes * e) @ B)
        if len(directions) == 1:  # along a line, one decomposition serves every t
            values, vectors = np.linalg.eigh(matrices)
            values = 1 + t * values
        else:
            values, vectors = np.linalg.eigh(np.tensordot(t, matrices, 1))
            values += 1
        values[values < NEARLY_ZERO] = np.nan
        rotated = (right[:, None, :] @ vectors)[:, 0] / values
        shift = (vectors @ rotated[:, :, None])[:, :, 0]
        objective = self.objective + t @ (changes @ e**2) - (right * shift).sum(axis=1)
        return shift, np.where(objective > NEARLY_ZERO * self.objective, objective, 0.0)

    def _displacement(self, shift: Array, objective: Array, target: Target) -> Array:
        """LD from the shift of the coefficients and the perturbed model's sum of squares."""
        if isinstance(target, tuple):
            shift = shift @ span_of(self.root, target)
        gap = row_squares(shift)  # S(β̂_ω) − S(β̂)
        m, log_f = self.m, self.errors.log_generator
        u, least = self.errors.u_f(m), self.objective or np.nan
        if target == "profile":
            return m * np.log1p(gap / least)
        if target not in ("scale", "all"):
            gap /= self.phi(target)
            if self.errors == Normal():
                return gap
            return np.asarray(2 * (log_f(u, m) - log_f(u + gap, m)))
        ratio = np.where(objective > 0, objective, np.nan) / least  # φ̂_ω/φ̂
        grown = 1 + gap / least if target == "all" else 1
        return np.maximum(m * np.log(ratio) + 2 * (log_f(u, m) - log_f(u * grown / ratio, m)), 0)
