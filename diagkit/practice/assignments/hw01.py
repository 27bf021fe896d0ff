"""Homework 1: leverage."""

from __future__ import annotations

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import drawn, plant_days, rescaled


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
    point = sample.new_point()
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


def _shares(sample: Sample) -> Example:
    point = sample.new_point()
    shares = np.r_[1, point] @ np.linalg.pinv(sample.fit.X)
    return Example(
        {"predictors": sample.predictors, "point": point},
        shares,
        [
            (hints.NO_INTERCEPT, point @ np.linalg.pinv(sample.predictors)),
            (
                "It looks as if you centred the predictors, and lost the 1/n in each share.",
                shares - 1 / sample.n,
            ),
            ("That is the point's leverage. The task asks for n shares.", shares @ shares),
            (
                "Those are the cases' own leverages. The point must play a part.",
                sample.fit.leverage,
            ),
        ],
    )


def _added_leverage(sample: Sample) -> Example:
    j = int(sample.rng.integers(sample.q))

    def without(column: int, intercept: int = 1) -> pd.Series:
        terms = "".join(f" + x{k}" for k in range(sample.q) if k != column)
        if not (intercept or terms):
            return 0 * h
        return dk.ols(f"y ~ {intercept}{terms}", sample.table()).leverage

    h, alone = sample.fit.leverage, dk.ols(f"y ~ x{j}", sample.table()).leverage
    before = without(j - 1) if j else sample.through_origin.leverage
    return Example(
        {"predictors": sample.predictors, "j": j},
        h - without(j),
        [
            (hints.NO_INTERCEPT, sample.through_origin.leverage - without(j, intercept=0)),
            ("That is the leverage without the predictor. How much does it add?", without(j)),
            ("It looks as if the other predictors are ignored.", alone - 1 / sample.n),
            ("It looks as if you removed column j of X, whose first column is the 1s.", h - before),
        ],
    )


def _unseen_day(answer: object, days: pd.DataFrame) -> str:
    predictors = days.drop(columns="stack_loss")
    day = numbers(answer, (3,), "three numbers, [air_flow, water_temp, acid]")
    for name, value in zip(predictors, day, strict=True):
        if abs(value - days[name].mean()) > days[name].std() * (1 + 1e-9):
            raise Wrong(f"Its {name} is more than one standard deviation from the mean.")
    fit = dk.ols("stack_loss ~ .", days)
    h = np.asarray(dk.leverage_at(fit, pd.DataFrame([day], columns=predictors.columns))).item()
    found = f"Its leverage is {h:.3f}, and the largest in the data is {fit.leverage.max():.3f}."
    if h <= fit.leverage.max():
        raise Wrong(f"{found} Which predictors usually rise together?")
    return found


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "shares": FunctionTask(_shares),
    "added_leverage": FunctionTask(_added_leverage),
    "unseen_day": PropertyTask(_unseen_day, plant_days),
    "equal_leverage": PropertyTask(_equal_leverage, lambda seed: drawn(seed, 7, 8, 30)),
    # Set by earlier handouts
    "leverage": FunctionTask(_leverage),
    "leverage_at": FunctionTask(_leverage_at),
    "hidden_race": PropertyTask(
        _hidden_race, lambda seed: rescaled(dk.load("hills"), seed, ["dist", "climb"])
    ),
}
