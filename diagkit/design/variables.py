"""Compute a formula's variables, such as log(x), from cleaned columns."""

from __future__ import annotations

import re
from ast import literal_eval
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from diagkit.design.bases import BASES, RESCALINGS, Basis
from diagkit.design.columns import require_finite
from diagkit.design.functions import CONSTANTS, OPERATORS, SUMMARIES, function, numbers
from diagkit.design.syntax import COMPARISONS, Node
from diagkit.errors import DataError, name_cases


@contextmanager
def computing(variable: Node) -> Iterator[None]:
    """A function may be given any arguments, and so fail in any way. Name the term at fault."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (DataError, MemoryError):
        raise
    except Exception as error:
        cause = re.sub(r"^\S+\(\) ", "it ", str(error).strip().split("\n")[0]).rstrip(".")
        raise DataError(f"The term {str(variable)!r} cannot be computed: {cause}.") from None


@dataclass
class Rows:
    """The rows of a table, of which those in `usable` are wanted.

    `learned` holds each mean, centre and set of knots. The rows of a fit fill it, and new rows
    are given the same one. As in R, they come from every row that has a value. Only a rescaling
    among `free_of_origin`, which cannot change the fit, comes from the usable rows alone.
    """

    columns: Mapping[str, pd.Series]
    labels: pd.Index
    usable: np.ndarray
    learned: dict[Node, Any] = field(default_factory=dict)
    free_of_origin: Collection[Node] = ()

    def variable(self, node: Node, role: str = "The term") -> Any:
        """Numbers, truth values, a Categorical or a Basis, for the usable rows."""
        labels, plain = self.labels, node.kind == "column"
        with computing(node):
            value = self.value(node)
            if isinstance(value, np.ndarray) and value.dtype.kind in "OUT":
                value = pd.Categorical(value)
            if isinstance(value, np.ndarray) and value.ndim == 2:
                value = Basis(value, first=0)
            values = value.values if isinstance(value, Basis) else value
            if isinstance(values, list) or np.shape(values)[:1] != self.usable.shape:
                raise ValueError("it does not give one value for each case")
        if not self.usable.all():
            values, labels = values[self.usable], labels[self.usable]
        what = f"{'Column' if plain and role == 'The term' else role} {str(node)!r}"
        if isinstance(values, pd.Categorical):
            if values.isna().any():
                cases = name_cases(labels[values.isna()])
                raise DataError(f"{what} has no level for the value in {cases}.")
        elif values.dtype != bool:
            values = values.astype(float, copy=False)
            for column in values.reshape(len(labels), -1).T:
                require_finite(column, what, labels, computed=not plain)
        return value._replace(values=values) if isinstance(value, Basis) else values

    def value(self, node: Node) -> Any:
        kind, word, parts = node
        if kind == "column":
            column = self.columns[word]
            if isinstance(column.dtype, pd.BooleanDtype):
                return column.to_numpy(bool, na_value=False)
            return column.values
        if kind in ("number", "text"):
            return word if kind == "text" else literal_eval(word)
        if kind == "name":
            return CONSTANTS[word] if word in CONSTANTS else function(word)
        if kind == "bracket":
            if word != "{":
                return [self.value(part) for part in parts]
            if all(part.word == ":" and part.parts[0].kind == "text" for part in parts):
                return {part.parts[0].word: self.value(part.parts[1]) for part in parts}
            [inside] = parts
            return self.value(inside)

        given = [self._operand(part) for part in parts if part.kind != "keyword"]
        named = {
            part.word.replace(".", "_"): self._operand(part.parts[0])
            for part in parts
            if part.kind == "keyword"
        }
        if word == "C" and given and parts[0].kind == "column" and given[0].dtype == bool:
            given[0] = given[0].astype(
                float
            )  # also used outside C(), so its levels are 0.0 and 1.0
        if word != "cbind" and any(getattr(value, "ndim", 0) == 2 for value in given):
            given = [
                v[:, None] if getattr(v, "shape", ()) == self.usable.shape else v for v in given
            ]
        if word in (*COMPARISONS, "&", "|", "!", "%in%", "ifelse", "np.where"):
            self._require_defined(parts[:1] if kind == "call" else parts, given)
        if kind == "sign":
            return OPERATORS[word](*given)
        if word in SUMMARIES and given and isinstance(given[0], list):  # np.mean([x, z], axis=0)
            return SUMMARIES[word](*given, **named)
        if word in SUMMARIES or word in BASES:
            return self._learn(node, given, named)
        return function(word)(*given, **named)  # type: ignore[misc]

    def _operand(self, node: Node) -> Any:
        value = self.value(node)
        return value.values if isinstance(value, Basis) else value

    def _require_defined(self, parts: tuple[Node, ...], values: list[Any]) -> None:
        """A condition on an undefined value would count as false, and hide the fault."""
        for part, value in zip(parts, values, strict=False):
            if (
                np.shape(value) == self.usable.shape
                and (gaps := pd.isna(value) & self.usable).any()
            ):
                raise ValueError(f"{part} is undefined in {name_cases(self.labels[gaps])}")

    def _learn(self, node: Node, given: list[Any], named: dict[str, Any]) -> Any:
        if not given or np.shape(given[0]) != self.usable.shape:
            raise ValueError(f"{node.word} needs a single column as its first argument")
        x, *rest = given
        x, named = numbers(x).astype(float), {k: v for k, v in named.items() if k != "na_rm"}
        require_finite(x[self.usable], repr(str(node.parts[0])), self.labels[self.usable], True)
        present = np.isfinite(x)
        for name in node.parts[0].columns:
            present &= self.columns[name].notna().to_numpy()
        if node not in self.learned:
            if node.word in SUMMARIES and rest and node.word != "quantile":
                raise ValueError(f"{node.word} sums up one column; pmin and pmax compare two")
            only_units = node.word in RESCALINGS and node in self.free_of_origin
            known = x[self.usable if only_units else present]
            self.learned[node] = (SUMMARIES | BASES)[node.word](known, *rest, **named)
        if node.word in SUMMARIES:
            return self.learned[node]
        # A row without a value is left out later. Until then it borrows one.
        return self.learned[node](np.where(present, x, x[self.usable][0]))
