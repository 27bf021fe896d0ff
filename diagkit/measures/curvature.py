"""The parts of Cook's (1986) curvature: Δ for each perturbation scheme, and the eigenvectors.

Each Δ = ∂²L/∂θ∂ω' comes as A = I^(−½)Δ, with a column for each ω, so that F = Δ'I⁻¹Δ = A'A.
`basis` is X·I^(−½) but for the dispersion, so `basis.T` stands where the formulas have X'.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from diagkit.arrays import Array, row_squares
from diagkit.models.base import Information, Model, Target, omega_at, span_of

SCHEMES = ("case-weight", "response", "explanatory")
TIE = 1e-9


def case_weight_delta(model: Model, at: Information, target: Target) -> Array:
    """Case i has the weight ω_i: Δ_β = X'diag(e)/φ."""
    rows = at.basis.T * (at.score / np.sqrt(at.dispersion))
    return _for_target(at, target, rows, squares=at.score * model.residuals)


def response_delta(model: Model, at: Information, target: Target) -> Array:
    """The response is y + ω: Δ_β = X'/φ."""
    rows = at.basis.T * (at.by_response / np.sqrt(at.dispersion))
    return _for_target(at, target, rows, squares=2 * at.score)


def explanatory_delta(model: Model, at: Information, target: Target, j: int) -> Array:
    """Column j of X is x_j + ω: Δ_β = (u_j e' − β_j X')/φ, with u_j the j-th unit vector."""
    slope, unit = model.coef[j], 1 / np.sqrt(at.dispersion)
    rows = np.outer(at.root[j], unit * at.score) - at.basis.T * (unit * slope * at.by_predictor)
    return _for_target(at, target, rows, squares=-2 * slope * at.score)


def _for_target(at: Information, target: Target, rows: Array, squares: Array) -> Array:
    """Keep the target's rows. Δ_φ is a multiple of `squares`, the change in the sum of squares."""
    if isinstance(target, tuple):
        return span_of(at.root, target).T @ rows
    if target == "scale":
        return at.scale_factor * squares[None]
    return np.vstack([rows, at.scale_factor * squares]) if target == "all" else rows


class Perturbation:
    """A scheme and a target, with their A, and the refit after a step of any size.

    The explanatory scheme perturbs `columns` of X, one after the other, in steps of `scale`.
    """

    def __init__(
        self,
        model: Model,
        scheme: str = "case-weight",
        target: Target = "coef",
        columns: Sequence[int] | None = None,
        scale: str | Array = "sd",
        expected: bool = False,
    ) -> None:
        self.model, self.scheme, self.target = model, scheme, target
        self.expected = expected
        self.columns: list[int] = []
        if scheme != "explanatory":
            return
        varying = np.flatnonzero(np.ptp(model.X, axis=0))
        self.columns = list(varying if columns is None else columns)
        if not isinstance(scale, str):
            self.scales = np.asarray(scale, dtype=float)
        elif scale == "sd":
            self.scales = model.X[:, self.columns].std(axis=0, ddof=1)
        else:  # Schall and Dunne's canonical scale
            phi = model.information(target, expected).phi
            self.scales = np.sqrt(phi) / np.abs(model.unshrunk_coef[self.columns])

    @cached_property
    def A(self) -> Array:
        model, target = self.model, self.target
        at = model.information(target, self.expected)
        if self.scheme != "explanatory":
            delta = case_weight_delta if self.scheme == "case-weight" else response_delta
            return delta(model, at, target)
        for place, (column, step) in enumerate(zip(self.columns, self.scales, strict=True)):
            block = explanatory_delta(model, at, target, column)
            if place == 0:
                A = np.empty((len(block), model.n * len(self.columns)))
            np.multiply(step, block, out=A[:, place * model.n : (place + 1) * model.n])
        return A

    def perturbed(self, step: Array) -> Model:
        """The model refitted after this step from the unperturbed state."""
        model = self.model
        if self.scheme == "case-weight":
            return model.refit(omega_at(step))
        if self.scheme == "response":
            return model.perturb(y=model.y + step)
        X = model.X.copy()
        X[:, self.columns] += step.reshape(len(self.columns), model.n).T * self.scales
        return model.perturb(X=X)

    def displacement(self, step: Array) -> float:
        """The exact LD after this step, which c·‖step‖²/2 approximates."""
        return self.model.displacement(self.perturbed(step), self.target)


def eigen(symmetric: Array) -> tuple[Array, Array]:
    """The eigenvalues from the largest down, and their eigenvectors as columns."""
    if not np.isfinite(symmetric).all():
        return np.full(len(symmetric), np.nan), np.full_like(symmetric, np.nan)
    values, vectors = np.linalg.eigh(symmetric)
    return np.maximum(values[::-1], 0), vectors[:, ::-1]


def ties(curvatures: Array) -> int:
    """How many other principal curvatures equal the largest."""
    return int((curvatures[1:] > (1 - TIE) * curvatures[0]).sum())


def leading_direction(A: Array, curvatures: Array, vectors: Array) -> Array:
    """The unit vector along A'v, for the top eigenvector v of AA'. Its largest entry is positive.

    Among tied directions it is the one that leans most on a single case, so that the choice does
    not hang on rounding.
    """
    if not curvatures[0] > 0:
        return np.full(A.shape[1], np.nan)
    directions = A.T @ vectors[:, : ties(curvatures) + 1]
    sizes = row_squares(directions)
    direction = directions @ directions[np.argmax(sizes > (1 - TIE) * sizes.max())]
    return direction / np.linalg.norm(direction)
