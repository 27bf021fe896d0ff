"""What changes when one case is left out (Belsley, Kuh and Welsch 1980; Cook 1977)."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from diagkit.arrays import Array, row_squares
from diagkit.display import progress
from diagkit.errors import DataError, name_cases, warn
from diagkit.measures.undefined import require_few_refits, warn_if_leverage_one, warn_if_perfect
from diagkit.models.fit import Fit, model_of
from diagkit.models.least_squares import LeastSquares


def influence(fit: Fit, exact: bool = False) -> pd.DataFrame:
    """The deletion measures, a row for each case.

    Every fit gets `leverage`, `std_resid` and `cooks_d`. Least squares adds `student_resid`,
    `dffits` and `covratio`. A GLM adds `pearson_resid`, `deviance_resid` and `ld_one_step`; its
    measures take one step from the full fit, and `exact=True` refits without each case to add
    `cooks_d_exact` and `ld_exact`. The other models' measures are exact already.
    """
    model = model_of(fit)
    columns = dict(model.deletion)
    _explain(fit, columns.get("student_resid"))
    if exact and fit.kind == "glm":
        shifts, displacement = _refit_without_each(fit)
        moved = row_squares(np.linalg.solve(model.cov_root, np.nan_to_num(shifts).T).T)
        moved[np.isnan(shifts[:, 0])] = np.nan
        columns["cooks_d_exact"] = moved / (model.p * model.divisor)
        columns["ld_exact"] = displacement
    return pd.DataFrame(columns, fit.labels, copy=True)


def dfbetas(fit: Fit, exact: bool = False) -> pd.DataFrame:
    """β̂ − β̂_(i) in standard errors: a row for each case and a column for each coefficient.

    For a GLM this takes one step from the full fit, unless `exact=True`.
    """
    model = model_of(fit)
    if exact and fit.kind == "glm":
        warn_if_perfect(fit)
        values = _refit_without_each(fit)[0] / np.where(model.se > 0, model.se, np.nan)
    else:
        values = model.dfbetas()
        _explain(fit, values[:, 0])
    return pd.DataFrame(values, fit.labels, fit.terms, copy=False)


def outlier_test(fit: Fit) -> pd.DataFrame:
    """Test each studentized residual against Student's t with n − p − 1 degrees of freedom.

    `p_value` is two-sided. `p_bonferroni` multiplies it by n, as all n cases were looked at.
    """
    model = model_of(fit)
    if not isinstance(model, LeastSquares):
        raise DataError(
            "The outlier test is exact for least squares only. For this fit, look at the "
            "std_resid column of influence(fit), or at flags(fit)."
        )
    t = model.deletion["student_resid"]
    _explain(fit, t)
    p_value = 2 * special.stdtr(model.df - 1, -np.abs(t))
    bonferroni = np.minimum(1, model.n * p_value)
    columns = {"student_resid": t, "p_value": p_value, "p_bonferroni": bonferroni}
    return pd.DataFrame(columns, fit.labels, copy=True)


def _explain(fit: Fit, studentized: Array | None) -> None:
    """Give the reason for every NaN. `studentized` is a measure that divides by s_(i)."""
    model = fit.model
    warn_if_leverage_one(fit)
    if warn_if_perfect(fit):
        return
    measure = model.deletion["cooks_d"] if studentized is None else studentized
    unexplained = np.isnan(measure) & (model.leverage != 1)
    if not unexplained.any():
        return
    cases = name_cases(fit.labels[unexplained])
    if model.df == 1:
        warn(
            "With n = p + 1, deleting a case leaves no residual to estimate the scale from, so "
            "the measures that need that estimate are NaN."
        )
    elif isinstance(model, LeastSquares):
        warn(
            f"Without {cases} the fit is perfect, so the measures that divide by the residual "
            "scale of the other cases are NaN there."
        )
    else:
        warn(
            f"Without {cases}, least squares fits perfectly or is not determined, so the "
            "measures that rest on it are NaN there."
        )


def _refit_without_each(fit: Fit) -> tuple[Array, Array]:
    """β̂ − β̂_(i) and LD for each case. A refit that fails spoils only its own row."""
    model = fit.model
    advice = "Use displacement(fit, {case: 0}) for the cases that the one-step measures single out."
    require_few_refits(model.n, "exact=True", advice)
    shifts, displacement = np.full((model.n, model.p), np.nan), np.full(model.n, np.nan)
    for case in progress(range(model.n), "Refitting without each case"):
        try:
            without = model.refit(1.0 * (np.arange(model.n) != case))
        except DataError:
            continue
        shifts[case], displacement[case] = model.coef - without.coef, model.displacement(without)
    if (failed := np.isnan(shifts[:, 0])).any():
        warn(
            f"Without {name_cases(fit.labels[failed])} the model has no finite estimate, as "
            "under separation, so the exact measures are NaN there."
        )
    if (outside := np.isinf(displacement)).any():
        warn(
            f"Without {name_cases(fit.labels[outside])} the fit gives that case a mean outside "
            "the family's range, so its exact displacement is infinite."
        )
    return shifts, displacement
