"""From a formula and a table to arrays, settling missing values and weights once."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array, Positions
from diagkit.design.bases import Basis
from diagkit.design.columns import (
    PerCase,
    as_table,
    per_case,
    require_finite,
    require_unique,
)
from diagkit.design.encoder import Encoder, pick_columns
from diagkit.design.formula import Formula
from diagkit.design.rounding import rounded_copies
from diagkit.design.variables import Rows
from diagkit.errors import DataError, listing, name_cases, warn, within_memory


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
    offset_columns: tuple[str, ...] | None = None  # added to the formula's; None if not by name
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

    @property
    def sources(self) -> tuple[str, ...]:
        """The formula's term behind each column: "type" for "type[T.wc]"."""
        if self.encoder is None:  # go by the names that statsmodels gives
            given = self.data.columns
            return tuple(t if t in given else re.sub(r"\[.*?\](?=:|$)", "", t) for t in self.terms)
        source = dict(zip(self.encoded, self.encoder.sources, strict=True))
        return tuple(source[term] for term in self.terms)

    def rows(self, new_rows: Any) -> Array:
        """Design rows for a table of new cases."""
        table = as_table(new_rows)
        if self.encoder is not None:
            values = self.encoder.new_rows(table, self.encoder.formula.variables)
            X = self.encoder.matrix(values, table.index)
            return X[:, [self.encoded.index(term) for term in self.terms]]
        X = np.tile(self.X[0], (len(table), 1))
        for j in self.predictors:
            X[:, j] = per_case(self.terms[j], "term", table)
            require_finite(X[:, j], f"Column {self.terms[j]!r}", table.index, computed=True)
        return X

    def offset_at(self, table: pd.DataFrame) -> Array | float:
        """The offset of new cases."""
        if self.offset is None:
            return 0.0
        if self.offset_columns is None or self.encoder is None:
            raise DataError(
                "The leverage of a new row depends on its offset. Give glm the offset as a column "
                "name or in the formula, and put that column in the new rows."
            )
        written = self.encoder.new_rows(table, self.encoder.formula.offsets).values()
        return sum([*written, *(per_case(name, "offset", table) for name in self.offset_columns)])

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


@within_memory()
def build_design(
    formula: str,
    data: pd.DataFrame,
    weights: PerCase | None = None,
    trials: PerCase | None = None,
    offset: PerCase | None = None,
    two_level: bool = False,
    takes_offset: bool = False,
) -> Design:
    """Parse the formula, pick and clean its columns, leave out unusable rows, and encode the rest.

    With `two_level`, the response may be cbind(successes, failures), or text with two values, of
    which the second counts as 1.
    """
    if not isinstance(formula, str):
        raise DataError(
            'The formula comes first and is text, such as "y ~ x"; this is a '
            f"{type(formula).__name__}."
        )
    options = {"weights": weights, "trials": trials, "offset": offset}
    given = {what: values for what, values in options.items() if values is not None}
    data = as_table(data).copy()
    data.index, data.columns = data.index.to_flat_index(), data.columns.to_flat_index()
    require_unique(data.index)
    parsed = Formula(formula, data.columns, [v for v in given.values() if isinstance(v, str)])
    if parsed.offsets and not takes_offset:
        raise DataError(
            "Only glm takes an offset(). For a linear model, subtract it from the response, as in "
            '"I(y - z) ~ x", or use glm with family="gaussian".'
        )
    for doubt in parsed.doubts:
        warn(doubt)

    columns = pick_columns(parsed, data)
    extras = {what: per_case(values, what, data) for what, values in given.items()}
    response, name = parsed.response, parsed.response_name
    if response[:2] == ("call", "cbind"):
        if not two_level or len(response.parts) != 2 or trials is not None:
            raise DataError(
                "As a response, cbind(successes, failures) is for a binomial glm, in place of "
                "trials=. Other models take one response at a time."
            )
        extras["trials"] = _trials(parsed, columns, data.index)
        response = response.parts[0]
        name = str(response)
    dropped, usable = leave_out(data.index, {repr(k): c for k, c in columns.items()}, extras)
    rows = Rows(columns, data.index, usable, free_of_origin=parsed.free_of_origin)
    if dropped:
        data = data[usable]
        extras = {what: values[usable] for what, values in extras.items()}

    y, success = _numeric_response(rows.variable(response, "The response"), name, two_level)
    for node in parsed.offsets:
        extras["offset"] = extras.get("offset", 0) + _single(rows.variable(node), str(node))
    values = {variable: rows.variable(variable) for variable in parsed.variables}
    encoder = Encoder(parsed, rows, values)
    if not encoder.terms:
        raise DataError(f"The formula {formula!r} leaves no term to fit.")
    design = Design(
        formula,
        name,
        tuple(encoder.terms),
        data,
        encoder.matrix(values, data.index),
        y,
        weights=extras.get("weights", np.ones(len(y))),
        trials=extras.get("trials"),
        offset=extras.get("offset"),
        offset_columns=() if offset is None else (offset,) if isinstance(offset, str) else None,
        success=success,
        dropped=dropped,
        encoder=encoder,
        encoded=tuple(encoder.terms),
    )
    return without_rounded_copies(design, columns)


def without_rounded_copies(design: Design, measured: Collection[str]) -> Design:
    """Drop what repeats earlier columns but for rounding, among the terms that are `measured`."""
    copies = rounded_copies(design.X, design.terms, measured)
    kept = [j for j in range(len(design.terms)) if j not in copies]
    return design.keep_terms(kept) if copies else design


def leave_out(
    labels: pd.Index, columns: Mapping[str, pd.Series], extras: Mapping[str, Array]
) -> tuple[dict[Hashable, str], np.ndarray]:
    """The reason for each row that is left out, and a mask of the rows that stay."""
    faults = {f"missing value in {name}": pd.isna(c.values) for name, c in columns.items()}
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


def _trials(formula: Formula, columns: Mapping[str, pd.Series], labels: pd.Index) -> Array:
    """Successes plus failures, and 0 where either is missing, which leaves the row out anyway."""
    known = np.all([columns[name].notna() for name in formula.response.columns], axis=0)
    trials = np.zeros(len(labels))
    if known.any():
        counts = Rows(columns, labels, known).variable(formula.response, "The response").values
        if (negative := (counts < 0).any(axis=1)).any():
            cases = name_cases(labels[known][negative])
            raise DataError(f"The counts in {formula.response} are negative in {cases}.")
        trials[known] = counts.sum(axis=1)
    return trials


def _single(value: Any, name: str) -> Array:
    if isinstance(value, Basis):
        raise DataError(f"{name!r} must be a single numeric column.")
    return value.astype(float)


def _numeric_response(value: Any, name: str, two_level: bool) -> tuple[Array, Hashable | None]:
    if not isinstance(value, pd.Categorical):
        return _single(value, name), None
    levels = value.remove_unused_categories().categories.tolist()
    if two_level and len(levels) == 2:
        return (value == levels[1]).astype(float), levels[1]
    if two_level:
        advice = f"A binomial response needs two levels, not {len(levels):,}."
    else:
        advice = (
            'For a response with two levels, use glm with family="binomial". If a file gave '
            f"labels to numbers, read_table(..., numeric=[{name!r}]) reads the numbers."
        )
    raise DataError(f"The response {name!r} is text ({listing(levels, 4)}), not numbers. {advice}")
