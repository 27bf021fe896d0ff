"""Alter a homework's data by a seed, so that last term's answers no longer fit.

Seed 0 leaves the data as published. The students and the grader must get the same numbers, so
these use RandomState, whose streams NumPy keeps the same in every version.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from numbers import Integral

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.errors import DataError

SEEDS = 10**9


def valid_seed(seed: int) -> int:
    if not isinstance(seed, Integral) or not 0 <= seed < SEEDS:
        raise DataError(f"A seed is a whole number from 0 to {SEEDS - 1}, not {seed!r}.")
    return int(seed)


def drawn(seed: int, usual: int, low: int, high: int) -> int:
    """`usual` at seed 0, and otherwise a whole number from `low` to `high`."""
    return int(np.random.RandomState([seed, low, high]).randint(low, high + 1)) if seed else usual


def rescaled(data: pd.DataFrame, seed: int, columns: list[str]) -> pd.DataFrame:
    """The columns in other units and from another origin, which changes no measure of influence."""
    if not seed:
        return data
    rng, data = np.random.RandomState(seed), data.copy()
    for name in columns:
        shifted = data[name] + rng.uniform(0.5, 3) * data[name].std()
        data[name] = (shifted * rng.uniform(0.6, 1.9)).round(2)
    return data


def plant_days(seed: int) -> pd.DataFrame:
    """`stackloss`, rescaled, with the response last."""
    columns = ["air_flow", "water_temp", "acid", "stack_loss"]
    return rescaled(dk.load("stackloss")[columns], seed, columns)


def relabelled(data: pd.DataFrame, seed: int, keep: Collection[object] = ()) -> pd.DataFrame:
    """Every row under the label of another, except the rows in `keep`."""
    if not seed:
        return data
    moved = np.random.RandomState(seed).permutation(np.flatnonzero(~data.index.isin(keep)))
    order = np.arange(len(data))
    order[moved] = np.roll(moved, 1)
    return data.iloc[order].set_axis(data.index)


def jittered(
    data: pd.DataFrame, seed: int, column: str, sd: float, suits: Callable[[pd.DataFrame], bool]
) -> pd.DataFrame:
    """Noise added to one column, drawn again until `suits` says that the task can be solved."""
    if not seed:
        return data
    rng = np.random.RandomState(seed)
    for _ in range(500):
        noisy = data.assign(**{column: (data[column] + rng.normal(0, sd, len(data))).round(1)})
        if suits(noisy):
            return noisy
    raise RuntimeError(f"No data that suit the task were found for seed {seed}.")
