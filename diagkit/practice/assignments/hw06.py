"""Homework 6: generalized linear models."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import drawn


def _binary(sample: Sample) -> Sample:
    """The sample with a 0/1 response, and some rows repeated with the opposite one.

    More such rows than coefficients rule out separation, so that the estimate exists.
    """
    chance = expit(0.3 + 1.2 * sample.spread[:, 0])
    y = (sample.rng.uniform(size=sample.n) < chance).astype(float)
    twins = sample.p + 2
    sample.predictors[-twins:], y[-twins:] = sample.predictors[:twins], 1 - y[:twins]
    sample.y = y
    return sample


def _logistic(sample: Sample, intercept: bool = True) -> Any:
    return dk.glm(sample.formula(intercept), sample.table(), "binomial")


def _logistic_coef(sample: Sample) -> Example:
    sample = _binary(sample)
    first_step = dk.ols(sample.formula(), sample.table(4 * sample.y - 2)).coef
    return Example(
        sample.arguments,
        _logistic(sample).coef,
        [
            (hints.NO_INTERCEPT, _logistic(sample, intercept=False).coef),
            ("That is the first step from β = 0. Are μ and W renewed at every step?", first_step),
            ("That is least squares on y, not a logistic fit.", sample.fit.coef),
        ],
    )


def _one_step(sample: Sample) -> Example:
    sample = _binary(sample)
    fit = _logistic(sample)
    table = dk.influence(fit)
    ld, h, mu = table["ld_one_step"], table["leverage"], fit.fitted

    def with_leverage(other: Any) -> Any:
        return ld * (other / h) * ((1 - h) / (1 - other)) ** 2

    origin = dk.ols(sample.formula(intercept=False), sample.table(), weights=mu * (1 - mu))
    return Example(
        {**sample.arguments, "mu": mu.to_numpy()},
        ld,
        [
            (hints.NO_INTERCEPT, with_leverage(origin.leverage)),
            (hints.NO_SQUARE, ld * (1 - h)),
            (
                "It looks as if you used the linear model's leverage, without the weights W.",
                with_leverage(sample.fit.leverage),
            ),
            ("It looks as if you used y − μ, not the Pearson residual.", ld * mu * (1 - mu)),
            ("That is Cook's scaling. The displacement is not divided by p.", ld / sample.p),
        ],
    )


def _numerical_curvature(sample: Sample) -> Example:
    sample = _binary(sample)
    direction = sample.rng.normal(size=sample.n)
    fit = _logistic(sample)
    c = dk.local_influence(fit, scheme="response").curvature(direction)
    origin = dk.local_influence(_logistic(sample, intercept=False), scheme="response")
    return Example(
        {**sample.arguments, "direction": direction},
        c,
        [
            (hints.NO_INTERCEPT, origin.curvature(direction)),
            (hints.NO_FACTOR_2 + " Is there a 2 in your LD?", c / 2),
            (hints.NOT_UNIT, c * (direction @ direction)),
            (
                "It looks as if you perturbed the case weights, and not the response.",
                dk.local_influence(fit).curvature(direction),
            ),
        ],
    )


def _group_wanted(seed: int) -> dict[str, float]:
    youngest = drawn(seed, 10, 38, 60) / 2
    oldest = youngest + 0.5 if seed else 25
    return {"girls": drawn(seed, 100, 30, 90), "youngest": youngest, "oldest": oldest}


def _quiet_group(answer: object, wanted: dict[str, float]) -> str:
    girls, youngest, oldest = int(wanted["girls"]), wanted["youngest"], wanted["oldest"]
    age, reached = numbers(answer, (2,), "two numbers, [age, reached]")
    if not youngest <= age <= oldest:
        raise Wrong(f"The age must lie between {youngest:g} and {oldest:g}.")
    if reached not in range(girls + 1):
        raise Wrong(f"The number who have reached menarche is a whole number, 0 to {girls}.")
    data = dk.load("menarche")[["age", "reached", "total"]].astype(float)
    data.loc[26] = [age, reached, girls]
    fit = dk.glm("reached ~ age", data, "binomial", trials="total")
    h, ld = fit.leverage[26], dk.displacement(fit, {26: 0})
    found = f"Its leverage is {h:.4f}, and deleting it gives LD = {ld:.2f}."
    if h >= 0.01:
        raise Wrong(f"{found} Where on the curve is the weight W small?")
    if ld <= 2:
        raise Wrong(f"{found} Influence needs a residual as well.")
    return found


def _poisson_coef(sample: Sample) -> Example:
    exposure = sample.rng.uniform(1, 9, sample.n)
    sample.y = sample.rng.poisson(exposure * np.exp(0.3 * sample.spread[:, 0])).astype(float)

    def coef(offset: np.ndarray | None, intercept: bool = True) -> Any:
        return dk.glm(sample.formula(intercept), sample.table(), "poisson", offset=offset).coef

    return Example(
        {**sample.arguments, "exposure": exposure},
        coef(np.log(exposure)),
        [
            (hints.NO_INTERCEPT, coef(np.log(exposure), intercept=False)),
            ("It looks as if the exposure plays no part.", coef(None)),
            ("It looks as if you added the exposure itself to η, not its log.", coef(exposure)),
        ],
    )


def _grouped_one_step(sample: Sample) -> Example:
    trials = sample.rng.integers(5, 60, sample.n)
    sample.y = sample.rng.binomial(trials, expit(0.3 + 0.7 * sample.spread[:, 0])).astype(float)
    fit = dk.glm(sample.formula(), sample.table(), "binomial", trials=trials)
    table, chance = dk.influence(fit), expit(fit.linear_predictor.to_numpy())
    ld, h, variance = table["ld_one_step"], table["leverage"], chance * (1 - chance)

    def weighted_by(weights: np.ndarray, intercept: bool = True) -> Any:
        other = dk.ols(sample.formula(intercept), sample.table(), weights=weights).leverage
        return ld * (other / h) * ((1 - h) / (1 - other)) ** 2

    return Example(
        {**sample.arguments, "trials": trials.astype(float), "chance": chance},
        ld,
        [
            (hints.NO_INTERCEPT, weighted_by(trials * variance, intercept=False)),
            (hints.NO_SQUARE, ld * (1 - h)),
            ("It looks as if W ignores the size of a group.", weighted_by(variance)),
            ("It looks as if the Pearson residual ignores the size of a group.", ld / trials),
            ("It looks as if the Pearson residual ignores the size of a group.", ld * trials),
            ("That is Cook's scaling. The displacement is not divided by p.", ld / sample.p),
        ],
    )


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "poisson_coef": FunctionTask(_poisson_coef, tolerance=1e-4),
    "grouped_one_step": FunctionTask(_grouped_one_step),
    "quiet_group": PropertyTask(_quiet_group, _group_wanted),
    "numerical_curvature": FunctionTask(_numerical_curvature, tolerance=5e-3),
    # Set by earlier handouts
    "logistic_coef": FunctionTask(_logistic_coef, tolerance=1e-4),
    "one_step": FunctionTask(_one_step),
}
