"""Lesson 7. Measures made for shrinkage: who moves a ridge fit, and who chooses its k."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from diagkit.arrays import Array, row_squares
from diagkit.display import progress
from diagkit.errors import DataError, name_cases, one_of, warn
from diagkit.measures.displacement import perturbation_of, require_sum_of_squares
from diagkit.measures.local_influence import LocalInfluence, curvatures_of
from diagkit.measures.undefined import require_few_refits, warn_if_perfect
from diagkit.models.fit import Fit, by_case, model_of
from diagkit.models.shrinkage import Shrinkage, ShrinkageFit

STEP = 1e-4  # in a weight, for central differences


def generalized_influence(
    fit: Fit,
    scheme: str = "case-weight",
    metric: str = "covariance",
    variables: str | Sequence[str] | None = None,
    scale: str | Mapping[str, float] = "sd",
) -> LocalInfluence:
    """Shi and Wang's local influence, which needs the derivative of β̂ and no likelihood.

        F = B'MB/s²,   B = ∂β̂/∂ω'

    `c_max`, `l_max` and `c_i` are those of 2F, so the generalized Cook statistic is C/(2p). The
    method is a reconstruction: see docs/published-results.md.

    fit: a ridge or least-squares fit. k and the scaling of the predictors are held.
    scheme: as for `local_influence`.
    metric: M. "covariance" is s² times the inverse covariance of β̂, and "fitted" is X'X, which
        measures the change in the fitted values.
    variables: as for `local_influence`.
    scale: likewise.

    Shi and Wang (1999), Local influence in ridge regression.

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"), k=0.0002)
    >>> dk.generalized_influence(fit).l_max.abs().nlargest(5).index.tolist()
    [10, 4, 15, 16, 1]
    """
    model = require_sum_of_squares(fit, "generalized_influence")
    one_of(metric, "metric", ("covariance", "fitted"))
    perturbation, at = perturbation_of(fit, scheme, "coef", variables, scale), model.information()
    B = perturbation.A * np.sqrt(at.dispersion / model.divisor)  # ∂β̂/∂ω' is s·root @ B
    # In these coordinates X'X is S'S, and so is the covariance of β̂ over s².
    S = model.R @ at.root
    A = S @ B if metric == "fitted" else np.linalg.solve(S.T, B)
    title = f"Generalized influence: {scheme} perturbation, metric {metric}"
    return curvatures_of(fit, title, perturbation, A)


def tuning_influence(fit: Fit) -> pd.DataFrame:
    """How much each case has to do with the k or d that a rule chose.

        without = the rule's choice without the case,   log_slope = ∂log k/∂ω_i at ω = 1

    `without` centres and scales the remaining cases afresh. `log_slope` holds n and the scaling;
    where it is 0.5, adding 1% to the case's weight adds 0.5% to k. Both are this package's own.

    fit: a ridge or Liu fit whose constant was chosen by a rule, such as k="cl".

    Mallows (1973), Some comments on C_p, for the rule "cl".

    >>> fit = dk.ridge("employed ~ .", dk.load("longley"), k="cl")
    >>> (dk.tuning_influence(fit)["without"] / fit.k).nsmallest(1).round(3).to_dict()
    {5: 0.176}
    """
    model_of(fit)
    if not isinstance(fit, ShrinkageFit) or fit.rule is None:
        raise DataError(
            "tuning_influence needs a ridge or Liu fit whose constant was chosen by a rule, such "
            'as k="cl" or d="cl". This fit has no rule to run again.'
        )
    model, rule = fit.model, fit.rule
    require_few_refits(model.n, "tuning_influence", "Use it on a sample of the cases.")

    def choice(row: int, omega: float) -> float:
        return model.refit(np.where(np.arange(model.n) == row, omega, 1.0)).choose(rule)

    def both(row: int) -> Array:
        slope = (choice(row, 1 + STEP) - choice(row, 1 - STEP)) / (2 * STEP)
        return np.array([model.without(row).choose(rule), slope])

    without, slope = _for_each_case(fit, both, 2, "the rule cannot be run").T
    chosen = model.choose(rule)
    if chosen == 0 and not warn_if_perfect(fit):
        warn("The rule chose 0, which has no logarithm, so log_slope is NaN.")
    return pd.DataFrame({"without": without, "log_slope": slope / (chosen or np.nan)}, fit.labels)


def rescaled_cooks_distance(fit: Fit, model: Shrinkage) -> pd.Series:
    """Walker and Birch's D = ‖ŷ − ŷ_(i)‖²/(p·s²), with the remaining cases scaled afresh."""
    require_few_refits(model.n, "rescale=True", "With so many cases, rescale=False is very close.")
    warn_if_perfect(fit)
    without = _for_each_case(fit, lambda row: model.without(row).coef, model.p, model.failure)
    moved = row_squares((model.coef - without) @ model.least_squares.R.T)
    return by_case(fit, moved / (model.p * model.divisor), "cooks_d")


def _for_each_case(fit: Fit, work: Callable[[int], Array], size: int, failure: str) -> Array:
    """A row of results for each case. A refit that fails spoils only its own row."""
    results = np.full((fit.n, size), np.nan)
    for row in progress(range(fit.n), "Refitting without each case"):
        try:
            results[row] = work(row)
        except DataError:
            continue
    if (failed := np.isnan(results).any(axis=1)).any():
        warn(f"Without {name_cases(fit.labels[failed])}, {failure}, so the result is NaN there.")
    return results
