"""A simulated student, who sees only the data and follows the clinic's order of work.

python -m tests.practice.clinic_student [SEEDS]     prints the table of docs/clinic.md

It computes with statsmodels and by refitting, and shares no code with the clinic. Two standard
tests, at 5%, stand in for looking at the plot of residuals against fitted values.
"""

import sys

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import het_breuschpagan

import diagkit as dk
from diagkit.measures.flags import rules
from diagkit.practice.clinic_cases.case import planted
from diagkit.practice.clinic_cases.planting import FAULTS, draw
from diagkit.practice.clinic_cases.signs import formula_of
from diagkit.practice.clinic_cases.stories import STORIES


def diagnose(data):
    X, y = sm.add_constant(data.iloc[:, :2].to_numpy()), data.iloc[:, 2].to_numpy()
    fit, (n, p) = sm.OLS(y, X).fit(), X.shape
    influence = fit.get_influence()
    if 1 / (1 - np.corrcoef(X[:, 1], X[:, 2])[0, 1] ** 2) > 10:
        return "collinearity", []
    if (far := influence.hat_matrix_diag > 2 * p / n).any():
        moves = fit.fittedvalues - X @ sm.OLS(y[~far], X[~far]).fit().params
        if moves @ moves / (p * fit.scale) < 1:
            return "good leverage", list(data.index[far])
        return "bad leverage" if far.sum() == 1 else "masked group", list(data.index[far])
    r = np.abs(influence.resid_studentized_internal)
    t = r.max() * np.sqrt((n - p - 1) / (n - p - r.max() ** 2))
    if 2 * n * stats.t.sf(t, n - p - 1) < 0.05:
        return "slipped decimal", [data.index[r.argmax()]]
    if sm.OLS(y, np.column_stack([X, fit.fittedvalues**2])).fit().pvalues[-1] < 0.05:
        return "missing curve", []
    if het_breuschpagan(fit.resid, sm.add_constant(fit.fittedvalues))[1] < 0.05:
        return "fanning variance", []
    return "none", []


def simulate(seeds):
    """For each fault: its cases, how many were diagnosed, and how many would be if unscreened."""
    rows, rng = [], np.random.RandomState(0)
    for seed in seeds:
        case = planted(seed)
        first_try, cases = draw(case.fault, STORIES[seed % len(STORIES)], len(case.data), rng)
        fit = dk.ols(formula_of(case.data), case.data)
        strong = [rule.words for rule in rules(fit.model) if rule.strong]
        rows.append(
            {
                "fault": case.fault,
                "cases": 1,
                "found": diagnose(case.data) == (case.fault, case.cases),
                "strong flag": dk.flags(fit)["rule"].isin(strong).any(),
                "found unscreened": diagnose(first_try) == (case.fault, cases),
            }
        )
    return pd.DataFrame(rows).groupby("fault").sum().loc[list(FAULTS)]


if __name__ == "__main__":
    print(simulate(range(int(sys.argv[1]) if sys.argv[1:] else 1000)).to_string())
