"""Expand a formula's terms into the columns of a design matrix."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array
from diagkit.design.columns import clean, require_finite
from diagkit.design.formula import ALIAS, FUNCTIONS, Formula
from diagkit.errors import DataError, listing, name_cases, unknown, warn

INTERCEPT = "Intercept"
MOST_LEVELS = 1_000
_WRAPPED = re.compile(r"\bC\(\s*(_diagkit\d+_)\s*[,)]")
_SUM = re.compile(r"_diagkit\d+_(\s*\+\s*_diagkit\d+_)*")


class Encoder:
    """Builds the response and the design matrix, and later the same columns for new rows."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        right = formula.right
        plain = right[1:-1] if right.startswith("(") and right.endswith(")") else right
        self._is_sum = bool(_SUM.fullmatch(plain))
        if not self._is_sum:
            # A column that is only subtracted, as in "y ~ . - id", plays no part in the model.
            right = " ".join(str(term) for term in self._call("Formula", right))
        self.predictors = formula.used_by(right)
        # A column that also appears outside C() must stay what it is for that use.
        elsewhere = formula.used_by(formula.left + _WRAPPED.sub("", right))
        self._as_category = set(_WRAPPED.findall(right)) - set(elsewhere)
        self._levels: dict[str, pd.Index] = {}
        self._spec: Any = None

    def columns(self, data: pd.DataFrame, response: bool = True) -> dict[str, pd.Series]:
        """The columns that the model uses, cleaned and under their aliases."""
        used = {**(self.formula.used_by(self.formula.left) if response else {}), **self.predictors}
        for column in used.values():
            if column not in data.columns:
                raise DataError(f"The new rows need the column {column!r}.")
        return {
            alias: clean(data[column], str(column), alias in self._as_category | {*self._levels})
            for alias, column in used.items()
        }

    def response(self, columns: dict[str, pd.Series], labels: pd.Index) -> pd.Series:
        left = self.formula.left
        if ALIAS.fullmatch(left):
            return columns[left]
        name = self.formula.restore(left)
        if not ALIAS.search(left):
            raise DataError(f"The response {name!r} must use a column of the data.")
        values = np.asarray(self._evaluate(f"0 + I(1.0 * ({left}))", columns, labels), dtype=float)
        if values.shape[1] != 1:
            raise DataError(f"The response {name!r} must be a single numeric column.")
        require_finite(values[:, 0], f"The response {name!r}", labels, computed=True)
        return pd.Series(values[:, 0], labels)

    def fit(self, columns: dict[str, pd.Series], labels: pd.Index) -> tuple[Array, list[str]]:
        """The design matrix and the names of its columns. The levels met here are remembered."""
        columns = {alias: columns[alias] for alias in self.predictors}
        for alias, column in columns.items():
            if isinstance(column.dtype, pd.CategoricalDtype):
                columns[alias] = column.cat.remove_unused_categories()
                self._levels[alias] = columns[alias].cat.categories
                self._check_levels(alias, len(labels))
        X, aliased = self._matrix(columns, labels)
        names = [self.formula.restore(name) for name in aliased]
        # A column may be called "Intercept" or "log(x)", like a term beside it.
        clashes = {name for name, count in Counter(names).items() if count > 1}
        return X, [
            f"`{name}`" if name in clashes and ALIAS.fullmatch(alias) else name
            for name, alias in zip(names, aliased, strict=True)
        ]

    def transform(self, data: pd.DataFrame) -> Array:
        """Design rows for new data."""
        columns = self.columns(data, response=False)
        for alias, column in columns.items():
            name = self.formula.restore(alias)
            if column.isna().any():
                cases = name_cases(data.index[column.isna()])
                raise DataError(f"Column {name!r} of the new rows is missing in {cases}.")
            if alias in self._levels:
                codes = self._levels[alias].get_indexer(column.astype(object))
                if (codes < 0).any():
                    level = column[codes < 0].tolist()[0]
                    raise unknown(f"{name!r} level", level, self._levels[alias])
                levels = pd.Categorical.from_codes(codes, self._levels[alias])
                columns[alias] = pd.Series(levels, data.index)
            elif column.dtype != float:
                raise DataError(f"Column {name!r} of the new rows must be numeric, as in the fit.")
        return self._matrix(columns, data.index)[0]

    def _check_levels(self, alias: str, n: int) -> None:
        name, levels = self.formula.restore(alias), self._levels[alias]
        if len(levels) == 1:
            warn(
                f"Column {name!r} has the single level {levels.tolist()[0]!r}, so it adds nothing."
            )
        elif len(levels) >= n or len(levels) > MOST_LEVELS:
            raise DataError(
                f"Column {name!r} has {len(levels):,} levels ({listing(levels, 3)}) in {n:,} "
                f"cases; a term needs fewer levels than cases, and at most {MOST_LEVELS:,}. If it "
                "names the cases, make it the index or leave it out of the formula."
            )

    def _matrix(self, columns: dict[str, pd.Series], labels: pd.Index) -> tuple[Array, list[str]]:
        if self._is_sum and not self._levels:  # the usual case needs no formula library
            names = [INTERCEPT, *columns]
            X = np.ones((len(labels), len(names)), order="F")
            for position, column in enumerate(columns.values(), start=1):
                X[:, position] = column.to_numpy()
        else:
            matrix = self._evaluate(self._spec or self.formula.right, columns, labels)
            self._spec = matrix.model_spec
            X, names = np.array(matrix, dtype=float, order="F"), list(self._spec.column_names)
        for name, values in zip(names, X.T, strict=True):
            computed = not ALIAS.fullmatch(name)
            what = f"{'The term' if computed else 'Column'} {self.formula.restore(name)!r}"
            require_finite(values, what, labels, computed)
        return X, names

    def _evaluate(self, spec: Any, columns: dict[str, pd.Series], labels: pd.Index) -> Any:
        arrays = {alias: column.array for alias, column in columns.items()}
        frame = pd.DataFrame(arrays, index=pd.RangeIndex(len(labels)))
        return self._call(
            "model_matrix", spec, frame, context=FUNCTIONS, na_action="ignore", output="numpy"
        )

    def _call(self, function: str, *args: Any, **options: Any) -> Any:
        import formulaic.errors  # slow to import, and plain formulas do without it

        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                # formulaic only warns of a level that it has not met, and then codes it as zeros.
                warnings.simplefilter("error", formulaic.errors.DataMismatchWarning)
                result = getattr(formulaic, function)(*args, **options)
            if function == "Formula" and not isinstance(result, formulaic.SimpleFormula):
                raise ValueError("It has more than one part.")
        except MemoryError:
            raise
        except Exception as error:  # a term may be any expression, and so fail in any way
            cause = self.formula.restore(str(error).strip().split("\n")[0], quoted=True)
            raise DataError(f"The formula {self.formula.text!r} cannot be used. {cause}") from None
        return result
