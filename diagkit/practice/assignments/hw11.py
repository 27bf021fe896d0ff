"""Homework 11: robust regression."""

from __future__ import annotations

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.models import s_estimate
from diagkit.practice.answers import PropertyTask, Wrong, labels, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import drawn

GOOD, BAD, CASES = 3, 12, 80  # in the data with two kinds of far-out case


def _t_regression(sample: Sample) -> Example:
    nu = float(sample.rng.integers(3, 7))
    fit = dk.robust(sample.formula(), sample.table(), "t", nu=nu)
    return Example(
        {**sample.arguments, "nu": nu},
        [*fit.coef, np.sqrt(fit.scale)],
        [
            ("The last number should be s, and yours is s².", [*fit.coef, fit.scale]),
            ("Those are the coefficients alone. Put s after them.", fit.coef),
            (
                "That is least squares. Did the new weights reach the next fit?",
                [*sample.fit.coef, np.sqrt(np.mean(sample.fit.residuals**2))],
            ),
        ],
    )


def _robust_scale(sample: Sample) -> Example:
    e = sample.fit.residuals.to_numpy()
    s, as_if_none = (s_estimate.m_scale(e[None], p)[0] for p in (sample.p, 0))
    return Example(
        {"e": e, "p": sample.p},
        s,
        [
            ("It looks as if the right side is n/2. Each coefficient costs a case.", as_if_none),
            ("It looks as if the constant c₀ is left out.", s * s_estimate.C),
        ],
    )


def _fooled_huber(answer: object, target: int) -> str:
    race = numbers(answer, (3,), "three numbers, [dist, climb, time]")
    if np.any(race <= 0):
        raise Wrong("All three numbers must be positive.")
    races = dk.load("hills")[["dist", "climb", "time"]].astype(float)
    races.loc["invented"] = race
    huber, mm = (dk.robust("time ~ dist + climb", races, method) for method in ("huber", "mm"))
    slope, weight = huber.coef["dist"], huber.robust_weights["invented"]
    found = f"Huber's coefficient is {slope:.2f}, and your race has the weight {weight:.2f}."
    if weight < 1:
        raise Wrong(f"{found} What lets a case keep its own residual small?")
    if abs(slope - target) > 0.1:
        raise Wrong(f"{found} If the plane must pass through your race, which time gives {target}?")
    if mm.robust_weights["invented"] > 0:
        raise Wrong(f"{found} But MM does not ignore it.")
    return f"{found} MM ignores it, and gives {mm.coef['dist']:.2f}."


def _survey(seed: int) -> pd.DataFrame:
    """A plane in three predictors, with a far cluster off it and a few far cases on it."""
    random = np.random.RandomState([seed, 11])
    x, errors = random.normal(size=(CASES, 3)), random.normal(size=CASES)
    x[:GOOD] += [-7, 7, 7]
    x[GOOD : GOOD + BAD] += [-6, 6, 6]
    errors[:GOOD] *= 0.3
    errors[GOOD : GOOD + BAD] -= 40
    data = pd.DataFrame(x, columns=["x1", "x2", "x3"]).assign(y=x @ [2, 3, 4] + errors).round(2)
    return data.iloc[random.permutation(CASES)].set_axis(pd.RangeIndex(1, CASES + 1, name="case"))


def _good_leverage(answer: object, data: pd.DataFrame) -> str:
    named, X = labels(answer, data), data[["x1", "x2", "x3"]]
    if len(named) != GOOD:
        raise Wrong(f"Name exactly {GOOD} cases.")
    if (np.abs(data["y"] - X @ [2, 3, 4])[named] > 20).any():
        raise Wrong("At least one of those is far from the plane that most cases follow.")
    if (np.linalg.norm(X.loc[named], axis=1) < 6).any():
        raise Wrong("At least one of those has ordinary predictors. Which have high leverage?")
    return "They are far out, and they agree with the majority."


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "t_regression": FunctionTask(_t_regression),
    "robust_scale": FunctionTask(_robust_scale),
    "fooled_huber": PropertyTask(_fooled_huber, lambda seed: drawn(seed, 2, 10, 60)),
    "good_leverage": PropertyTask(_good_leverage, _survey),
}
