"""Homework 4: local influence."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers, numbers_by_case
from diagkit.practice.clinic_cases.planting import plant
from diagkit.practice.clinic_cases.signs import formula_of
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import relabelled


def _displacement(sample: Sample) -> Example:
    weights = sample.rng.uniform(0.1, 1.9, sample.n)

    def under(fit: Any, omega: np.ndarray) -> float:
        return dk.displacement(fit, dict(enumerate(omega)))

    ld = under(sample.fit, weights)
    return Example(
        {**sample.arguments, "weights": weights},
        ld,
        [
            (hints.NO_INTERCEPT, under(sample.through_origin, weights)),
            (
                "It looks as if the weights act twice. If you multiply each row by a number, "
                "by what is its squared residual multiplied?",
                under(sample.fit, weights**2),
            ),
            ("That is Cook's scaling. The displacement is not divided by p.", ld / sample.p),
            *sample.wrong_variances(ld),
        ],
    )


def _curvature(sample: Sample) -> Example:
    direction = sample.rng.normal(size=sample.n)
    c = dk.local_influence(sample.fit).curvature(direction)
    origin = dk.local_influence(sample.through_origin).curvature(direction)
    return Example(
        {**sample.arguments, "direction": direction},
        c,
        [
            (hints.NO_INTERCEPT, origin),
            (hints.NO_FACTOR_2, c / 2),
            (hints.NOT_UNIT, c * (direction @ direction)),
            *sample.wrong_variances(c),
        ],
    )


def _l_max(sample: Sample) -> Example:
    local = dk.local_influence(sample.fit)

    def explain(result: np.ndarray) -> str:
        if abs(np.linalg.norm(result) - 1) > 1e-3:
            return "The direction must have unit length."
        share = local.curvature(result) / local.c_max
        if share > 0.99:
            return ""
        return (
            f"The curvature along it is {share:.0%} of the greatest. See in which order your "
            "routine sorts the eigenvalues, and whether its vectors are rows or columns."
        )

    return Example(
        sample.arguments,
        local.l_max,
        [
            (hints.NO_INTERCEPT, dk.local_influence(sample.through_origin).l_max),
            ("That is the curvature. The task asks for its direction.", local.c_max),
            ("Keep the signs: they tell which cases work together.", local.l_max.abs()),
        ],
        explain=explain,
    )


def _three_cases(answer: object, data: pd.DataFrame) -> str:
    entries = numbers_by_case(answer, data, 'a dictionary such as {"pilot": 1, "cook": -0.5}')
    direction = np.array([entries.get(case, 0) for case in data.index])
    if not 1 <= np.count_nonzero(direction) <= 3:
        raise Wrong("Give from one to three occupations an entry other than 0.")
    local = dk.local_influence(dk.ols("prestige ~ income + education", data))
    share = local.curvature(direction) / local.c_max
    found = f"Its curvature is {share:.1%} of C_max."
    if share < 0.83:
        raise Wrong(f"{found} The choice of cases matters, and so do the sizes and the signs.")
    return found


def _forecast_direction(sample: Sample) -> Example:
    point, fit, origin = sample.new_point(), sample.fit, sample.through_origin
    shares = np.r_[1, point] @ np.linalg.pinv(fit.X)
    slopes = shares * fit.residuals

    def unit(vector: Any) -> Any:
        return vector / np.linalg.norm(vector)

    return Example(
        {**sample.arguments, "point": point},
        unit(slopes),
        [
            (hints.NO_INTERCEPT, unit(point @ np.linalg.pinv(origin.X) * origin.residuals)),
            (hints.NOT_UNIT, slopes),
            ("That is the direction for the responses. A weight acts on a residual.", unit(shares)),
            (
                "That comes from deleting each case. The task asks about a small change.",
                unit(slopes / (1 - fit.leverage)),
            ),
        ],
    )


def _batch_curvature(sample: Sample) -> Example:
    count = 4 + sample.position
    batch = sample.rng.permutation(np.r_[:count, sample.rng.integers(count, size=sample.n - count)])
    members = np.equal.outer(batch, np.arange(count)).astype(float)

    def greatest(fit: Any, spread: np.ndarray) -> float:
        moves = np.asarray(dk.hat_matrix(fit)) @ (fit.residuals.to_numpy()[:, None] * spread)
        return 2 * np.linalg.norm(moves, 2) ** 2 / fit.scale

    c, sizes = greatest(sample.fit, members), members.sum(axis=0)
    return Example(
        {**sample.arguments, "batch": batch},
        c,
        [
            (hints.NO_INTERCEPT, greatest(sample.through_origin, members)),
            (hints.NO_FACTOR_2, c / 2),
            ("That lets each case move by itself.", dk.local_influence(sample.fit).c_max),
            (
                "That is the largest curvature of one batch alone. Batches can move together.",
                max(greatest(sample.fit, column[:, None]) for column in members.T),
            ),
            (
                "It looks as if your direction has unit length over the cases, not the batches.",
                greatest(sample.fit, members / np.sqrt(sizes)),
            ),
            *sample.wrong_variances(c),
        ],
    )


def _duncan() -> Any:
    return dk.local_influence(dk.ols("prestige ~ income + education", dk.load("duncan")))


def _four_occupations(seed: int) -> list[str]:
    leaders = _duncan().c_i.nlargest(12).index
    return leaders[np.random.RandomState(seed).permutation(12)[:4]].tolist()


def _flat_direction(answer: object, four: list[str]) -> str:
    entries = numbers(answer, (4,), "four numbers, in the order of `four`")
    if not entries.any():
        raise Wrong("A direction needs an entry other than 0.")
    local = _duncan()
    direction = pd.Series(entries, four).reindex(local.c_i.index, fill_value=0)
    share = local.curvature(direction.to_numpy()) / local.c_i[four].min()
    if share >= 0.001:
        raise Wrong(
            f"Its curvature is {share:.2g} times the smallest of their own. "
            "Each case pulls the coefficients one way, and the four pulls must cancel."
        )
    return "The four pulls cancel, and the fit stays where it is."


def _tilted(answer: object, data: pd.DataFrame) -> str:
    weights = numbers(answer, (len(data),), f"{len(data)} weights, in the order of the rows")
    if np.abs(weights - 1).max() > 0.5 + 1e-9:
        raise Wrong("Every weight must lie between 0.5 and 1.5.")
    fit, term = dk.ols(formula_of(data), data), data.columns[0]
    rise = (dk.ols(fit.formula, data, weights=weights).coef - fit.coef)[term] / fit.se[term]
    found = f"The coefficient of {term} moves by {rise:+.2f} standard errors."
    if rise < 1.5:
        raise Wrong(f"{found} Which way should each weight go, and how far is it allowed to?")
    return found


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "forecast_direction": FunctionTask(_forecast_direction, tolerance=1e-3),
    "batch_curvature": FunctionTask(_batch_curvature, tolerance=1e-3),
    "flat_direction": PropertyTask(_flat_direction, _four_occupations),
    "tilted": PropertyTask(
        _tilted, lambda seed: plant("none", np.random.RandomState([4, seed])).data
    ),
    # Set by earlier handouts
    "displacement": FunctionTask(_displacement),
    "curvature": FunctionTask(_curvature),
    "l_max": FunctionTask(_l_max, either_sign=True),
    "three_cases": PropertyTask(_three_cases, lambda seed: relabelled(dk.load("duncan"), seed)),
}
