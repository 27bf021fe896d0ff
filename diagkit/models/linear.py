"""What least squares, ridge and Liu share: a likelihood that depends on one sum of squares."""

from __future__ import annotations

from typing import Self

import numpy as np

from diagkit.arrays import NEARLY_ZERO, Array, Positions, row_squares
from diagkit.errors import DataError
from diagkit.models.base import Derivatives, Information, Model, Target, span_of
from diagkit.models.laws import ErrorLaw, Normal


class LinearModel(Model):
    """L(β, φ) = −(m/2)·log φ + log f(S(β)/φ), with S(β) = Σw(y − x'β)² + β'Kβ.

    With R the `information_R`, R'R = X'WX + K and S(β) = S(β̂) + ‖R(β − β̂)‖². `root` inverts it.
    """

    targets = ("coef", "profile", "scale", "all")
    failure = "the remaining cases do not determine every coefficient"
    errors: ErrorLaw = Normal()
    information_R: Array
    objective: float  # S(β̂)

    def loglik(self, y: Array, eta: Array) -> Array:
        """That of least squares. The penalty and the law of the errors enter through S."""
        return -((y - eta) ** 2) / 2

    def derivatives(self, y: Array, eta: Array) -> Derivatives:
        return Derivatives(y - eta, *[np.ones_like(eta)] * 3)

    @property
    def score(self) -> Array:
        return self.weights * self.residuals

    @property
    def working_weights(self) -> Array:
        return self.weights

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
            score=self.score,
            by_response=weights,
            by_predictor=weights,
            dispersion=u * phi / m,
            phi=phi,
            scale_factor=np.sqrt(scale_information) / (u * phi),
        )

    def displacement(self, other: Self, target: Target = "coef") -> float:
        shift = self.information_R @ (other.coef - self.coef)
        return float(self._displacement(shift[None], np.array([other.objective]), target)[0])

    def displacements(
        self, cases: Positions, directions: Array, t: Array, target: Target = "coef"
    ) -> Array:
        # `shifts` knows the new sum of squares only if the estimator minimises it.
        if self.quick_refits and (self.maximises_likelihood or target not in ("scale", "all")):
            return self._displacement(*self.shifts(cases, directions, t), target)
        return super().displacements(cases, directions, t, target)

    def faded(self, row: int, omega: float) -> tuple[Array, float]:
        if not self.quick_refits:
            return super().faded(row, omega)
        shift, objective = self.shifts(np.array([row]), -np.ones((1, 1)), np.array([[1 - omega]]))
        if np.isnan(shift).any():
            raise DataError("Without this case the others do not determine every coefficient.")
        moved = self._displacement(shift, objective, "coef")
        return self.coef + self.root @ shift[0], float(moved[0])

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
