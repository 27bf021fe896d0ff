"""Homework 4: local influence."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers_by_case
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


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "displacement": FunctionTask(_displacement),
    "curvature": FunctionTask(_curvature),
    "l_max": FunctionTask(_l_max, either_sign=True),
    "three_cases": PropertyTask(_three_cases, lambda seed: relabelled(dk.load("duncan"), seed)),
}
