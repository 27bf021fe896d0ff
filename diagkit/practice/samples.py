"""Generated regression data for the checks."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import diagkit as dk
from diagkit.practice import hints

# Fixed numbers of predictors, so that every seed tries one predictor and several.
_PREDICTOR_COUNTS = (2, 4, 1, 3)


class Sample:
    """Correlated predictors in unlike units, and a response with one outlier. Rows count from 0."""

    def __init__(self, seed: int, position: int) -> None:
        self.position = position
        self.rng = rng = np.random.default_rng([seed, position])
        self.q = _PREDICTOR_COUNTS[position]
        self.p = self.q + 1
        self.n = int(rng.integers(20, 36))
        self.spread = rng.normal(size=(self.n, self.q)) + rng.normal(size=(self.n, 1))
        self.predictors = (self.spread + rng.uniform(1, 4, self.q)) * rng.uniform(0.5, 8, self.q)
        errors = rng.normal(size=self.n)
        errors[rng.integers(self.n)] += 5
        self.y = rng.uniform(5, 9) + self.spread @ rng.uniform(1, 2, self.q) + 1.7 * errors

    def table(self, y: np.ndarray | None = None) -> pd.DataFrame:
        """The predictors x0, x1, ... beside y, or beside another response."""
        return self.rows(self.predictors).assign(y=self.y if y is None else y)

    def rows(self, predictors: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(predictors).add_prefix("x")

    def formula(self, intercept: bool = True) -> str:
        terms = " + ".join(f"x{j}" for j in range(self.q))
        return f"y ~ {int(intercept)} + {terms}"

    @property
    def arguments(self) -> dict[str, object]:
        return {"predictors": self.predictors, "y": self.y}

    @cached_property
    def fit(self) -> Any:
        return dk.ols(self.formula(), self.table())

    @cached_property
    def through_origin(self) -> Any:
        """The fit of a student who forgot the intercept."""
        return dk.ols(self.formula(intercept=False), self.table())

    def new_point(self) -> np.ndarray:
        return self.predictors.mean(axis=0) + self.rng.normal(0, 8, self.q)

    def ridge(self, k: float, **options: Any) -> Any:
        return dk.ridge(self.formula(), self.table(), k=k, **options)

    def draw_k(self) -> float:
        return float(self.rng.uniform(0.05, 0.6))

    @property
    def telling_case(self) -> int:
        """A case on which mistakes show: the one with the largest Cook's distance."""
        return int(dk.influence(self.fit)["cooks_d"].idxmax())

    def df_ratio(self, lost: int) -> float:
        """The factor by which 1/s² changes when s² has n − `lost` degrees of freedom."""
        return (self.n - lost) / (self.n - self.p)

    def wrong_variances(self, value: Any, power: float = 1) -> list[tuple[str, Any]]:
        """What a value that is proportional to (1/s²)^power becomes under each wrong s²."""
        wrong = [(hints.N_FOR_DF, 0), (hints.N_LESS_ONE, 1), (hints.N_LESS_TWO, 2)]
        wrong.append((hints.P_WITHOUT_INTERCEPT, self.q))
        return [(hint, value * self.df_ratio(lost) ** power) for hint, lost in wrong]

    def penalised(self, slopes: np.ndarray, intercept: float = 0) -> Any:
        """Least squares with an added row for each penalty, on coefficients in the data's units."""
        rows = pd.DataFrame(np.diag(np.sqrt([intercept, *slopes])), columns=self._terms)
        data = pd.concat([self.table().assign(one=1.0), rows.iloc[int(not intercept) :]])
        return dk.ols("y ~ 0 + " + " + ".join(self._terms), data.fillna(0).reset_index(drop=True))

    @property
    def _terms(self) -> list[str]:
        return ["one", *(f"x{j}" for j in range(self.q))]

    def wrongly_scaled(self, k: float) -> list[tuple[str, Any]]:
        """The `penalised` fits of students who scale the predictors wrongly, or not at all."""
        flat, variances = np.full(self.q, k), self.predictors.var(axis=0)
        return [
            (hints.UNSCALED, self.penalised(flat)),
            (hints.UNSCALED, self.penalised(flat, intercept=k)),
            (hints.UNIT_VARIANCE, self.penalised(k * variances)),
            (hints.UNIT_VARIANCE, self.penalised(k * variances * self.n / (self.n - 1))),
        ]


def samples(seed: int) -> list[Sample]:
    return [Sample(seed, position) for position in range(len(_PREDICTOR_COUNTS))]
