"""Lesson 4. Local influence: how sharply the displacement curves at the unperturbed fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array, ranked, row_squares
from diagkit.design.cases import case_weights, unit_direction
from diagkit.display import Displayed, Summary, number
from diagkit.errors import DataError, name_cases, warn
from diagkit.measures.curvature import Perturbation, eigen, leading_direction, ties
from diagkit.measures.displacement import (
    perturbation_of,
    perturbed_labels,
    require_sum_of_squares,
    target_words,
)
from diagkit.measures.undefined import warn_if_perfect
from diagkit.models.base import Model
from diagkit.models.fit import Fit, by_case, model_of

MOST_SHOWN = 5


def local_influence(
    fit: Fit,
    scheme: str = "case-weight",
    target: str | Sequence[str] = "coef",
    variables: str | Sequence[str] | None = None,
    scale: str | Mapping[str, float] = "sd",
    information: str = "observed",
) -> LocalInfluence:
    """The curvature of the displacement along each unit direction ℓ of a perturbation ω.

        C_ℓ = 2ℓ'Fℓ,   F = Δ'I⁻¹Δ,   Δ = ∂²L/∂θ∂ω',   I = −∂²L/∂θ∂θ'

    `c_max` and `l_max` are the top eigenvalue of 2F and its eigenvector, and `c_i` is 2F_ii.

    fit: any fit.
    scheme: what ω perturbs: "case-weight", "response" or "explanatory".
    target: what θ is, as for `displacement`.
    variables: the predictors to which "explanatory" adds s_j·ω; by default all.
    scale: the step s_j: "sd", "canonical", or a mapping from variable to a step in its units.
    information: "observed" or "expected", which agree for a linear model.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.local_influence(fit).l_max.nlargest(2).round(2).to_dict()
    {'minister': 0.78, 'conductor': 0.43}
    """
    perturbation = perturbation_of(fit, scheme, target, variables, scale, information)
    words = f"{scheme} perturbation, target {target_words(fit, perturbation.target)}"
    A = perturbation.A  # I^(−½)Δ, so that F = A'A. Each scheme's Δ is in curvature.py.
    return curvatures_of(fit, f"Local influence: {words}", perturbation, A)


def curvatures_of(fit: Fit, title: str, perturbation: Perturbation, A: Array) -> LocalInfluence:
    # 2F = 2A'A is n×n, but the small matrix 2AA' has the same non-zero eigenvalues.
    curvatures, vectors = eigen(2 * (A @ A.T))  # the first is C_max
    l_max = leading_direction(A, curvatures, vectors)  # A'v, scaled to unit length
    c_i = 2 * row_squares(A.T)  # the diagonal of 2F

    explain_curvatures(fit, curvatures)
    index = perturbed_labels(fit, perturbation)
    return LocalInfluence(fit, title, index, A, curvatures, l_max, c_i)


def billor_loynes(fit: Fit, weights: Any) -> float:
    """Billor and Loynes's modified displacement, which compares the maxima of two likelihoods.

        LD*(ω) = 2[L(θ̂_ω | ω) − L(θ̂)] = Σlog ω_i − m·log(Q_ω/Q)

    Q is the least sum of squares, with ridge's penalty, and m is n plus ridge's pseudo-cases. LD*
    is positive if the perturbed model fits better, and is the same under every law of the errors.
    Its gradient is `local_slope`.

    fit: a ridge or least-squares fit.
    weights: ω above 0, by case label. Other cases keep ω = 1.

    Billor and Loynes (1993), Local influence: a new approach.

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"), k=0.0002, intercept="fixed")
    >>> round(dk.billor_loynes(fit, {4: 0.5, 10: 0.25}), 3)
    6.741
    """
    model, omega = require_sum_of_squares(fit, "billor_loynes"), case_weights(fit.design, weights)
    if not omega.all():
        raise DataError(
            f"LD* holds log ω, so the weight of {name_cases(fit.labels[omega == 0])} must be "
            "above 0. To delete a case, use displacement."
        )
    if not model.objective:
        warn_if_perfect(fit)
        return np.nan
    ratio = model.refit(omega).objective / model.objective
    return float(np.log(omega).sum() - model.m * np.log(ratio))


def local_slope(fit: Fit) -> pd.Series:
    """The slope of the modified displacement LD* in each case's weight.

        1 + 2W·e²/φ̂,   which for least squares is 1 − e²/σ̂²

    Its norm is the greatest slope in any direction.

    fit: a least-squares, ridge or Liu fit.

    Billor and Loynes (1993), Local influence: a new approach.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.local_slope(fit).nsmallest(1).round(2).to_dict()
    {'minister': -6.19}
    """
    model = model_of(fit)
    if "scale" not in model.targets:
        raise DataError(
            "The slope needs a linear model whose likelihood estimates the scale. For this fit, "
            "as for a GLM, use local_influence."
        )
    slopes = local_slopes(model)
    if np.isnan(slopes).any():
        warn_if_perfect(fit)
    return by_case(fit, slopes, "local_slope")


def local_slopes(model: Model) -> Array:
    """1 + 2W·e²/φ̂, in which −φ̂/(2W) is the dispersion, and the same under every law."""
    at = model.information("scale")
    return 1 - at.score * model.residuals / at.dispersion


class LocalInfluence(Displayed):
    """The curvatures of one perturbation scheme, by case or by (variable, case)."""

    def __init__(
        self,
        fit: Fit,
        title: str,
        index: pd.Index,
        A: Array,
        curvatures: Array,
        l_max: Array,
        c_i: Array,
    ) -> None:
        self._title, self._A, self._dropped = title, A, fit.design.dropped
        self._curvatures, self._l_max, self._c_i = curvatures, l_max, c_i
        self._index, self._variables = index, index.names == ["variable", "case"]

    @property
    def c_max(self) -> float:
        """The greatest curvature in any direction."""
        return float(self._curvatures[0])

    @property
    def l_max(self) -> pd.Series:
        """The unit direction of greatest curvature. Its largest entry is positive."""
        return self._labelled(self._l_max, "l_max")

    @property
    def c_i(self) -> pd.Series:
        """The curvature when one case alone is perturbed."""
        return self._labelled(self._c_i, "c_i")

    @property
    def conformal(self) -> pd.Series:
        """F_ii/‖F‖, which is `c_i` on a scale from 0 to 1 (Poon and Poon 1999)."""
        largest = self.c_max or np.nan  # dividing by it first keeps the squares in range
        shares = self._c_i / largest / np.linalg.norm(self._curvatures / largest)
        return self._labelled(shares, "conformal")

    def curvature(self, direction: Any) -> float:
        """2ℓ'Fℓ along a direction, given by label or as a full vector, of any length."""
        image = self._A @ unit_direction(direction, self._index, self._dropped)
        return float(2 * image @ image)

    def _labelled(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self._index.copy(), name=name, copy=True)

    def _summary(self) -> Summary:
        facts = [f"C_max = {number(self.c_max)}"]
        if not self.c_max > 0:
            return Summary(self._title, facts, [])
        if tied := ties(self._curvatures):
            facts[0] += f", shared by {tied + 1} directions"
        shares = self.conformal.to_numpy()
        table = [["variable, case" if self._variables else "case", "l_max", "C_i", "conformal"]]
        for row in ranked((shares if tied else np.abs(self._l_max)).round(9))[:MOST_SHOWN]:
            label = self._index[row]
            table.append(
                [
                    ", ".join(map(str, label)) if self._variables else str(label),
                    f"{round(self._l_max[row], 3) + 0.0:.3f}",
                    number(self._c_i[row] if shares[row] > 1e-20 else 0),
                    f"{shares[row]:.3f}",
                ]
            )
        return Summary(self._title, facts, table)


def explain_curvatures(fit: Fit, curvatures: Array) -> None:
    """Warn if l_max is undefined or arbitrary."""
    if np.isnan(curvatures[0]):
        if not warn_if_perfect(fit):
            warn("The curvature overflows, so it is NaN. Use a smaller scale.")
    elif curvatures[0] == 0:
        warn("The curvature is 0 in every direction, so l_max and conformal are NaN.")
    elif tied := ties(curvatures):
        warn(
            f"{tied + 1} directions share the greatest curvature, so l_max is an "
            "arbitrary one among them. Read c_i instead."
        )
