"""Cook's (1986) normal curvature on arrays, for any model and perturbation scheme."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from diagkit.arrays import Array, row_squares
from diagkit.models.base import Information, Model, Target, omega_at, span_of

SCHEMES = ("case-weight", "response", "explanatory")
TIE = 1e-9


class Curvature:
    """F = Δ'I⁻¹Δ, held as its factor A = I^(−½)Δ with a column for each perturbation.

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
        information = model.information(target, expected)
        self.columns: list[int] = []
        self.scales = np.empty(0)
        if scheme != "explanatory":
            self.A = self._factor(information)
            return
        varying = np.flatnonzero(np.ptp(model.X, axis=0))
        self.columns = list(varying if columns is None else columns)
        if not isinstance(scale, str):
            self.scales = np.asarray(scale, dtype=float)
        elif scale == "sd":
            self.scales = model.X[:, self.columns].std(axis=0, ddof=1)
        else:  # Schall and Dunne's canonical scale
            self.scales = np.sqrt(information.phi) / np.abs(model.unshrunk_coef[self.columns])
        for place, (column, step) in enumerate(zip(self.columns, self.scales, strict=True)):
            block = self._factor(information, column)
            if place == 0:
                self.A = np.empty((len(block), model.n * len(self.columns)))
            np.multiply(step, block, out=self.A[:, place * model.n : (place + 1) * model.n])

    def _factor(self, information: Information, column: int = 0) -> Array:
        """The rows of A for the target. `squares` is how the sum of squares changes with each ω."""
        root, basis, score, by_response, by_predictor, dispersion, _, scale_factor = information
        unit = 1 / np.sqrt(dispersion)
        if self.scheme == "case-weight":
            rows, squares = basis.T * (unit * score), score * self.model.residuals
        elif self.scheme == "response":
            rows, squares = basis.T * (unit * by_response), 2 * score
        else:
            slope = self.model.coef[column]
            rows = np.outer(root[column], unit * score) - basis.T * (unit * slope * by_predictor)
            squares = -2 * slope * score
        if isinstance(self.target, tuple):
            return span_of(root, self.target).T @ rows
        if self.target == "scale":
            return scale_factor * squares[None]
        return np.vstack([rows, scale_factor * squares]) if self.target == "all" else rows

    @cached_property
    def _gram(self) -> tuple[Array, Array]:
        """F and the small matrix AA' have the same non-zero eigenvalues. The largest is first."""
        gram = self.A @ self.A.T
        if not np.isfinite(gram).all():
            return np.full(len(gram), np.nan), np.full_like(gram, np.nan)
        values, vectors = np.linalg.eigh(gram)
        return np.maximum(values[::-1], 0), vectors[:, ::-1]

    @property
    def eigenvalues(self) -> Array:
        """The principal curvatures."""
        return 2 * self._gram[0]

    @property
    def c_max(self) -> float:
        return float(self.eigenvalues[0])

    @property
    def tied(self) -> int:
        """How many other principal curvatures equal the largest."""
        return int((self.eigenvalues[1:] > (1 - TIE) * self.c_max).sum())

    @cached_property
    def l_max(self) -> Array:
        """The unit direction of greatest curvature, with its largest entry positive.

        Among tied directions it is the one that leans most on a single case, so that the choice
        does not hang on rounding.
        """
        if not self.c_max > 0:
            return np.full(self.A.shape[1], np.nan)
        directions = self.A.T @ self._gram[1][:, : self.tied + 1]
        sizes = row_squares(directions)
        direction = directions @ directions[np.argmax(sizes > (1 - TIE) * sizes.max())]
        return direction / np.linalg.norm(direction)

    @cached_property
    def c_i(self) -> Array:
        """The curvature along each single perturbation."""
        return 2 * row_squares(self.A.T)

    @property
    def conformal(self) -> Array:
        """Poon and Poon's conformal curvature F_ii/‖F‖, between 0 and 1."""
        largest = self.c_max or np.nan
        return self.c_i / largest / np.linalg.norm(self.eigenvalues / largest)

    def along(self, direction: Array) -> float:
        """The curvature 2ℓ'Fℓ, with ℓ the direction scaled to unit length."""
        image = self.A @ direction
        return float(2 * image @ image / (direction @ direction))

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
