"""What the diagnostics show in a case, and whether they show its fault and no other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

import diagkit as dk


def formula_of(data: pd.DataFrame) -> str:
    first, second, response = data.columns
    return f"{response} ~ {first} + {second}"


@dataclass(frozen=True)
class Signs:
    fit: dk.Fit
    table: pd.DataFrame  # of `influence`
    far: list[int]  # the cases with a leverage above 2p/n
    joint: float  # Cook's distance for deleting those together
    bonferroni: float  # the p-value of the largest studentized residual
    bend: float  # the t statistic of the squared fitted values, as a further predictor
    fan: float  # the residuals' spread in the upper half of the fitted values, over the lower
    trend: float  # the correlation of the squared residuals with the fitted values, times √n
    vif: float


def signs_of(data: pd.DataFrame) -> Signs:
    fit = dk.ols(formula_of(data), data)
    table = dk.influence(fit)
    far = table.index[table["leverage"] > 2 * fit.p / fit.n].tolist()
    squares = (fit.fitted - fit.fitted.mean()) ** 2
    curved = dk.ols(f"{formula_of(data)} + squares", data.assign(squares=squares))
    upper = fit.fitted > fit.fitted.median()
    return Signs(
        fit,
        table,
        far,
        joint=dk.displacement(fit, dict.fromkeys(far, 0)) / fit.p if far else 0.0,
        bonferroni=dk.outlier_test(fit)["p_bonferroni"].min(),
        bend=curved.coef["squares"] / curved.se["squares"],
        fan=np.sqrt((fit.residuals[upper] ** 2).mean() / (fit.residuals[~upper] ** 2).mean()),
        trend=(fit.residuals**2).corr(fit.fitted) * np.sqrt(fit.n),
        vif=dk.vif(fit).max(),
    )


def is_clear(signs: Signs, fault: str, cases: list[int]) -> bool:
    """Whether the fault shows well beyond the usual thresholds, and chance has added no other."""
    own, table = signs.table.loc[cases], signs.table
    if fault == "slipped decimal":  # it swamps the residuals, so they can show nothing else
        return not signs.far and signs.bonferroni < 1e-6
    if signs.far != cases:
        return False
    if fault == "bad leverage":
        hidden = signs.fit.residuals.abs().idxmax() not in cases
        return hidden and signs.joint > 4 and signs.bonferroni < 0.05
    if signs.bonferroni < 0.2 or table["cooks_d"].max() > 0.4:
        return False
    if fault == "masked group":
        return signs.joint > 4 and own["student_resid"].abs().max() < 2
    straight = abs(signs.bend) < 1.3
    even = 0.75 < signs.fan < 1 / 0.75 and abs(signs.trend) < 1.5
    if fault == "missing curve":
        return abs(signs.bend) > 7 and even
    if fault == "fanning variance":
        return signs.fan > 3 and signs.trend > 2.5 and straight
    if fault == "good leverage":
        return signs.joint < 0.1 and straight and even
    if fault == "collinearity":
        return (signs.fit.coef / signs.fit.se).iloc[1:].abs().max() < 2 and straight and even
    return straight and even
