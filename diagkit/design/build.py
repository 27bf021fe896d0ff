"""From a formula and a table to arrays, settling missing values and weights once."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array, Positions
from diagkit.design.columns import (
    PerCase,
    as_table,
    per_case,
    require_finite,
    require_unique,
)
from diagkit.design.encoder import Encoder
from diagkit.design.formula import Formula
from diagkit.errors import DataError, listing, name_cases, warn


@dataclass(frozen=True, eq=False)
class Design:
    """The arrays that a model is fitted to, with the names that go with them."""

    formula: str
    response: str
    terms: tuple[str, ...]
    data: pd.DataFrame  # a private copy of the rows in use
    X: Array
    y: Array
    weights: Array
    trials: Array | None = None
    offset: Array | None = None
    offset_column: str | None = None
    success: Hashable | None = None  # the level that counts as 1 in a two-level response
    dropped: Mapping[Hashable, str] = field(default_factory=dict)  # label: reason
    encoder: Encoder | None = None
    encoded: tuple[str, ...] = ()  # the encoder's terms, redundant ones included

    @property
    def labels(self) -> pd.Index:
        return self.data.index

    @property
    def predictors(self) -> list[int]:
        """The positions of the terms other than the intercept."""
        return [j for j, column in enumerate(self.X.T) if column[0] != column[-1] or np.ptp(column)]

    def rows(self, new_rows: Any) -> Array:
        """Design rows for a table of new cases."""
        table = as_table(new_rows)
        if self.encoder is not None:
            X = self.encoder.transform(table)
            return X[:, [self.encoded.index(term) for term in self.terms]]
        X = np.tile(self.X[0], (len(table), 1))
        for j in self.predictors:
            X[:, j] = per_case(self.terms[j], "term", table)
            require_finite(X[:, j], f"Column {self.terms[j]!r}", table.index, computed=True)
        return X

    def keep_terms(self, kept: list[int]) -> Design:
        return replace(self, X=self.X[:, kept], terms=tuple(self.terms[j] for j in kept))

    def keep_cases(self, kept: Positions, reason: str) -> Design:
        gone = dict.fromkeys(self.labels.delete(kept).tolist(), reason)
        arrays = {name: getattr(self, name) for name in ("X", "y", "weights", "trials", "offset")}
        arrays = {name: values[kept] for name, values in arrays.items() if values is not None}
        return replace(self, data=self.data.iloc[kept], dropped={**self.dropped, **gone}, **arrays)


def require_enough_cases(n: int, p: int) -> None:
    if n <= p:
        raise DataError(
            f"The model has {p:,} coefficient{'s' * (p != 1)} and only {n:,} usable "
            f"case{'s' * (n != 1)}. Diagnostics need more cases than coefficients."
        )


def build_design(
    formula: str,
    data: pd.DataFrame,
    weights: PerCase | None = None,
    trials: PerCase | None = None,
    offset: PerCase | None = None,
    two_level: bool = False,
) -> Design:
    """Leave out the rows that cannot be used, and encode the rest.

    With `two_level`, the response may be text with two values, of which the second counts as 1.
    """
    options = {"weights": weights, "trials": trials, "offset": offset}
    given = {what: values for what, values in options.items() if values is not None}
    named = [values for values in given.values() if isinstance(values, str)]
    if not isinstance(formula, str):
        Formula(formula, [])  # says that the arguments are in the wrong order
    data = as_table(data).copy()
    data.index, data.columns = data.index.to_flat_index(), data.columns.to_flat_index()
    require_unique(data.index)
    encoder = Encoder(Formula(formula, data.columns, reserved=named))
    columns = encoder.columns(data)
    extras = {what: per_case(values, what, data) for what, values in given.items()}

    by_name = {repr(encoder.formula.restore(alias)): column for alias, column in columns.items()}
    dropped, usable = leave_out(data.index, by_name, extras)
    if dropped:
        data = data[usable]
        columns = {alias: column[usable] for alias, column in columns.items()}
        extras = {what: values[usable] for what, values in extras.items()}

    response = encoder.formula.restore(encoder.formula.left)
    y, success = _numeric_response(encoder.response(columns, data.index), response, two_level)
    X, terms = encoder.fit(columns, data.index)
    if not terms:
        raise DataError(f"The formula {formula!r} leaves no term to fit.")
    return Design(
        formula,
        response,
        tuple(terms),
        data,
        X,
        y,
        weights=extras.get("weights", np.ones(len(y))),
        trials=extras.get("trials"),
        offset=extras.get("offset"),
        offset_column=offset if isinstance(offset, str) else None,
        success=success,
        dropped=dropped,
        encoder=encoder,
        encoded=tuple(terms),
    )


def leave_out(
    labels: pd.Index, columns: Mapping[str, pd.Series], extras: Mapping[str, Array]
) -> tuple[dict[Hashable, str], np.ndarray]:
    """The reason for each row that is left out, and a mask of the rows that stay."""
    faults = {f"missing value in {name}": c.isna().to_numpy() for name, c in columns.items()}
    for what, values in extras.items():
        missing = np.isnan(values)
        require_finite(values[~missing], f"The argument {what!r}", labels[~missing])
        faults[f"missing value in the {what}"] = missing
        if what != "offset":
            if (values < 0).any():
                cases = name_cases(labels[values < 0])
                raise DataError(f"The {what} must not be negative, as they are in {cases}.")
            faults["zero weight" if what == "weights" else "zero trials"] = values == 0

    usable, reasons, notes = np.ones(len(labels), dtype=bool), np.empty(len(labels), object), []
    for reason, fault in faults.items():
        if (fault := fault & usable).any():
            usable &= ~fault
            reasons[fault] = reason
            notes.append(f"{name_cases(labels[fault])} ({reason})")
    if not usable.any():
        raise DataError(
            "No case is left to fit: " + ("; ".join(notes) or "no rows were given") + "."
        )
    if notes:
        warn(f"Left out of the fit: {'; '.join(notes)}.")
    return dict(zip(labels[~usable].tolist(), reasons[~usable], strict=True)), usable


def _numeric_response(
    column: pd.Series, name: str, two_level: bool
) -> tuple[Array, Hashable | None]:
    if column.dtype == float:
        require_finite(column.to_numpy(), f"The response {name!r}", column.index)
        return column.to_numpy(copy=True), None
    levels = column.cat.remove_unused_categories().cat.categories.tolist()
    if two_level and len(levels) == 2:
        return (column == levels[1]).to_numpy(float), levels[1]
    if two_level:
        advice = f"A binomial response needs two levels, not {len(levels):,}."
    else:
        advice = 'For a response with two levels, use glm with family="binomial".'
    raise DataError(f"The response {name!r} is text ({listing(levels, 4)}), not numbers. {advice}")
