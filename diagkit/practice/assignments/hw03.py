"""Homework 3: Cook's distance."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.errors import listing
from diagkit.practice import hints
from diagkit.practice.answers import PropertyTask, Wrong, labels, numbers
from diagkit.practice.clinic_cases.rounds import Round
from diagkit.practice.functions import Example, FunctionTask
from diagkit.practice.samples import Sample
from diagkit.practice.variation import plant_days, relabelled

_DAY = "four numbers, [air_flow, water_temp, acid, stack_loss]"


def _cooks_distance(sample: Sample) -> Example:
    table = dk.influence(sample.fit)
    d, h = table["cooks_d"], table["leverage"]
    return Example(
        sample.arguments,
        d,
        [
            (hints.NO_INTERCEPT, dk.influence(sample.through_origin)["cooks_d"]),
            (hints.NO_SQUARE, d * (1 - h)),
            (hints.STUDENTIZED, d * (table["student_resid"] / table["std_resid"]) ** 2),
            ("It looks as if you did not divide by p.", d * sample.p),
            (hints.P_WITHOUT_INTERCEPT, d * sample.p / sample.q),
            (hints.P_WITHOUT_INTERCEPT, d * sample.p / sample.q * sample.df_ratio(sample.q)),
            *sample.wrong_variances(d),
        ],
    )


def _coef_change(sample: Sample) -> Example:
    i = sample.telling_case
    change = sample.fit.coef - sample.fit.reweight({i: 0}).coef
    origin = sample.through_origin
    return Example(
        {**sample.arguments, "i": i},
        change,
        [
            (hints.NO_INTERCEPT, origin.coef - origin.reweight({i: 0}).coef),
            ("It looks as if 1 − h is left out.", change * (1 - sample.fit.leverage[i])),
            ("Those are the new coefficients, not the change.", sample.fit.coef - change),
            ("The intercept's change is wanted too, in first place.", change.iloc[1:]),
        ],
    )


def _harmless_day(answer: object, days: pd.DataFrame) -> str:
    day = numbers(answer, (4,), _DAY)
    if np.any(day <= 0):
        raise Wrong("All four measurements must be positive.")
    data = days.astype(float)
    data.loc[22] = day
    new = dk.influence(dk.ols("stack_loss ~ .", data)).loc[22]
    found = f"Its leverage is {new['leverage']:.3f} and its D is {new['cooks_d']:.4f}."
    if new["leverage"] <= 0.5:
        raise Wrong(f"{found} Only the three predictors can raise the leverage.")
    if not new["cooks_d"] < 0.01:
        raise Wrong(f"{found} Which response would leave the fit where it was?")
    return found


def _masked_group(answer: object, data: pd.DataFrame) -> str:
    group, fit = labels(answer, data), dk.ols("y ~ .", data)
    if not 1 <= len(group) <= 10:
        raise Wrong("Name from one to ten cases.")
    d = dk.influence(fit).loc[group, "cooks_d"]
    if d.max() >= 0.1:
        raise Wrong(f"These have a D of 0.1 or more on their own: {listing(d.index[d >= 0.1])}.")
    joint = dk.displacement(fit, dict.fromkeys(group, 0)) / len(fit.coef)
    if joint <= 10:
        raise Wrong(
            f"Their joint distance is {joint:.2f}. Look for cases that lie close together "
            "and pull the same way."
        )
    return f"Their own distances sum to {d.sum():.2f}, and their joint distance is {joint:.1f}."


def _forecast_changes(sample: Sample) -> Example:
    point = sample.new_point()

    def changes(fit: Any, row: np.ndarray) -> np.ndarray:
        return row @ np.linalg.pinv(fit.X) * fit.residuals / (1 - fit.leverage)

    right, forecast = changes(sample.fit, np.r_[1, point]), sample.fit.coef @ np.r_[1, point]
    return Example(
        {**sample.arguments, "point": point},
        right,
        [
            (hints.NO_INTERCEPT, changes(sample.through_origin, point)),
            ("It looks as if 1 − h is left out.", right * (1 - sample.fit.leverage)),
            ("Those are the new predictions, not the changes.", forecast - right),
        ],
    )


def _joint_distance(sample: Sample) -> Example:
    rows, fit = sample.rng.choice(sample.n, 3 + sample.position, replace=False), sample.fit
    gone = dict.fromkeys(rows.tolist(), 0)
    d, refit = dk.displacement(fit, gone) / sample.p, fit.reweight(gone)
    kept = (fit.X @ (fit.coef - refit.coef)).drop(rows)
    return Example(
        {**sample.arguments, "rows": rows},
        d,
        [
            (hints.NO_INTERCEPT, dk.displacement(sample.through_origin, gone) / sample.q),
            ("That is the sum of the single distances.", dk.cooks_distance(fit)[rows].sum()),
            ("It looks as if you did not divide by p.", d * sample.p),
            ("It looks as if s comes from the refit.", d * fit.scale / refit.scale),
            (
                "It looks as if you summed over the remaining cases. The deleted ones have "
                "fitted values too.",
                kept @ kept / (sample.p * fit.scale),
            ),
            (hints.P_WITHOUT_INTERCEPT, d * sample.p / sample.q),
            (hints.P_WITHOUT_INTERCEPT, d * sample.p / sample.q * sample.df_ratio(sample.q)),
            *sample.wrong_variances(d),
        ],
    )


def _possible_day(answer: object, days: pd.DataFrame) -> str:
    for name, value in zip(days, numbers(answer, (4,), _DAY), strict=True):
        if not days[name].min() <= value <= days[name].max():
            raise Wrong(f"Its {name} is outside the range of the data.")
    return _harmless_day(answer, days)


_ROUND = Round(
    3,
    ("good leverage", "bad leverage", "masked group", "none"),
    "Find the cases of high leverage, and see what deleting them all together does.",
)


TASKS: dict[str, FunctionTask | PropertyTask] = {
    "forecast_changes": FunctionTask(_forecast_changes),
    "joint_distance": FunctionTask(_joint_distance),
    "possible_day": PropertyTask(_possible_day, plant_days),
    "diagnoses": _ROUND.task(),
    # Set by earlier handouts
    "cooks_distance": FunctionTask(_cooks_distance),
    "coef_change": FunctionTask(_coef_change),
    "harmless_day": PropertyTask(_harmless_day, plant_days),
    "masked_group": PropertyTask(_masked_group, lambda seed: relabelled(dk.load("hbk"), seed)),
}
