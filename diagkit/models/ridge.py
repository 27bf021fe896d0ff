"""Ridge regression (Hoerl and Kennard 1970), also under elliptical errors (Labra et al.)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from diagkit.arrays import Array
from diagkit.display import number
from diagkit.errors import DataError, as_number, one_of, warn
from diagkit.models.base import Model, Target
from diagkit.models.laws import ErrorLaw, Normal
from diagkit.models.roots import zero_between
from diagkit.models.shrinkage import Shrinkage, ShrinkageFit, decompose
from diagkit.models.spectrum import Spectrum

RULES = ("hkb", "pseudo-ml", "gcv", "cl")
NORMAL = Normal()
LARGEST_K = 1e6  # the predictors have unit length, so this shrinks every slope to nothing


class Ridge(Shrinkage):
    """β = (X'X + kJ)⁻¹X'y: the maximum-likelihood fit after q pseudo-cases are added."""

    kind, name = "ridge", "Ridge regression"
    exact_deletion = quick_refits = True

    def __init__(self, spectrum: Spectrum, k: float, errors: ErrorLaw = NORMAL) -> None:
        self.k, self.errors = k, errors
        super().__init__(spectrum, k, penalty=k)

    def _on(self, spectrum: Spectrum) -> Self:
        return type(self)(spectrum, self.k, self.errors)

    def at(self, k: float | None = None, errors: ErrorLaw | None = None) -> Self:
        """The fit at another k or under another law, from the same decomposition."""
        return type(self)(self.spectrum, self.k if k is None else k, errors or self.errors)

    def gain_at(self, tuning: Array | float) -> Array:
        return self.spectrum.ridge_gain(tuning)

    @property
    def m(self) -> int:
        return self.n + self.p - 1

    def phi(self, target: Target) -> float:
        return self.ml_scale

    @property
    def quadratic(self) -> bool:
        return self.errors == NORMAL

    def dfbeta(self) -> Array:
        return Model.dfbeta(self)  # one step is exact, as for least squares

    def choose(self, rule: str) -> float:
        one_of(rule, "rule for k", RULES)
        if not self.df:
            raise DataError(f"No residual is left to estimate s² from, so {rule!r} gives no k.")
        if rule in ("gcv", "cl"):
            return self._best_predicting(rule)
        least_squares, slopes = self.least_squares, self.at(0.0).scaled_coef
        if slopes @ slopes <= 1e-28 * (self.y @ self.y):
            raise DataError(f"Every least-squares slope is 0, so the rule {rule!r} gives no k.")
        pseudo_ml = least_squares.objective / self.errors.u_f(self.m)
        scale = least_squares.scale if rule == "hkb" else pseudo_ml
        return float(len(slopes) * scale / (slopes @ slopes))

    def _best_predicting(self, rule: str) -> float:
        """Search a wide grid, as GCV and C_L can have several minima; then find the flat point."""
        if self.scale == 0:
            return 0.0
        spectrum = self.spectrum
        ks = np.geomspace(1e-12 * spectrum.eigenvalues.min(), LARGEST_K, 801)
        sweep = self.sweep(ks)
        best = int((sweep.gcv if rule == "gcv" else sweep.c_l).argmin())

        def slope(ks: Array) -> Array:
            """Either criterion's derivative, but for a positive factor: RSS' + 2σ²·(tr H)'."""
            at, gain = self.sweep(ks), spectrum.ridge_gain(ks)
            variance = at.rss / at.residual_df if rule == "gcv" else self.scale
            lost = ks * (gain**3 * spectrum.penalised @ spectrum.moments**2)
            return lost - variance * (gain**2 * spectrum.penalised @ spectrum.eigenvalues)

        return zero_between(slope, ks[max(best - 1, 0)], ks[min(best + 1, len(ks) - 1)])


@dataclass(frozen=True, eq=False, repr=False)
class RidgeFit(ShrinkageFit):
    """A fitted ridge regression."""

    model: Ridge

    @property
    def k(self) -> float:
        return self.model.k

    @property
    def errors(self) -> ErrorLaw:
        return self.model.errors

    def _heading(self) -> tuple[str, list[str]]:
        facts = [f"k = {number(self.k)}", f"errors = {self.errors}"]
        return self.model.name, facts + self._convention()


def ridge(
    formula: str,
    data: pd.DataFrame,
    k: float | str = "hkb",
    errors: ErrorLaw = NORMAL,
    intercept: str = "fit",
) -> RidgeFit:
    """Fit a ridge regression, with the predictors centred and scaled to unit length.

        β̂ = (X'X + kJ)⁻¹X'y,   with J the identity but for a 0 at the intercept

    The coefficients come back in the data's units.

    formula: as for `ols`.
    data: a DataFrame, whose index labels the cases.
    k: a number of at least 0, or a rule: "hkb" (Hoerl, Kennard and Baldwin), "pseudo-ml", "gcv"
        (generalized cross-validation) or "cl" (Mallows's C_L).
    errors: Normal(), StudentT(ν), PowerExponential(α), Logistic() or ContaminatedNormal(ε, γ). At
        a given k the law changes the likelihood and not the coefficients.
    intercept: with "fit" it is an unpenalised parameter; with "fixed", y is centred once and the
        intercept takes no part in the diagnostics.

    Hoerl and Kennard (1970), Ridge regression: biased estimation for nonorthogonal problems.

    >>> round(dk.ridge("employed ~ .", dk.load("longley")).k, 5)
    0.0004
    """
    if not isinstance(errors, ErrorLaw):
        raise DataError(f"errors must be a law, such as Normal() or StudentT(ν), not {errors!r}.")
    value = 0.0 if isinstance(k, str) else as_number(k, "The ridge constant k", least=0)
    design, spectrum = decompose(formula, data, intercept)
    model = Ridge(spectrum, value, errors)
    if not isinstance(k, str):
        return RidgeFit(design, model)
    model = model.at(model.choose(k))
    if k in ("gcv", "cl") and model.k > LARGEST_K / 2:
        name = "GCV" if k == "gcv" else "C_L"
        warn(f"{name} keeps falling as k grows: it would rather have no predictors at all.")
    return RidgeFit(design, model, k)
