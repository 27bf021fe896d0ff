"""Lesson 3. What changes when one case is left out: Cook's distance and its kin."""

from __future__ import annotations

import numpy as np
import pandas as pd

from diagkit.arrays import Array, one_minus, row_squares
from diagkit.display import progress
from diagkit.errors import DataError, name_cases, warn
from diagkit.measures.residuals import standardized, studentized
from diagkit.measures.shrinkage_influence import rescaled_cooks_distance
from diagkit.measures.undefined import explain_deletion, require_few_refits, warn_if_perfect
from diagkit.models.base import Model
from diagkit.models.fit import Fit, by_case, model_of
from diagkit.models.ridge import Ridge
from diagkit.models.shrinkage import Shrinkage


def cooks_distance(fit: Fit, rescale: bool = False) -> pd.Series:
    """Cook's distance: how far the fit moves when each case is deleted.

        D_i = ‖R(β̂ − β̂_(i))‖²/(p·s²),   R'R = X'WX

    For least squares that is ‖ŷ − ŷ_(i)‖²/(p·s²), and also r²h/(p(1 − h)).

    fit: any fit. Least squares, ridge and Liu give β̂_(i) exactly. Other fits take one step towards
        it, and `influence(fit, exact=True)` refits them.
    rescale: centre and scale the predictors afresh after each deletion, as Walker and Birch (1988)
        do for ridge. It refits, and makes a difference only to an estimator that shrinks.

    Cook (1977), Detection of influential observation in linear regression.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.cooks_distance(fit).nlargest(2).round(3).to_dict()
    {'minister': 0.566, 'conductor': 0.224}
    """
    model = model_of(fit)
    if rescale and isinstance(model, Shrinkage):
        return rescaled_cooks_distance(fit, model)
    change = model.dfbeta()  # β̂ − β̂_(i), a row for each case
    distances = row_squares(change @ model.R.T) / (model.p * model.divisor)
    explain_deletion(fit, distances)
    return by_case(fit, distances, "cooks_d")


def influence(fit: Fit, exact: bool = False) -> pd.DataFrame:
    """The deletion measures, a row for each case.

        std_resid      r = e/(s√(1 − h))        cooks_d   D = r²h/(p(1 − h))
        student_resid  t = e/(s_(i)√(1 − h))    dffits    t√(h/(1 − h))
        covratio       (s_(i)/s)^(2p)/(1 − h)

    Those are the columns for least squares, after `leverage`. Other fits have `leverage`,
    `std_resid` and `cooks_d`, and a GLM also `pearson_resid` and `deviance_resid`. Where D takes
    one step from the full fit, as in a GLM, `ld_one_step` is p·D.

    fit: any fit.
    exact: where D takes one step, refit without each case and add `cooks_d_exact` and `ld_exact`.

    Belsley, Kuh and Welsch (1980), Regression Diagnostics.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.influence(fit).loc["minister", ["leverage", "student_resid"]].round(3).to_dict()
    {'leverage': 0.173, 'student_resid': 3.135}
    """
    model = model_of(fit)
    columns = deletion_measures(model)
    explain_deletion(fit, columns.get("student_resid", columns["cooks_d"]))
    if exact and not model.exact_deletion:
        change, displacement = _refit_without_each(fit)
        columns |= {"cooks_d_exact": cooks_distances(model, change), "ld_exact": displacement}
    return pd.DataFrame(columns, fit.labels, copy=True)


def dfbetas(fit: Fit, exact: bool = False) -> pd.DataFrame:
    """The change in each coefficient without each case, in standard errors: a row for each case.

        (β̂_j − β̂_j(i))/(s_(i)·√G_jj),   G = (X'WX)⁻¹

    fit: any fit. A GLM takes one step from the full fit, and keeps its dispersion.
    exact: refit without each case in place of that step.

    Belsley, Kuh and Welsch (1980), Regression Diagnostics.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.dfbetas(fit).loc["minister"].round(2).to_dict()
    {'Intercept': 0.14, 'income': -1.22, 'education': 1.26}
    """
    model = model_of(fit)
    if exact and not model.exact_deletion:
        warn_if_perfect(fit)
        values = scaled_dfbeta(model, _refit_without_each(fit)[0])
    else:
        values = scaled_dfbeta(model)
        explain_deletion(fit, values[:, 0])
    return pd.DataFrame(values, fit.labels, fit.terms, copy=False)


