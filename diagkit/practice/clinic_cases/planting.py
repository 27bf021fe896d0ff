"""Make up a data set and plant a fault in it.

Students and graders must get the same numbers, so this uses RandomState, whose streams NumPy keeps
the same in every version.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import RandomState

from diagkit.practice.clinic_cases.signs import is_clear, signs_of
from diagkit.practice.clinic_cases.stories import STORIES, Story

FAULTS = (
    "slipped decimal",
    "good leverage",
    "bad leverage",
    "masked group",
    "missing curve",
    "fanning variance",
    "collinearity",
    "none",
)
AT_FAULT = {"slipped decimal": 1, "good leverage": 1, "bad leverage": 1, "masked group": 4}
NOISE = 0.35  # the errors' standard deviation, where the true means have 1


@dataclass(frozen=True)
class Planted:
    story: str
    data: pd.DataFrame
    fault: str
    cases: list[int]


def plant(fault: str, rng: RandomState) -> Planted:
    """Data in which the fault is clear. Neither the story nor the size says which fault it is."""
    story, n = STORIES[rng.randint(len(STORIES))], rng.randint(36, 49)
    for _ in range(2000):
        data, cases = draw(fault, story, n, rng)
        if (data > 0).all(axis=None) and is_clear(signs_of(data), fault, cases):
            return Planted(story.text.format(n=n), data, fault, cases)
    raise RuntimeError(f"No data were found in which {fault!r} is clear.")


def draw(fault: str, story: Story, n: int, rng: RandomState) -> tuple[pd.DataFrame, list[int]]:
    """One try at data with the fault, and the labels of the cases at fault."""
    # Places along and across the cloud. A filled circle has no stragglers of high leverage.
    radius = 2 * np.sqrt((rng.permutation(n) + 0.5) / n)
    angle = 2 * np.pi * (np.arange(n) + rng.uniform(size=n))[rng.permutation(n)] / n
    along, across = radius * np.cos(angle), radius * np.sin(angle)
    errors = rng.normal(size=n)
    rows = np.sort(rng.choice(n, AT_FAULT.get(fault, 0), replace=False))
    side, sign = rng.choice([-1, 1], 2)

    if fault in ("good leverage", "bad leverage"):
        along[rows], across[rows] = rng.uniform(-1.5, 1.5), side * rng.uniform(9, 11.5)
        # So far out, agreeing with the truth is not enough to agree with the other cases' fit.
        X = np.column_stack([np.ones(n), along, across])
        others = np.linalg.lstsq(np.delete(X, rows, axis=0), np.delete(errors, rows))[0]
        miss = rng.uniform(7, 9) if fault == "bad leverage" else rng.uniform(0, 0.5)
        errors[rows] = X[rows] @ others + sign * miss
    elif fault == "masked group":
        along[rows] = rng.uniform(-1.5, 1.5) + rng.normal(0, 0.3, len(rows))
        across[rows] = side * rng.uniform(6.5, 8) + rng.normal(0, 0.3, len(rows))
        errors[rows] = 0.6 * errors[rows] + sign * rng.uniform(8, 11)
    elif fault == "missing curve":
        errors += sign * 1.6 * (along**2 - 1)
    elif fault == "fanning variance":
        errors *= 0.15 + 2 / (1 + np.exp(-3 * (along - 0.3)))

    correlation = 0.996 if fault == "collinearity" else rng.uniform(0.65, 0.8)
    shared, own = np.sqrt((1 + correlation) / 2) * along, np.sqrt((1 - correlation) / 2) * across
    mean = along + rng.uniform(-0.3, 0.3) * own
    scores = np.column_stack([shared + own, shared - own, mean + NOISE * errors])
    values = (1 + 0.13 * scores) * list(story.means.values())
    if fault == "slipped decimal":
        values[rows, 2] *= 10.0**sign
    data = pd.DataFrame(values.round(1), range(1, n + 1), list(story.means))
    return data, (rows + 1).tolist()
