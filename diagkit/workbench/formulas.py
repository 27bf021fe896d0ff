"""Keep a formula and the form's response and predictors in step."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from diagkit.design.formula import Formula, quote
from diagkit.errors import DataError, unknown
from diagkit.recipe import Recipe

MOST_GUESSED = 10  # predictors in the model that a new table opens with


class Parts(NamedTuple):
    """A formula's left side, its terms with the columns that each uses, and its intercept."""

    left: str
    response: str | None
    terms: dict[str, list[str]]
    intercept: bool = True

    @property
    def predictors(self) -> list[str]:
        return list(dict.fromkeys(name for used in self.terms.values() for name in used))

    @property
    def text(self) -> str:
        terms = ["0"] * (not self.intercept) + list(self.terms)
        return f"{self.left} ~ {' + '.join(terms) or 1}"

    def with_predictors(self, names: Iterable[str]) -> Parts:
        """Terms such as log(x) stay as they are while their columns do."""
        names = list(names)
        terms = {term: used for term, used in self.terms.items() if set(used) <= set(names)}
        kept = self._replace(terms=terms).predictors
        return self._replace(terms=terms | {quote(n): [n] for n in names if n not in kept})

    def without(self, names: Collection[object]) -> Parts:
        return self.with_predictors(name for name in self.predictors if name not in names)

    def with_response(self, name: str) -> Parts:
        return self.without([name])._replace(left=quote(name), response=name)


def names_in(data: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(map(str, data.columns)))


def numeric_in(data: pd.DataFrame) -> list[str]:
    return names_in(data.iloc[:0].select_dtypes(["number", "bool"], exclude="timedelta"))


def column(name: object, data: pd.DataFrame) -> str:
    if str(name) not in names_in(data):
        raise unknown("column", name, names_in(data))
    return str(name)


def parts(formula: str, data: pd.DataFrame, reserved: Collection[str] = ()) -> Parts:
    """Take a formula apart, with any dot written out. One that makes no sense has no terms."""
    try:
        parsed = Formula(formula, data.columns, reserved)
    except DataError:
        last = (numeric_in(data) or names_in(data) or ["y"])[-1]
        return Parts(quote(last), None, {})
    terms = {
        ":".join(v.factor_text for v in term): [name for v in term for name in v.columns]
        for term in parsed.terms
    }
    terms |= {offset.written(): [] for offset in parsed.offsets}  # which is no predictor
    return Parts(parsed.response.written(), parsed.response.columns[0], terms, parsed.intercept)


class Suggestion(NamedTuple):
    family: str
    because: str


def suggestion(recipe: Recipe, data: pd.DataFrame) -> Suggestion | None:
    """The family that suits the response, where the model takes it for a measurement."""
    left, name, *_ = parts(recipe.formula, data, recipe.reserved)
    if (
        name is None
        or left != quote(name)
        or (recipe.model == "glm" and recipe.family != "gaussian")
    ):
        return None
    values = data.iloc[:, list(map(str, data.columns)).index(name)].dropna()
    if name not in numeric_in(data):
        return Suggestion("binomial", f"{name} has two values") if values.nunique() == 2 else None
    y = values.to_numpy(float)
    if set(np.unique(y)) == {0, 1}:
        return Suggestion("binomial", f"{name} is always 0 or 1")
    # Whole numbers that stay far from 0 are more often measurements, such as ages.
    if len(y) and (y == np.round(y)).all() and 0 <= y.min() <= 1 < y.max():
        return Suggestion(
            "poisson", f"{name} holds whole numbers from {y.min():.0f} up, as counts do"
        )
    return None


def first_guess(data: pd.DataFrame) -> str:
    """The last numeric column, on the numeric ones before it."""
    *others, last = numeric_in(data) or names_in(data)[-1:] or ["y"]
    chosen = others[: max(1, min(MOST_GUESSED, len(data) // 3))]
    return Parts(quote(last), last, {}).with_predictors(chosen).text
