"""Homework 10: fragile conclusions."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.errors import listing
from diagkit.practice.answers import PropertyTask, Wrong, labels, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import drawn, relabelled


def _deleted_t(sample: Sample) -> Example:
    def statistics(fit: Any, j: int) -> tuple[np.ndarray, np.ndarray]:
        refits = [fit.model.refit(1.0 * (np.arange(fit.n) != i)) for i in range(fit.n)]
        return np.array([f.coef[j] for f in refits]), np.array([f.se[j] for f in refits])

    j, fit = sample.q, sample.fit
    coef, se = statistics(fit, j)
    rescaled = np.sqrt(fit.scale / fit.model.deleted_scale)
    return Example(
        {**sample.arguments, "j": j},
        coef / se,
        [
            ("It looks as if the standard error is still the full fit's.", coef / fit.se.iloc[j]),
            ("It looks as if s still comes from all n cases.", coef / (se * rescaled)),
            (
                "It looks as if you kept n − p degrees of freedom. One case has gone.",
                coef / se * np.sqrt((sample.n - sample.p) / (sample.n - sample.p - 1)),
            ),
        ],
    )


def _greedy_path(sample: Sample) -> Example:
    j, steps = sample.q, 5

    def path(direction: int, ranked_once: bool = False) -> list[float]:
        model, omega, values = sample.fit.model, np.ones(sample.n), []
        for _ in range(steps):
            change = (sample.fit.model if ranked_once else model).dfbeta()[:, j]
            omega[np.argmax(np.where(omega > 0, direction * change, -np.inf))] = 0
            model = sample.fit.model.refit(omega)
            values.append(model.coef[j])
        return values

    return Example(
        {**sample.arguments, "j": j, "steps": steps},
        path(1),
        [
            ("Those deletions raise the coefficient. The task is to lower it.", path(-1)),
            ("It looks as if you ranked the cases only once.", path(1, ranked_once=True)),
            ("Leave out the full fit's value.", [sample.fit.coef.iloc[j], *path(1)]),
            ("That is the last value only. Return one for each step.", [path(1)[-1]]),
        ],
    )


def _second_set(answer: object, days: pd.DataFrame) -> str:
    group, fit = labels(answer, days), dk.ols("stack_loss ~ air_flow + water_temp + acid", days)
    if not 1 <= len(group) <= 4:
        raise Wrong("Name from one to four days.")
    if shared := [day for day in dk.overturn(fit, "acid").cases if day in group]:
        raise Wrong(f"These are also in the smallest set: {listing(shared)}.")
    slope = fit.reweight(dict.fromkeys(group, 0)).coef["acid"]
    if slope <= 0:
        raise Wrong(
            f"Without them the coefficient is {slope:.3f}. Days that mask each other do little "
            "one at a time, so a greedy search can miss them."
        )
    return f"Without them the coefficient is {slope:+.3f}."


def _hidden_pair(answer: object, n: int) -> str:
    points = numbers(answer, (n, 2), f"{n} rows, each [x, y]")
    data = pd.DataFrame(points, columns=["x", "y"])
    if min(data["x"].nunique(), data["x"][:-2].nunique()) < 3:
        raise Wrong("Even without the last two cases, x must take at least three values.")
    fit, rest = dk.ols("y ~ x", data), dk.ols("y ~ x", data[:-2])
    if not (fit.scale > 0 and rest.scale > 0):
        raise Wrong("A perfect fit has no p-value. Give the cases some scatter.")
    for name, sign, each in ("all the cases", 1, fit), ("the last two left out", -1, rest):
        slope, p_value = dk.inference(each).loc["x", ["coef", "p_value"]]
        if not (sign * slope > 0 and p_value < 0.01):
            raise Wrong(f"With {name}, the slope is {slope:.3g} and its p-value {p_value:.2g}.")
    largest = dk.cooks_distance(fit).max(skipna=False)
    if not largest < 0.5:
        raise Wrong(
            f"The largest Cook's distance is {largest:.2f}. When one of the pair goes, what must "
            "the other do?"
        )
    return f"The slope is reversed by two cases, and the largest D is only {largest:.2f}."


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "deleted_t": FunctionTask(_deleted_t),
    "greedy_path": FunctionTask(_greedy_path),
    "second_set": PropertyTask(_second_set, lambda seed: relabelled(dk.load("stackloss"), seed)),
    "hidden_pair": PropertyTask(_hidden_pair, lambda seed: drawn(seed, 20, 21, 60)),
}
