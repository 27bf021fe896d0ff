"""A table whose file states each column's name and type, so that little is left to guess."""

from __future__ import annotations

import datetime
import decimal
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from diagkit.data.columns import Column, without_codes
from diagkit.data.layout import Layout
from diagkit.data.options import Options
from diagkit.data.spelling import tidy
from diagkit.errors import DataError, listing, warn


@dataclass(frozen=True)
class Variable:
    name: str
    values: pd.Series  # with the file's missing codes already missing
    labels: Mapping[Any, str] = field(default_factory=dict)  # from a code to its value label


class TypedGrid:
    """The variables of an SPSS, Stata, SAS, R or parquet file. Its first case is row 1."""

    noun = "row"
    point_is_usual = True

    def __init__(self, variables: list[Variable], row_names: Sequence[Any] | None = None) -> None:
        self._variables = [v for v in variables if not _is_nested(v.values)]
        if nested := [repr(v.name) for v in variables if _is_nested(v.values)]:
            warn(f"Columns that hold lists or tables were left out: {listing(nested)}.")
        self.lines: Sequence[int] = range(1, max((len(v.values) for v in variables), default=0) + 1)
        self._has_row_names = row_names is not None
        if row_names is not None:
            self._variables.insert(0, Variable("", pd.Series(row_names)))
        self.samples: dict[int, Column] = {}

    def layout(self, options: Options) -> Layout:
        first, last = options.rows or (1, len(self.lines))
        cases = range(len(self.lines))[first - 1 : last]
        if not cases:
            raise DataError(
                "The file has no cases" + f" within rows={options.rows}" * bool(options.rows) + "."
            )
        return Layout([tidy(v.name) for v in self._variables], cases, self._has_row_names)

    def columns(self, layout: Layout, as_text: set[int], options: Options) -> list[Any]:
        """Each column as numbers, truth values, dates, levels, or text with "" for missing."""
        columns, partly = [], {}
        for j, (name, variable) in enumerate(zip(layout.names, self._variables, strict=True)):
            values = _plain(variable.values.iloc[layout.cases.start : layout.cases.stop], options)
            labels = _labels_in_use(values, variable.labels)
            if labels:
                declared = [code for code, label in labels.items() if label in options.missing]
                values = values.mask(values.isin(declared))
                labels = _labels_in_use(values, labels)
            if labels and name not in options.numeric:
                codes = sorted(values.dropna().unique())
                if j in as_text or len(labels) == len(codes) or values.dtype == object:
                    levels = _distinct({code: labels.get(code, tidy(code)) for code in codes})
                    values = pd.Series(pd.Categorical(values, codes).rename_categories(levels))
                else:
                    partly[name] = listing((f"{tidy(c)} is {t!r}" for c, t in labels.items()), 3)
            if (
                j in as_text
                or values.dtype == object
                or _is_wanted_as_numbers(name, values, options)
            ):
                columns.append(values.astype(object).where(values.notna(), "").to_numpy())
            else:
                columns.append(values.array if values.dtype.kind in "OM" else values.to_numpy())
        if partly:
            shown = listing((f"{name!r} ({text})" for name, text in partly.items()), 4)
            warn(
                f"Only some values have labels in {shown}, so the codes were read as numbers. Pass "
                f"{options.adding('numeric', *partly)} if that is right, a label in missing= if it "
                "marks a missing value, or a column in text= to read its labels."
            )
        return columns


def _is_wanted_as_numbers(name: str, values: pd.Series, options: Options) -> bool:
    """Whether numeric= names a factor, whose levels must then be read as text is."""
    return name in options.numeric and values.dtype == "category"


def _is_nested(values: pd.Series) -> bool:
    present = values.dropna() if values.dtype == object else values[:0]
    return len(present) > 0 and isinstance(present.iloc[0], list | dict | tuple | np.ndarray)


def _plain(values: pd.Series, options: Options) -> pd.Series:
    """A column in one of the few types that a model takes, less the values in missing=."""
    if values.dtype == "category":
        levels = values.cat.categories
        values = values.cat.remove_categories([x for x in levels if tidy(x) in options.missing])
        return values.cat.remove_unused_categories()
    first = next(iter(values.dropna()), None) if values.dtype == object else None
    if isinstance(first, datetime.date):
        return pd.to_datetime(values)
    if values.dtype.kind == "b" or isinstance(first, bool):
        return values.astype(float if values.hasnans else bool)
    if values.dtype.kind in "iu" and not values.hasnans and values.max() < 2**63:
        return pd.Series(without_codes(values.to_numpy(np.int64), options))
    if values.dtype.kind in "iuf" or isinstance(first, int | float | decimal.Decimal):
        # R's NA is a kind of NaN that makes NumPy warn at every sum.
        numbers = np.where(values.isna(), np.nan, values.astype(float))
        return pd.Series(without_codes(numbers, options))
    if values.dtype.kind == "M":
        return values
    values = values.astype(object)
    return values.mask(values.isin(["", *options.missing]))


def _labels_in_use(values: pd.Series, labels: Mapping[Any, str]) -> dict[Any, str]:
    present = set(values.dropna().unique()) if labels else set()
    return {code: tidy(label) or tidy(code) for code, label in labels.items() if code in present}


def _distinct(levels: dict[Any, str]) -> list[str]:
    """Two codes with one label stay two levels."""
    uses = Counter(levels.values())
    return [text if uses[text] == 1 else f"{text} ({tidy(code)})" for code, text in levels.items()]
