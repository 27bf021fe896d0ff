"""Homework 1: leverage."""

from __future__ import annotations

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import drawn, rescaled


def _leverage(sample: Sample) -> Example:
    h = sample.fit.leverage
    return Example(
        {"predictors": sample.predictors},
        h,
        [
            (hints.NO_INTERCEPT, sample.through_origin.leverage),
            (hints.NO_MEAN_TERM, h - 1 / sample.n),
            ("That is the whole hat matrix. Which entries are wanted?", dk.hat_matrix(sample.fit)),
        ],
    )


def _leverage_at(sample: Sample) -> Example:
    point = sample.predictors.mean(axis=0) + sample.rng.normal(0, 8, sample.q)
    row = sample.rows(point[None, :])
    h = np.asarray(dk.leverage_at(sample.fit, row))
    return Example(
        {"predictors": sample.predictors, "point": point},
        h,
        [
            (hints.NO_INTERCEPT, dk.leverage_at(sample.through_origin, row)),
            (hints.NO_MEAN_TERM, h - 1 / sample.n),
            (
                "It looks as if you added the new point to the data. It must not change X.",
                h / (1 + h),
            ),
        ],
    )


def _hidden_race(answer: object, hills: pd.DataFrame) -> str:
    race = pd.Series(numbers(answer, (2,), "two numbers, [dist, climb]"), ["dist", "climb"])
    for name, value in race.items():
        column = hills[name]
        if not column.min() <= value <= column.max():
            raise Wrong(f"Its {name} is outside the range of the data.")
        if abs(value - column.mean()) > 2 * column.std():
            raise Wrong(f"Its {name} is more than two standard deviations from the mean.")
    h = np.asarray(dk.leverage_at(dk.ols("time ~ dist + climb", hills), race.to_frame().T)).item()
    if h <= 0.35:
        raise Wrong(f"Its leverage is {h:.3f}. In which direction is the cloud of races thin?")
    return f"Each coordinate is ordinary, and the leverage is {h:.3f}."


def _equal_leverage(answer: object, n: int) -> str:
    points = numbers(answer, (n, 2), f"{n} points, as {n} rows of two numbers")
    centred = points - points.mean(axis=0)
    if np.linalg.matrix_rank(centred, rtol=1e-6) < 2:
        raise Wrong("The points lie on one line, so the model cannot be fitted.")
    scaled = centred / centred.std(axis=0)
    if len(np.unique(scaled.round(3), axis=0)) < n:
        raise Wrong("The points must all be different.")
    data = pd.DataFrame(scaled, columns=["x1", "x2"]).assign(y=np.cos(np.arange(n) ** 2))
    h = dk.ols("y ~ x1 + x2", data).leverage
    if np.ptp(h) > 0.01:
        raise Wrong(
            f"The leverages run from {h.min():.3f} to {h.max():.3f}. "
            "On what kind of curve is leverage constant?"
        )
    return f"Every leverage is {h.mean():.2f}."


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "leverage": FunctionTask(_leverage),
    "leverage_at": FunctionTask(_leverage_at),
    "hidden_race": PropertyTask(
        _hidden_race, lambda seed: rescaled(dk.load("hills"), seed, ["dist", "climb"])
    ),
    "equal_leverage": PropertyTask(_equal_leverage, lambda seed: drawn(seed, 7, 8, 30)),
}
