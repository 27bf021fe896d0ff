"""Homework 7: ridge and Liu estimators."""

from __future__ import annotations

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.errors import collect_warnings
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import jittered


def _ridge_coef(sample: Sample) -> Example:
    k = sample.draw_k()
    coef = sample.ridge(k).coef.to_numpy()
    scaled = np.r_[sample.y.mean(), coef[1:] * sample.predictors.std(axis=0) * np.sqrt(sample.n)]
    units = "It looks as if these belong to the scaled predictors. Return to the data's units."
    return Example(
        {**sample.arguments, "k": k},
        coef,
        [
            *[(hint, fit.coef) for hint, fit in sample.wrongly_scaled(k)],
            (units, scaled),
            (units, scaled[1:]),
            ("It looks as if you forgot the intercept, which comes first.", coef[1:]),
            (
                "The slopes are right. The intercept is still that of the centred predictors.",
                np.r_[scaled[0], coef[1:]],
            ),
        ],
    )


def _ridge_leverage(sample: Sample) -> Example:
    k = sample.draw_k()
    h = sample.ridge(k).leverage
    wrong = [(hint, fit.leverage.iloc[: sample.n]) for hint, fit in sample.wrongly_scaled(k)]
    return Example(
        {"predictors": sample.predictors, "k": k},
        h,
        [
            *wrong,
            *[(hint, other - 1 / sample.n) for hint, other in wrong],
            (hints.NO_MEAN_TERM, h - 1 / sample.n),
            ("Those are the least-squares leverages: k plays no part.", sample.fit.leverage),
        ],
    )


def _liu_fitted(sample: Sample) -> Example:
    d = float(sample.rng.uniform(0.55, 0.9))
    right, mirrored, at_zero = (
        dk.liu(sample.formula(), sample.table(), d=value).fitted for value in (d, 1 - d, 0)
    )
    # Liu's fit is linear in d, from ridge with k = 1 to least squares.
    wrong = [
        (hint, d * sample.fit.fitted + (1 - d) * fit.fitted.iloc[: sample.n])
        for hint, fit in sample.wrongly_scaled(1)
    ]
    return Example(
        {**sample.arguments, "d": d},
        right,
        [
            *wrong,
            ("It looks as if you forgot the intercept.", right - sample.y.mean()),
            ("It looks as if d runs backwards: d = 1 is least squares.", mirrored),
            ("That is ridge with k = d. Liu's d enters elsewhere.", sample.ridge(d).fitted),
            ("It looks as if d plays no part.", at_zero),
        ],
    )


def _fitted_error(sample: Sample) -> Example:
    k, sigma = sample.draw_k(), float(sample.rng.uniform(1.5, 3))
    mean = sample.fit.fitted.to_numpy()
    H = dk.hat_matrix(sample.ridge(k)).to_numpy()
    variance, bias = sigma**2 * np.sum(H**2), np.sum((mean - H @ mean) ** 2)
    return Example(
        {"predictors": sample.predictors, "mean": mean, "sigma": sigma, "k": k},
        [variance, bias],
        [
            ("Return the variance first.", [bias, variance]),
            ("It looks as if σ is not squared.", [variance / sigma, bias]),
            ("The mean of y varies too. Is 1/n in your H?", [variance - sigma**2, bias]),
            (
                "It looks as if you summed the leverages. For ridge, H times H is not H.",
                [sigma**2 * np.trace(H), bias],
            ),
        ],
    )


def _best_d(sample: Sample) -> Example:
    # A weak signal keeps d well away from 1, where every answer would look alike.
    y = (sample.y - 0.6 * sample.fit.fitted).to_numpy()
    with collect_warnings():  # d may fall below 0
        d = dk.liu(sample.formula(), sample.table(y)).d
    return Example(
        {"predictors": sample.predictors, "y": y},
        d,
        [
            ("It looks as if d runs backwards: d = 1 is least squares.", 1 - d),
            ("It looks as if the 2 before the leverages is missing.", (1 + d) / 2),
            *[(hint, 1 - gap) for hint, gap in sample.wrong_variances(1 - d, -1)],
        ],
    )


def _distances(cement: pd.DataFrame, k: float) -> pd.Series:
    return dk.influence(dk.ridge("y ~ .", cement, k=k))["cooks_d"]


def _cement(seed: int) -> pd.DataFrame:
    def suits(cement: pd.DataFrame) -> bool:
        """The lead changes hands, and not where it does in the published data."""
        first, second = _distances(cement, 0.045).nlargest(2)
        leaders = {_distances(cement, k).idxmax() for k in (0.01, 0.3)}
        return len(leaders) == 2 and first > 1.1 * second

    return jittered(dk.load("cement"), seed, "y", 1, suits)


def _crossing(answer: object, cement: pd.DataFrame) -> str:
    k = float(numbers(answer, (), "one number, k"))
    if not 0 < k <= 1:
        raise Wrong("Look between 0 and 1.")
    top = _distances(cement, k).nlargest(2)
    found = " and ".join(f"case {case} has D = {d:.3f}" for case, d in top.items())
    if top.iloc[0] > 1.02 * top.iloc[1]:
        raise Wrong(f"At this k, {found}. Follow both as k changes.")
    return f"At this k, {found}."


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "ridge_coef": FunctionTask(_ridge_coef),
    "fitted_error": FunctionTask(_fitted_error),
    "best_d": FunctionTask(_best_d),
    "crossing": PropertyTask(_crossing, _cement),
    # Set by earlier handouts
    "ridge_leverage": FunctionTask(_ridge_leverage),
    "liu_fitted": FunctionTask(_liu_fitted),
}
