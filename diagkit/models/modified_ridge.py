"""The modified ridge estimator (Swindel 1976), with the ridge estimate as its prior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import Array, one_minus
from diagkit.display import number
from diagkit.errors import as_number
from diagkit.models.shrinkage import Shrinkage, ShrinkageFit, decompose
from diagkit.models.spectrum import Spectrum


class ModifiedRidge(Shrinkage):
    """β = b + kAJb, where A = (X'X + kJ)⁻¹ and b = AX'y is ridge.

    Like Liu's estimator, it borrows the likelihood of least squares with its own residuals put in.
    """

    kind, name, maximises_likelihood = "modified_ridge", "Modified ridge", False
    exact_deletion = True

    def __init__(self, spectrum: Spectrum, k: float) -> None:
        super().__init__(spectrum, k, penalty=0.0)

    def _on(self, spectrum: Spectrum) -> Self:
        return type(self)(spectrum, self.tuning)

    def gain_at(self, tuning: Array | float) -> Array:
        ridge = self.spectrum.ridge_gain(tuning)
        return ridge + ridge**2 * np.multiply.outer(tuning, self.spectrum.penalised)

    def dfbeta(self) -> Array:
        """Deleting case i adds w·Axx'A/(1 − h) to A, in b as well as in β."""
        spectrum, k = self.spectrum, self.tuning
        A, x = spectrum.ridge_gain(k), spectrum.components  # A is diagonal in these coordinates
        update = A * x * (self.weights / one_minus(spectrum.leverage(A)))[:, None]
        b = A * spectrum.moments - update * spectrum.residuals(A)[:, None]
        pull = k * spectrum.penalised * b
        without = b + A * pull + update * (A * x * pull).sum(axis=1, keepdims=True)
        return (self.gain * spectrum.moments - without) @ spectrum.to_coef.T


@dataclass(frozen=True, eq=False, repr=False)
class ModifiedRidgeFit(ShrinkageFit):
    """A fitted modified ridge estimator."""

    @property
    def k(self) -> float:
        return self.model.tuning

    def _heading(self) -> tuple[str, list[str]]:
        return self.model.name, [f"k = {number(self.k)}", *self._convention()]


def modified_ridge(
    formula: str, data: pd.DataFrame, k: float, intercept: str = "fit"
) -> ModifiedRidgeFit:
    """Fit a ridge regression that shrinks towards the ridge estimate b, and not towards 0.

        β̂ = (X'X + kJ)⁻¹(X'y + kJb),   b = (X'X + kJ)⁻¹X'y

    It keeps the share 1 − (k/(λ + k))² of each principal component, which is more than ridge
    keeps. The choice of b is a reconstruction: see docs/published-results.md.

    formula: as for `ols`.
    data: a DataFrame, whose index labels the cases.
    k: a number of at least 0.
    intercept: as for `ridge`.

    Swindel (1976), Good ridge estimators based on prior information.

    >>> fit = dk.modified_ridge("employed ~ .", dk.load("longley"), k=0.0002)
    >>> round(fit.coef["year"])
    1745
    """
    k = as_number(k, "The ridge constant k", least=0)
    design, spectrum = decompose(formula, data, intercept)
    return ModifiedRidgeFit(design, ModifiedRidge(spectrum, k))
