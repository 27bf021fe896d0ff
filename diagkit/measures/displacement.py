"""Lesson 4. The likelihood displacement, on which local and total influence are built."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from diagkit.arrays import Array
from diagkit.design.cases import case_weights
from diagkit.errors import DataError, unknown, warn
from diagkit.measures.undefined import warn_if_perfect
from diagkit.models.base import Model, Target
from diagkit.models.fit import Fit, model_of

TARGETS = ("coef", "profile", "scale", "all")


def displacement(fit: Fit, weights: Any, target: str | Sequence[str] = "coef") -> float:
    """The likelihood displacement: how far the fit moves when case weights are multiplied by ω.

        LD(ω) = 2[L(θ̂) − L(θ̂_ω)]

    For least squares, ω_i = 0 gives p times Cook's D.

    fit: any fit.
    weights: ω by case label, as in {16: 0, 5: 0.4}. Other cases keep ω = 1.
    target: what θ is. "coef" is β with the scale known, and a list of terms is part of it;
        "profile" is β with the scale estimated again; or "scale", or "all". A GLM has only the
        first two.

    Cook (1986), Assessment of local influence.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> round(dk.displacement(fit, {"minister": 0}) / fit.p, 3)
    0.566
    """
    model = model_of(fit)
    omega, aim = case_weights(fit.design, weights), resolve_target(fit, target)
    try:
        value = model.displacement(model.refit(omega), aim)
    except DataError as error:
        warn(f"{error} The displacement under these weights is NaN.")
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
