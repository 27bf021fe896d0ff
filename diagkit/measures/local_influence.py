"""Local influence: how sharply the likelihood displacement curves at the unperturbed fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array
from diagkit.design.cases import unit_direction
from diagkit.display import Displayed, Summary, number
from diagkit.errors import DataError, as_number, one_of, warn
from diagkit.measures.curvature import SCHEMES, Curvature
from diagkit.measures.displacement import resolve_target, target_words, term_positions
from diagkit.measures.leverage import is_expected
from diagkit.measures.undefined import warn_if_perfect
from diagkit.models.fit import Fit, by_case, model_of
from diagkit.models.linear import LinearModel

MOST_SHOWN = 5


class LocalInfluence(Displayed):
    """The curvatures of one perturbation scheme, by case or by (variable, case)."""

    def __init__(self, fit: Fit, curvature: Curvature) -> None:
        self._fit, self._curvature = fit, curvature
        self._index = fit.labels
        if curvature.scheme == "explanatory":
            variables = [fit.terms[j] for j in curvature.columns]
            # Codes in order keep the index sorted, so that l_max["x"] needs no search.
            codes = np.indices((len(variables), fit.n)).reshape(2, -1)
            self._index = pd.MultiIndex([variables, fit.labels], codes, names=["variable", "case"])

    @property
    def c_max(self) -> float:
        """The greatest curvature in any direction."""
        return self._curvature.c_max

    @property
    def l_max(self) -> pd.Series:
        """The unit direction of greatest curvature. Its largest entry is positive."""
        return self._labelled(self._curvature.l_max, "l_max")

    @property
    def c_i(self) -> pd.Series:
        """The curvature when one case alone is perturbed."""
        return self._labelled(self._curvature.c_i, "c_i")

    @property
    def conformal(self) -> pd.Series:
        """`c_i` on a scale from 0 to 1 (Poon and Poon 1999)."""
        return self._labelled(self._curvature.conformal, "conformal")

    def curvature(self, direction: Any) -> float:
        """The curvature along a direction, given by label or as a full vector, of any length."""
        return self._curvature.along(
            unit_direction(direction, self._index, self._fit.design.dropped)
        )

    def _labelled(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self._index.copy(), name=name, copy=True)

    def _summary(self) -> Summary:
        curvature = self._curvature
        target = target_words(self._fit, curvature.target)
        title = f"Local influence: {curvature.scheme} perturbation, target {target}"
        facts = [f"C_max = {number(self.c_max)}"]
        if not self.c_max > 0:
            return Summary(title, facts, [])
        if curvature.tied:
            facts[0] += f", shared by {curvature.tied + 1} directions"
        size = curvature.conformal if curvature.tied else np.abs(curvature.l_max)
        table = [[", ".join(self._index.names if curvature.columns else ["case"])]]
        table[0] += ["l_max", "C_i", "conformal"]
        for row in np.argsort(-size.round(9), kind="stable")[:MOST_SHOWN]:
            label, share = self._index[row], curvature.conformal[row]
            table.append(
                [
                    ", ".join(map(str, label)) if curvature.columns else str(label),
                    f"{round(curvature.l_max[row], 3) + 0.0:.3f}",
                    number(curvature.c_i[row] if share > 1e-20 else 0),
                    f"{share:.3f}",
                ]
            )
        return Summary(title, facts, table)


def local_influence(
    fit: Fit,
    scheme: str = "case-weight",
    target: str | Sequence[str] = "coef",
    variables: str | Sequence[str] | None = None,
    scale: str | Mapping[str, float] = "sd",
    information: str = "observed",
) -> LocalInfluence:
    """Cook's (1986) local influence: the curvature C_ℓ = 2ℓ'Δ'I⁻¹Δℓ of the displacement.

    `scheme` says what is perturbed: "case-weight", "response" or "explanatory". The last adds
    s_j·ω to each of `variables` (by default every predictor), where `scale` sets s_j: "sd",
    "canonical", or a mapping from variable to a step in its units. `target` is as for
    `displacement`. `information` is "observed" or "expected", which differ only for a GLM.
    """
    model, aim = model_of(fit), resolve_target(fit, target)
    expected = is_expected(information)
    if one_of(scheme, "scheme", SCHEMES) == "explanatory":
        curvature = Curvature(model, scheme, aim, *_steps(fit, variables, scale), expected)
    elif variables is not None or not (isinstance(scale, str) and scale == "sd"):
        raise DataError('variables and scale apply only with scheme="explanatory".')
    else:
        curvature = Curvature(model, scheme, aim, expected=expected)

    if np.isnan(curvature.c_max):
        if not warn_if_perfect(fit):
            warn("The curvature overflows, so it is NaN. Use a smaller scale.")
    elif curvature.c_max == 0:
        warn("The curvature is 0 in every direction, so l_max and conformal are NaN.")
    elif curvature.tied:
        warn(
            f"{curvature.tied + 1} directions share the greatest curvature, so l_max is an "
            "arbitrary one among them. Read c_i instead."
        )
    return LocalInfluence(fit, curvature)


def _steps(fit: Fit, variables: Any, scale: Any) -> tuple[Sequence[int], str | Array]:
    """The columns to perturb, and the rule or the numbers for their steps."""
    predictors, model = fit.design.predictors, fit.model
    steps = None
    if isinstance(scale, Mapping | pd.Series):
        steps = {term_positions(fit, [name], "scale")[0]: step for name, step in scale.items()}
    default = predictors if steps is None else list(steps)
    columns = default if variables is None else term_positions(fit, variables, "variables")
    if not columns:
        raise DataError("There is no predictor to perturb.")
    for column in columns:
        term = fit.terms[column]
        if column not in predictors:
            raise DataError(f"The constant term {term!r} is never perturbed.")
        if steps is not None and column not in steps:
            raise DataError(f"scale gives no step for {term!r}.")
    if steps is not None:
        sizes = [as_number(steps[j], f"The scale of {fit.terms[j]!r}", above=0) for j in columns]
        return columns, np.array(sizes)
    if one_of(scale, "scale", ("sd", "canonical")) == "canonical":
        for column in columns:
            if abs(model.unshrunk_coef[column]) <= 1e-10 * model.se[column]:
                raise DataError(
                    f"The canonical scale divides by the coefficient of {fit.terms[column]!r}, "
                    'which is 0. Use scale="sd".'
                )
    return columns, scale


def local_slope(fit: Fit) -> pd.Series:
    """Billor and Loynes's (1993) slope of the modified displacement LD*, for each case weight.

    For least squares it is 1 − e²/σ̂². Its norm is the greatest slope in any direction.
    """
    model = model_of(fit)
    if not isinstance(model, LinearModel):
        raise DataError("The slope needs a linear model. For a GLM, use local_influence.")
    if not model.objective:
        warn_if_perfect(fit)
    return by_case(fit, model.slope(), "local_slope")
