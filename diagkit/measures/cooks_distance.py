"""Lesson 3. What changes when one case is left out: Cook's distance and its kin."""

from __future__ import annotations

import numpy as np
import pandas as pd

from diagkit.arrays import Array, one_minus, row_squares
from diagkit.display import progress
from diagkit.errors import DataError, name_cases, warn
from diagkit.measures.residuals import standardized, studentized
from diagkit.measures.undefined import explain_deletion, require_few_refits, warn_if_perfect
from diagkit.models.base import Model
from diagkit.models.fit import Fit, by_case, model_of
from diagkit.models.ridge import Ridge


def cooks_distance(fit: Fit) -> pd.Series:
    """X"""
    model = model_of(fit)
    change = model.dfbeta()  # β̂ − β̂_(i), a row for each case
    distances = row_squares(change @ model.R.T) / (model.p * model.divisor)
    explain_deletion(fit, distances)
    return by_case(fit, distances, "cooks_d")


def influence(fit: Fit, exact: bool = False) -> pd.DataFrame:
    """X"""
    model = model_of(fit)
    columns = deletion_measures(model)
    explain_deletion(fit, columns.get("student_resid", columns["cooks_d"]))
    if exact and not model.exact_deletion:
        change, displacement = _refit_without_each(fit)
        columns |= {"cooks_d_exact": cooks_distances(model, change), "ld_exact": displacement}
    return pd.DataFrame(columns, fit.labels, copy=True)


def dfbetas(fit: Fit, exact: bool = False) -> pd.DataFrame:
    """X"""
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