# The same on arrays and without warnings, for figures that refit on every frame.


def deletion_measures(model: Model) -> dict[str, Array]:
    """The columns of `influence`. Every model has leverage, std_resid and cooks_d."""
    h, cooks_d = model.leverage, cooks_distances(model)
    columns = {"leverage": h}
    if model.deviance_residuals is not None:
        columns |= {"pearson_resid": model.pearson, "deviance_resid": model.deviance_residuals}
    columns["std_resid"] = standardized(model)
    if model.normal_theory:
        t, room = studentized(model), one_minus(h)
        dffits = t * np.sqrt(h / room)
        covratio = (model.deleted_scale / model.divisor) ** model.p / room
        columns |= {"student_resid": t, "cooks_d": cooks_d, "dffits": dffits, "covratio": covratio}
    else:
        columns["cooks_d"] = cooks_d
    if not model.exact_deletion:
        columns["ld_one_step"] = model.p * cooks_d
    return columns


def scaled_dfbeta(model: Model, change: Array | None = None) -> Array:
    """β̂ − β̂_(i) over the standard errors, with s_(i) for s."""
    change = (model.dfbeta() if change is None else change) / np.sqrt(model.deleted_scale)[:, None]
    change /= np.sqrt(row_squares(model.cov_root))
    return change


def cooks_distances(model: Model, change: Array | None = None) -> Array:
    """Cook's D of these changes in the coefficients, or of the model's own deletions."""
    if change is None and model.normal_theory:  # quicker, and keeps its digits under collinearity
        return cooks_from_residual(standardized(model), model.leverage, model.p)
    change = model.dfbeta() if change is None else change
    return row_squares(change @ model.R.T) / (model.p * model.divisor)


def cooks_from_residual(r: Array, h: Array, p: int) -> Array:
    """D = r²h/(p(1 − h)), which holds for least squares and for one step in a GLM."""
    return r * r * (h / one_minus(h)) / p


def ridge_cooks_distances(model: Ridge, ks: Array) -> Array:
    """Cook's D with a row for each k, from one decomposition.

    Deleting case i moves the fit's principal components by w·e/(1 − h) times the gain times the
    components of the case (Sherman and Morrison).
    """
    spectrum, gain = model.spectrum, model.gain_at(ks)
    pull = model.weights * spectrum.residuals(gain) / one_minus(spectrum.leverage(gain))
    reach = (gain**2 * spectrum.eigenvalues) @ spectrum.components.T**2
    return pull**2 * reach / (model.p * model.divisor)


def _refit_without_each(fit: Fit) -> tuple[Array, Array]:
    """β̂ − β̂_(i) and LD for each case. A refit that fails spoils only its own row."""
    model = fit.model
    advice = "Use displacement(fit, {case: 0}) for the cases that the one-step measures single out."
    require_few_refits(model.n, "exact=True", advice)
    shifts, displacement = np.full((model.n, model.p), np.nan), np.full(model.n, np.nan)
    for case in progress(range(model.n), "Refitting without each case"):
        try:
            coef, displacement[case] = model.faded(case, 0.0)
        except DataError:
            continue
        shifts[case] = model.coef - coef
    if (failed := np.isnan(shifts[:, 0])).any():
        warn(
            f"Without {name_cases(fit.labels[failed])} {model.failure}, so the exact measures "
            "are NaN there."
        )
    if (outside := np.isinf(displacement)).any():
        warn(
            f"Without {name_cases(fit.labels[outside])} the fit gives that case a mean outside "
            "the family's range, so its exact displacement is infinite."
        )
    return shifts, displacement
