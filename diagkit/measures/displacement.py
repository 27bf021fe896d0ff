"""Lesson 4. The likelihood displacement, on which local and total influence are built."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array
from diagkit.design.cases import case_weights, spread
from diagkit.errors import DataError, as_number, one_of, unknown, warn
from diagkit.measures.curvature import SCHEMES, Perturbation
from diagkit.measures.leverage import is_expected
from diagkit.measures.undefined import warn_if_perfect
from diagkit.models.base import Model, Target
from diagkit.models.fit import Fit, model_of
from diagkit.models.linear import LinearModel

TARGETS = ("coef", "profile", "scale", "all")


def displacement(
    fit: Fit,
    weights: Any,
    target: str | Sequence[str] = "coef",
    scheme: str = "case-weight",
    variables: str | Sequence[str] | None = None,
    scale: str | Mapping[str, float] = "sd",
) -> float:
    """The likelihood displacement: how far the fit moves under a perturbation ω.

        LD(ω) = 2[L(θ̂) − L(θ̂_ω)]

    For least squares, the case weight ω_i = 0 gives p times Cook's D.

    fit: any fit.
    weights: ω by case label, as in {16: 0, 5: 0.4}. Other cases stay as they are.
    target: what θ is. "coef" is β with the scale known, and a list of terms is part of it;
        "profile" is β with the scale estimated again; or "scale", or "all". A GLM has only the
        first two.
    scheme: "case-weight" multiplies a case's weight by ω, and "response" adds ω to its y.
        "explanatory" adds s_j·ω to a predictor, with ω by (variable, case), as in {("gnp", 5): 1}.
    variables: the predictors that "explanatory" may change, as for `local_influence`.
    scale: their steps s_j, likewise.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> round(dk.displacement(fit, {"minister": 0}) / fit.p, 3)
    0.566
    """
    perturbation = perturbation_of(fit, scheme, target, variables, scale)
    model, labels = fit.model, perturbed_labels(fit, perturbation)
    if scheme == "case-weight":
        omega = case_weights(fit.design, weights)
        refit: Callable[[Array], Model] = model.refit
    else:
        omega = spread(weights, labels, 0, "changes", fit.design.dropped)
        refit = perturbation.perturbed
    try:
        value = model.displacement(refit(omega), perturbation.target)
    except DataError as error:
        what = "weights" if scheme == "case-weight" else "changes"
        warn(f"{error} The displacement under these {what} is NaN.")
        return np.nan
    if np.isinf(value):
        warn("The refit gives a case a mean outside the family's range, so LD is infinite.")
    elif np.isnan(value) and not warn_if_perfect(fit):
        warn("The remaining cases are fitted perfectly, so the displacement of the scale is NaN.")
    return value


def displacement_along(model: Model, direction: Array, t: Array, target: Target = "coef") -> Array:
    """LD at ω = 1 + t·direction for each t. NaN where a weight is negative or a refit fails."""
    t, cases = np.asarray(t, dtype=float), np.flatnonzero(direction)
    steps, moving = t.ravel(), direction[cases]
    lowest = np.minimum(steps * moving.min(initial=0), steps * moving.max(initial=0))
    allowed = lowest >= -1 - 1e-12
    values = np.full(len(steps), np.nan)
    values[allowed] = model.displacements(cases, moving[None], steps[allowed, None], target)
    return values.reshape(t.shape)


def displacement_path(perturbation: Perturbation, direction: Array, t: Array) -> Array:
    """The same for any scheme: LD after the step t·direction from the unperturbed state."""
    if perturbation.scheme == "case-weight":
        return displacement_along(perturbation.model, direction, t, perturbation.target)
    values = np.full(np.shape(t), np.nan)
    for point, distance in np.ndenumerate(t):
        with suppress(DataError):
            values[point] = perturbation.displacement(distance * direction)
    return values


# The arguments that these measures share: checked, and with names turned into positions.


def perturbation_of(
    fit: Fit, scheme: str, target: Any, variables: Any, scale: Any, information: str = "observed"
) -> Perturbation:
    """Check the arguments that choose a perturbation, and turn names into positions."""
    model, aim, expected = model_of(fit), resolve_target(fit, target), is_expected(information)
    if one_of(scheme, "scheme", SCHEMES) == "explanatory":
        return Perturbation(model, scheme, aim, *_steps(fit, variables, scale), expected)
    if variables is not None or not (isinstance(scale, str) and scale == "sd"):
        raise DataError('variables and scale apply only with scheme="explanatory".')
    return Perturbation(model, scheme, aim, expected=expected)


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


def perturbed_labels(fit: Fit, perturbation: Perturbation) -> pd.Index:
    """A label for each entry of ω: the case, or (variable, case)."""
    variables = [fit.terms[j] for j in perturbation.columns]
    if not variables:
        return fit.labels
    # Codes in order keep the index sorted, so that l_max["x"] needs no search.
    codes = np.indices((len(variables), fit.n)).reshape(2, -1)
    return pd.MultiIndex([variables, fit.labels], codes, names=["variable", "case"])


def require_sum_of_squares(fit: Fit, measure: str) -> LinearModel:
    """The model of a fit that minimises a sum of squares, with or without a penalty."""
    model = model_of(fit)
    if not (isinstance(model, LinearModel) and model.maximises_likelihood):
        raise DataError(
            f"{measure} needs a ridge or least-squares fit, and this one is {fit.kind!r}. "
            "displacement and local_influence take any fit."
        )
    return model


def resolve_target(fit: Fit, target: str | Iterable[str]) -> Target:
    """Check a target, and turn coefficient names into positions."""
    model, terms = model_of(fit), fit.terms
    if isinstance(target, str) and target in TARGETS:
        if target not in model.targets:
            raise DataError(
                f"This model holds its scale or dispersion fixed, so it has no target {target!r}. "
                'Use "coef" or a list of coefficient names.'
            )
        return target
    if not isinstance(target, Iterable) or (isinstance(target, str) and target not in terms):
        raise unknown("target", target, [*TARGETS, *terms])
    subset = term_positions(fit, target, "target")
    if 0 in subset and getattr(fit, "intercept", None) == "fixed":
        raise DataError('With intercept="fixed" the intercept is no parameter, and so no target.')
    return subset


def term_positions(fit: Fit, names: str | Iterable[str], what: str) -> tuple[int, ...]:
    terms = fit.terms
    names = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not names:
        raise DataError(f"The {what} must name at least one of the terms.")
    for name in names:
        if str(name) not in terms:
            raise unknown("term", name, terms)
    return tuple(dict.fromkeys(terms.index(str(name)) for name in names))


def target_words(fit: Fit, target: Target) -> str:
    return target if isinstance(target, str) else ", ".join(fit.terms[j] for j in target)
