"""Liu's (1993) estimator, with Chen and Jahufer's local influence."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import Array, Positions
from diagkit.display import number
from diagkit.errors import DataError, as_number, one_of, warn
from diagkit.models.ridge import Ridge
from diagkit.models.shrinkage import Shrinkage, ShrinkageFit, decompose
from diagkit.models.spectrum import Spectrum


class Liu(Shrinkage):
    """β = (X'X + J)⁻¹(X'y + d·J·β_ols), which is d·β_ols + (1 − d)·β_ridge at k = 1.

    It maximises no likelihood, so it borrows that of least squares with its own residuals put in.
    Its curvature is therefore not the second derivative of its displacement, except at d = 1.
    """

    kind, name, maximises_likelihood = "liu", "Liu", False
    exact_deletion = quick_refits = True

    def __init__(self, spectrum: Spectrum, d: float) -> None:
        self.d = d
        super().__init__(spectrum, d, penalty=0.0)

    def _on(self, spectrum: Spectrum) -> Self:
        return type(self)(spectrum, self.d)

    def at(self, d: float) -> Self:
        """The fit at another d, from the same decomposition."""
        return type(self)(self.spectrum, d)

    def gain_at(self, tuning: Array | float) -> Array:
        d = np.asarray(tuning)[..., None]
        return d * self.spectrum.ridge_gain(0.0) + (1 - d) * self.spectrum.ridge_gain(1.0)

    @cached_property
    def _ridges(self) -> tuple[Ridge, Ridge]:
        """The two fits that this one mixes. Their closed forms mix in the same way."""
        return Ridge(self.spectrum, 0.0), Ridge(self.spectrum, 1.0)

    def dfbeta(self) -> Array:
        unshrunk, shrunk = (ridge.dfbeta() for ridge in self._ridges)
        return self.d * unshrunk + (1 - self.d) * shrunk

    def shifts(self, cases: Positions, directions: Array, t: Array) -> tuple[Array, Array]:
        unshrunk, shrunk = (
            ridge.shifts(cases, directions, t)[0] * ridge.whitening / self.whitening
            for ridge in self._ridges
        )
        return self.d * unshrunk + (1 - self.d) * shrunk, np.full(len(t), np.nan)

    def choose(self, rule: str = "cl") -> float:
        """The d that minimises Mallows's C_L, which is the only rule."""
        if not self.df:
            raise DataError("No residual is left to estimate s² from, so the C_L rule gives no d.")
        slopes = self.spectrum.penalised == 1
        eigenvalues = self.spectrum.eigenvalues[slopes]
        z_squared = self.spectrum.moments[slopes] ** 2 / eigenvalues
        if z_squared.sum() <= 1e-28 * (self.y @ self.y):
            raise DataError("Every least-squares slope is 0, so the C_L rule gives no d.")
        signal = (z_squared / (eigenvalues + 1) ** 2).sum()
        return float(1 - self.scale * (1 / (eigenvalues + 1)).sum() / signal)


@dataclass(frozen=True, eq=False, repr=False)
class LiuFit(ShrinkageFit):
    """A fitted Liu estimator."""

    model: Liu

    @property
    def d(self) -> float:
        return self.model.d

    def _heading(self) -> tuple[str, list[str]]:
        return "Liu estimator", [f"d = {number(self.d)}", *self._convention()]


def liu(formula: str, data: pd.DataFrame, d: float | str = "cl", intercept: str = "fit") -> LiuFit:
    """Fit Liu's estimator, with the predictors centred and scaled to unit length.

        β̂ = (X'X + J)⁻¹(X'y + d·J·β̂_ols),   with J as for `ridge`

    formula: as for `ols`.
    data: a DataFrame, whose index labels the cases.
    d: a number, where 1 is least squares and 0 is ridge with k = 1, or "cl" for the value that
        minimises Mallows's C_L.
    intercept: as for `ridge`.

    Liu (1993), A new class of biased estimate in linear regression.

    >>> round(dk.liu("employed ~ .", dk.load("longley")).d, 3)
    0.972
    """
    if isinstance(d, str):
        one_of(d, "rule for d", ("cl",))
    value = 1.0 if isinstance(d, str) else as_number(d, "Liu's constant d")
    design, spectrum = decompose(formula, data, intercept)
    model = Liu(spectrum, value)
    if isinstance(d, str):
        model = model.at(model.choose())
    if not 0 <= model.d <= 1:
        effect = "inflates the slopes" if model.d > 1 else "can reverse the signs of the slopes"
        warn(f"d = {number(model.d)} is outside Liu's range of 0 to 1, and {effect}.")
    return LiuFit(design, model, d if isinstance(d, str) else None)
