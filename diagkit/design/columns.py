"""Turn a user's columns into numbers or categories, or say which cell prevents it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from diagkit.arrays import Array
from diagkit.errors import DataError, listing, name_cases, unknown

# Generous on purpose: "1,5", "$12" and "40%" are numbers that were read as text.
_LOOKS_NUMERIC = re.compile(
    r"\s*[-+−]?[$€£]?\s?[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?\s?[%$€£]?\s*|\s*[-+]?inf\s*", re.IGNORECASE
)
# Squares and products of values beyond these would leave the range of floating point.
LARGEST, SMALLEST = 1e100, 1e-100
# A column name, or a value for each row.
PerCase: TypeAlias = str | Sequence[float] | Mapping[Any, float] | np.ndarray | pd.Series


def clean(column: pd.Series, name: str, as_category: bool = False) -> pd.Series:
    """The column as floats, truth values or categories, with NA for what is missing."""
    if isinstance(column.dtype, pd.CategoricalDtype) or (column.dtype == float and not as_category):
        return column
    if column.dtype == object:
        column = column.mask(column.map(_is_blank).astype(bool))
        if types.infer_dtype(column) == "boolean":
            column = column.astype("boolean")
        elif all(isinstance(value, Number | np.bool_) for value in column.dropna()):
            column = pd.to_numeric(column.where(column.notna(), np.nan))
    if types.is_complex_dtype(column):
        raise DataError(f"Column {name!r} holds complex numbers, which cannot be fitted.")
    if types.is_bool_dtype(column) and not as_category:
        return column.astype("boolean")
    if types.is_numeric_dtype(column) and not as_category:
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index, copy=False)
    if not as_category and types.infer_dtype(column).startswith(("date", "time", "period")):
        raise DataError(
            f"Column {name!r} holds dates or times. Turn it into a number first, such as the "
            "days since the first case, or leave it out of the formula."
        )
    if types.infer_dtype(column).startswith(("mixed", "unknown")):
        column = column.map(str, na_action="ignore")
    column = column.astype("category")
    column = column.cat.remove_categories([c for c in column.cat.categories if _is_blank(c)])
    if not as_category:
        _refuse_numbers_as_text(column, name)
    return column


def _is_blank(value: object) -> bool:
    return isinstance(value, str) and not value.strip()


def _refuse_numbers_as_text(column: pd.Series, name: str) -> None:
    """One stray word makes a numeric column text, and a fit would give each number a level."""
    numerals = [level for level in column.cat.categories if _LOOKS_NUMERIC.fullmatch(str(level))]
    numeric = column.isin(numerals)
    words = column[~numeric & column.notna()]
    # Many copies of one word, such as "n/a", must not outvote a column of distinct numbers.
    if not numerals or (numeric.sum() <= len(words) and len(numerals) <= 2 * words.nunique()):
        return
    as_levels = "If the values are categories, wrap the column in C() in the formula."
    if words.empty:
        raise DataError(
            f"Column {name!r} holds numbers stored as text, such as {column.dropna().iloc[0]!r}. "
            f"Convert them to numbers first. {as_levels}"
        )
    cells = listing((f"{word!r} in case {label}" for label, word in words.items()), most=3)
    raise DataError(
        f"Column {name!r} is numeric except for {cells}. Correct that, or make it a missing "
        f"value. {as_levels}"
    )


def require_finite(values: Array, what: str, labels: pd.Index, computed: bool = False) -> None:
    """Refuse infinite and undefined values, and sizes that the arithmetic cannot carry."""
    size = max(values.max(initial=0), -values.min(initial=0))
    if not np.isfinite(size):
        cases = name_cases(labels[~np.isfinite(values)])
        if not computed:
            raise DataError(f"{what} is infinite in {cases}.")
        raise DataError(
            f"{what} is infinite or undefined in {cases}. A log needs a value above 0, a square "
            "root one of at least 0, and a divisor must not be 0."
        )
    if size > LARGEST or 0 < size < SMALLEST:
        raise DataError(
            f"{what} has values of size {size:.0e}, too extreme to compute with. Change its units."
        )


def as_table(data: Any) -> pd.DataFrame:
    """A DataFrame from a table, one of its rows, or a mapping of columns or single values."""
    if isinstance(data, pd.DataFrame):
        return data
    if type(data).__module__.startswith("polars") and hasattr(data, "get_columns"):
        return pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    if isinstance(data, pd.Series):
        return data.to_frame().T.infer_objects()
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame([data] if all(map(np.isscalar, data.values())) else dict(data))
        except ValueError as error:
            raise DataError(f"These columns do not make a table: {error}.") from None
    hint = " Read a file with read_table, or a bundled set with load." * isinstance(data, str)
    raise DataError(
        f"The data must be a pandas or polars DataFrame, not a {type(data).__name__}.{hint}"
    )


def _from_polars(column: Any) -> Any:
    """polars' own to_pandas needs pyarrow."""
    if type(column.dtype).__name__ == "Enum":
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list())
    values = column.to_numpy()
    return values if values.ndim == 1 else column.to_list()


def per_case(given: Any, what: str, data: pd.DataFrame) -> Array:
    """Numbers from a column name, from a Series or mapping by label, or from values in order."""
    if isinstance(given, str):
        if given not in data.columns:
            if what == "offset" and "(" in given:
                raise DataError(
                    f"There is no column {given!r}. Add offset({given}) to the formula."
                )
            raise unknown("column", given, data.columns)
        what, column = given, data[given]
        if isinstance(column, pd.DataFrame):
            raise DataError(f"More than one column is named {given!r}. Rename them.")
    elif isinstance(given, pd.Series | Mapping):
        column = pd.Series(given)
        if not column.index.equals(data.index):
            require_unique(column.index)
            column.index = column.index.to_flat_index()
            absent = data.index[column.index.get_indexer(data.index) < 0]
            if len(absent):
                raise DataError(
                    f"The {what} are matched to cases by label, and have no value for "
                    f"{name_cases(absent)}. To match them by position, pass a list or an array."
                )
            column = column.reindex(data.index)
    else:
        if np.isscalar(given):
            given = np.full(len(data), given)
        if np.shape(given) != (len(data),):
            raise DataError(
                f"The {what} need one value for each of the {len(data):,} rows, but have the "
                f"shape {np.shape(given)}."
            )
        column = pd.Series(given, data.index)
    column = clean(column, what)
    if column.dtype == "category":
        raise DataError(f"{what!r} must be numeric, but holds {listing(column.unique(), 3)}.")
    return column.to_numpy(float, copy=True, na_value=np.nan)


def require_unique(labels: pd.Index) -> None:
    if not labels.is_unique:
        repeated = listing(labels[labels.duplicated()].unique())
        raise DataError(
            f"Case labels must be unique, but these are repeated: {repeated}. "
            "data.reset_index(drop=True) numbers the cases afresh."
        )
