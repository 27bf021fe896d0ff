"""The cases worth a second look, by the usual rules of thumb."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from diagkit.arrays import ranked
from diagkit.measures.cooks_distance import influence
from diagkit.models.base import Model
from diagkit.models.fit import Fit


class Rule(NamedTuple):
    """A case is flagged when the size of `measure` passes `threshold`."""

    words: str
    measure: str
    threshold: float
    strong: bool  # the mild rules catch about a tenth of the cases even in clean data


def rules(model: Model) -> list[Rule]:
    """The rules for this model: for each measure a strong one, then a mild one."""
    n, p = model.df + model.p, model.p
    if model.normal_theory:
        residual, critical = "student_resid", -special.stdtrit(model.df - 1, 0.025 / n)
        outlier = Rule("outlier: Bonferroni p below 0.05", residual, float(critical), True)
    else:
        residual = "std_resid"
        critical = max(3.0, -float(special.ndtri(0.025 / n)))
        outlier = Rule("outlier: rare among n cases", residual, critical, True)
    median = float(special.fdtri(p, model.df, 0.5))
    return [
        Rule("very high leverage: above 0.5", "leverage", 0.5, True),
        Rule("high leverage: above 2p/n", "leverage", 2 * p / n, False),
        outlier,
        Rule("large residual: beyond ±2", residual, 2.0, False),
        Rule("very influential: above median F", "cooks_d", median, True),
        Rule("influential: above 4/n", "cooks_d", 4 / n, False),
    ]


def flags(fit: Fit) -> pd.DataFrame:
    """The cases to look at: a row for each case and measure, with the rule and its threshold.

        mild     h > 2p/n    |t| > 2                 D > 4/n
        strong   h > 0.5     Bonferroni p < 0.05     D > the median of F(p, n − p)

    The most influential case comes first. Where a measure passes both of its rules, the strong one
    is shown. A flag is a reason to investigate a case, not to delete it.

    fit: any fit. Outside least squares, r takes the place of t.

    Fox (1991), Regression Diagnostics.

    >>> fit = dk.ols("prestige ~ income + education", dk.load("duncan"))
    >>> dk.flags(fit)["case"].unique().tolist()[:2]
    ['minister', 'conductor']
    """
    table = influence(fit)
    applied = rules(fit.model)
    values = np.column_stack([table[rule.measure].to_numpy() for rule in applied])
    thresholds = np.array([rule.threshold for rule in applied])
    # In a balanced design a leverage can equal its threshold, and rounding must not decide.
    passed = np.abs(values) > thresholds * (1 + 1e-10)
    passed[:, 1::2] &= ~passed[:, 0::2]
    cases, which = np.nonzero(passed)
    order = ranked(table["cooks_d"].to_numpy()[cases], undefined=np.inf)
    cases, which = cases[order], which[order]
    return pd.DataFrame(
        {
            "case": fit.labels[cases],
            "rule": np.array([rule.words for rule in applied])[which],
            "measure": np.array([rule.measure for rule in applied])[which],
            "value": values[cases, which],
            "threshold": thresholds[which],
        }
    )
