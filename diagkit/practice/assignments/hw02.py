"""Homework 2: residuals."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import stats

import diagkit as dk
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, numbers_by_case
from diagkit.practice.clinic_cases.rounds import Round
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import relabelled


def _standardized(sample: Sample) -> Example:
    table = dk.influence(sample.fit)
    r, root = table["std_resid"], np.sqrt(1 - table["leverage"])
    return Example(
        sample.arguments,
        r,
        [
            (hints.NO_INTERCEPT, dk.influence(sample.through_origin)["std_resid"]),
            (hints.STUDENTIZED, table["student_resid"]),
            ("It looks as if leverage is left out. Do all residuals vary alike?", r * root),
            ("It looks as if the square root on 1 − h is missing.", r / root),
            *sample.wrong_variances(r, power=0.5),
        ],
    )


def _studentized(sample: Sample) -> Example:
    table = dk.influence(sample.fit)
    t, df = table["student_resid"], sample.n - sample.p
    return Example(
        sample.arguments,
        t,
        [
            (hints.NO_INTERCEPT, dk.influence(sample.through_origin)["student_resid"]),
            (hints.STANDARDIZED, table["std_resid"]),
            (hints.N_FOR_DF, t * np.sqrt(sample.n / (df - 1))),
            (hints.N_FOR_DF, t * np.sqrt((sample.n - 1) / (df - 1))),
            (
                "It looks as if the deleted variance has one degree of freedom too many. "
                "It comes from n − 1 cases, and p counts the intercept.",
                t * np.sqrt(df / (df - 1)),
            ),
        ],
    )


def _bonferroni(sample: Sample) -> Example:
    # The sign alternates, so that every seed tries a negative outlier as well as a positive one.
    t = dk.influence(sample.fit)["student_resid"].to_numpy() * (-1) ** sample.position
    right = dk.outlier_test(sample.fit)["p_bonferroni"].sort_index().to_numpy()
    n, df = sample.n, sample.n - sample.p - 1
    tail = stats.t.sf(np.abs(t), df)

    def from_tail(other: np.ndarray) -> np.ndarray:
        return np.clip(other * n * 2, 0, 1)

    freedom = "It looks as if the degrees of freedom are not those of a studentized residual."
    return Example(
        {"t": t, "p": sample.p},
        right,
        [
            ("It looks as if you tested one tail. Either sign counts.", from_tail(tail / 2)),
            ("It looks as if you did not allow for making n tests.", 2 * tail),
            ("Some of the values exceed 1, and a probability cannot.", tail * n * 2),
            ("It looks as if you kept the sign of t.", from_tail(stats.t.sf(t, df))),
            ("It looks as if you used the normal law.", from_tail(stats.norm.sf(np.abs(t)))),
            *[(freedom, from_tail(stats.t.sf(np.abs(t), m))) for m in (df + 1, n - 1, n)],
        ],
    )


def _hidden_error(answer: object, hills: pd.DataFrame) -> str:
    errors = numbers_by_case(answer, hills, 'a dictionary such as {"Greenmantle": 75}')
    if len(errors) != 1:
        raise Wrong("Change the time of exactly one race.")
    ((race, minutes),) = errors.items()
    if abs(minutes) < 50:
        raise Wrong("The error must be at least 50 minutes, in either direction.")
    if race == "Knock Hill" and minutes < 0:
        raise Wrong("That may well correct an error, not make one. Choose another race.")
    hills.loc[race, "time"] += minutes
    if hills.loc[race, "time"] <= 0:
        raise Wrong("The time must stay positive.")
    t = dk.influence(dk.ols("time ~ dist + climb", hills)).loc[race, "student_resid"]
    if not abs(t) < 2:
        raise Wrong(
            f"Its studentized residual is {t:.2f}. What share of an error reaches the residual?"
        )
    return f"The time is out by {abs(minutes):g} minutes, and t is only {t:.2f}."


def _newcomer(sample: Sample) -> Example:
    point, response = sample.new_point(), float(sample.y.mean() + sample.rng.normal(0, 5))
    row = sample.rows(point[None, :])
    both = pd.concat([sample.table(), row.assign(y=response)], ignore_index=True)
    last, origin = (
        dk.influence(dk.ols(sample.formula(intercept), both)).iloc[-1]
        for intercept in (True, False)
    )
    t, h = last["student_resid"], np.asarray(dk.leverage_at(sample.fit, row)).item()
    return Example(
        {**sample.arguments, "point": point, "response": response},
        t,
        [
            (hints.NO_INTERCEPT, origin["student_resid"]),
            ("It looks as if you forgot that the prediction varies too.", t * np.sqrt(1 + h)),
            ("It looks as if you forgot the new case's own error.", t * np.sqrt(1 + 1 / h)),
            (
                "It looks as if you used 1 − h. That is for a case which pulls the fit towards "
                "itself, and this one does not.",
                t * np.sqrt((1 + h) / (1 - h)),
            ),
            ("It looks as if the new case has helped to estimate s.", last["std_resid"]),
            *sample.wrong_variances(t, power=0.5),
        ],
    )


def _smallest_caught(sample: Sample) -> Example:
    alpha, n, df = float(sample.rng.uniform(0.01, 0.1)), sample.n, sample.n - sample.p - 1
    root, limit = np.sqrt(1 - sample.fit.leverage), stats.t.isf(alpha / (2 * n), df)
    origin = np.sqrt(1 - sample.through_origin.leverage)
    freedom = "It looks as if the degrees of freedom are not those of a studentized residual."
    return Example(
        {"predictors": sample.predictors, "alpha": alpha},
        limit / root,
        [
            *[(hints.NO_INTERCEPT, stats.t.isf(alpha / (2 * n), m) / origin) for m in (df, df + 1)],
            ("It looks as if you tested one tail.", stats.t.isf(alpha / n, df) / root),
            ("It looks as if you did not allow for n tests.", stats.t.isf(alpha / 2, df) / root),
            ("That is the size of the residual. What share of a mistake reaches it?", limit * root),
            ("It looks as if the square root on 1 − h is missing.", limit / root**2),
            *[(freedom, stats.t.isf(alpha / (2 * n), m) / root) for m in (df + 1, n - 2, n - 1, n)],
        ],
    )


_ROUND = Round(
    2,
    ("slipped decimal", "missing curve", "fanning variance", "none"),
    "Plot the residuals against the fitted values, and test the largest before you blame it.",
)


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "newcomer": FunctionTask(_newcomer),
    "smallest_caught": FunctionTask(_smallest_caught),
    "hidden_error": PropertyTask(
        _hidden_error, lambda seed: relabelled(dk.load("hills"), seed, keep=["Knock Hill"])
    ),
    "diagnoses": _ROUND.task(),
    # Set by earlier handouts
    "standardized": FunctionTask(_standardized),
    "studentized": FunctionTask(_studentized),
    "bonferroni": FunctionTask(_bonferroni),
}
