"""Cross a formula's variables into the columns of a design matrix."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from diagkit.arrays import Array
from diagkit.design.bases import Basis
from diagkit.design.columns import clean, require_finite
from diagkit.design.factors import coding
from diagkit.design.formula import Formula, Term, term_name
from diagkit.design.syntax import Node
from diagkit.design.variables import Rows, computing
from diagkit.errors import DataError, listing, name_cases, unknown, warn

INTERCEPT = "Intercept"
MOST_LEVELS = 1_000
MOST_CROSSED = 12  # factors in one term
# What factors, splines and interactions may add to the columns that the table already has.
MOST_NEW_COLUMNS, MOST_NEW_CELLS = 5_000, 100_000_000

# Variables to multiply, each with whether it is reduced: coded without its constant.
Block = tuple[tuple[Node, bool], ...]


def pick_columns(
    formula: Formula, data: pd.DataFrame, response: bool = True
) -> dict[str, pd.Series]:
    """The columns that the model uses, cleaned. One used only in C() keeps its own labels."""
    variables = [formula.response] * response + formula.variables + formula.offsets
    nodes = [node for variable in variables for node in variable.walk()]
    uses = Counter(node.word for node in nodes if node.kind == "column")
    wrapped = Counter(
        part for node in nodes if node[:2] == ("call", "C") for part in node.parts[:1]
    )
    return {
        name: clean(data[formula.column(name)], name, wrapped[Node("column", name)] == count)
        for name, count in uses.items()
    }


class Encoder:
    """Learns the columns of the design matrix from the rows of a fit, and makes them for any rows.

    `terms` names the columns, and `sources` the formula's term behind each.
    """

    def __init__(self, formula: Formula, rows: Rows, values: dict[Node, Any]) -> None:
        self.formula, self._learned, n = formula, rows.learned, int(rows.usable.sum())
        used = (name for node in formula.variables + formula.offsets for name in node.columns)
        self._dtypes = {name: rows.columns[name].dtype for name in used}
        self._levels: dict[Node, pd.Index] = {}
        self._codings: dict[tuple[Node, bool], tuple[list[str], Any]] = {}
        for variable, value in values.items():
            with computing(variable):
                self._learn_codings(variable, value, rows, n)
        for first, second in formula.nestings:
            if first in values and (first, True) not in self._codings:
                warn(
                    f"{first}/{second} means {first} + {first}:{second}, as in R. For a ratio, "
                    f"write I({first.written()} / {second.written()})."
                )

        factors = {variable for variable, reduced in self._codings if reduced}
        truths = {v for v in factors if isinstance(values[v], np.ndarray)}
        self._check_size(factors, n)
        spanned = self._spanned(factors)
        self._compare_with_r(spanned, {v for v in factors if not isinstance(values[v], Basis)})
        # Truth values are factors, but keep one column each wherever that gives the same model.
        if truths and (simpler := self._spanned(factors - truths)).keys() == spanned.keys():
            spanned, factors = simpler, factors - truths
            self._codings |= {(truth, False): self._codings[truth, True] for truth in truths}
        pieces: dict[Term, list[Term]] = {}
        for piece, term in spanned.items():
            pieces.setdefault(term, []).append(tuple(v for v in term if v in piece))
        self._blocks = [(t, block) for t, own in pieces.items() for block in _merged(own, factors)]
        self.terms, self.sources = self._names()

    def _learn_codings(self, variable: Node, value: Any, rows: Rows, n: int) -> None:
        """For each way to code a variable, the ends of its names and what picks its columns."""
        if isinstance(value, pd.Categorical):
            levels = self._levels[variable] = value.remove_unused_categories().categories
            _check_levels(variable, levels, n)
            arguments = variable.parts[1:] if variable[:2] == ("call", "C") else ()
            given = [a.parts[0] if a[:2] == ("keyword", "contrasts") else a for a in arguments]
            contrasts = next((rows.value(a) for a in given if a.kind != "keyword"), None)
            for reduced in (False, True):
                self._codings[variable, reduced] = coding(levels.tolist(), contrasts, reduced)
        elif isinstance(value, Basis):
            names = [f"[{value.first + j}]" for j in range(value.values.shape[1])]
            self._codings[variable, False] = names, range(len(names))
            if value.constant:
                self._codings[variable, True] = names[1:], range(1, len(names))
        elif value.dtype == bool:
            self._codings[variable, False] = ["[False]", "[True]"], [False, True]
            self._codings[variable, True] = [""], [True]
        else:
            self._codings[variable, False] = [""], [True]

    def _spanned(self, factors: set[Node]) -> dict[frozenset[Node], Term]:
        """Each product of reduced variables that the model holds, and the first term to hold it.

        A factor is its constant plus its reduced columns, so a:b holds 1, a, b and their product.
        """
        spanned: dict[frozenset[Node], Term] = {}
        for term in [()] * self.formula.intercept + self.formula.terms:
            for piece in _pieces(term, factors):
                spanned.setdefault(piece, term)
        return spanned

    def _compare_with_r(self, spanned: dict[frozenset[Node], Term], factors: set[Node]) -> None:
        """R reduces a factor if the rest of its term lies within an earlier one, even a larger one.

        It then loses columns, and its fit depends on which level comes first.
        """
        earlier: list[set[Node]] = [set()]
        in_r, constant = {frozenset[Node]()}, self.formula.intercept
        for term in self.formula.terms if factors else []:
            own = [variable for variable in term if variable in factors]
            full = {v for v in own if not any(set(term) - {v} <= other for other in earlier)}
            if own and not constant:
                full.add(min(own, key=self.formula.order.index))
                constant = True
            in_r.update(_pieces(term, full))
            earlier.append(set(term))
        for piece, term in spanned.items() if factors else []:
            if piece not in in_r and set(term) - piece <= factors:
                warn(
                    f"The model has {term_name(term)} without all of its lower terms. It gets a "
                    "column for every level, as in statsmodels. R makes fewer, so its fit may "
                    "differ."
                )
                return

    def _check_size(self, factors: set[Node], n: int) -> None:
        """Count the columns before any is made."""
        width = {v: len(self._codings[v, v in factors][0]) for v, _ in self._codings}
        seen: set[frozenset[Node]] = {frozenset()} if self.formula.intercept else set()
        p, own = len(seen), len(self._dtypes) + 1
        most = own + min(MOST_NEW_COLUMNS, MOST_NEW_CELLS // n)
        for term in self.formula.terms:
            if len(factors.intersection(term)) > MOST_CROSSED:
                raise DataError(f"The term {term_name(term)} crosses over {MOST_CROSSED} factors.")
            new = set(_pieces(term, factors)) - seen
            seen |= new
            p += sum(math.prod(width[variable] for variable in piece) for piece in new)
            if p > most or p > max(n, own):
                room = f"with {n:,} usable cases the limit is {min(most, n - 1):,}"
                raise DataError(
                    f"The model has {p:,} coefficients once it reaches the term {term_name(term)}, "
                    f"and {room}. Use fewer interactions, or merge some levels."
                )

    def _names(self) -> tuple[list[str], list[str]]:
        names, sources, plain = [], [], []
        for term, block in self._blocks:
            for ends in _crossed([self._codings[coded][0] for coded in block]):
                name = ":".join(f"{v}{end}" for (v, _), end in zip(block, ends, strict=True))
                names.append(name if block else INTERCEPT)
                sources.append(term_name(term) if term else INTERCEPT)
                plain.append(ends == ("",) and block[0][0].kind == "column")
        # A column may be called "Intercept" or "log(x)", like a term beside it.
        counts = Counter(names)
        for j, name in enumerate(names):
            if plain[j] and counts[name] > 1:
                names[j] = sources[j] = f"`{name}`"
        return names, sources

    @np.errstate(over="ignore", invalid="ignore")
    def matrix(self, values: dict[Node, Any], labels: pd.Index) -> Array:
        codes = {}
        for variable, levels in self._levels.items():
            factor = pd.Categorical(values[variable])
            codes[variable] = levels.get_indexer(factor.categories.astype(object))[factor.codes]
            if (new := codes[variable] < 0).any():
                raise unknown(f"{str(variable)!r} level", factor[new].tolist()[0], levels)

        def column(variable: Node, reduced: bool, j: int) -> Array:
            value, picks = values[variable], self._codings[variable, reduced][1]
            if variable in codes:
                return picks[:, j][codes[variable]]
            if isinstance(value, Basis):
                return value.values[:, picks[j]]
            return value if picks[j] else 1.0 - value

        X, position = np.empty((len(labels), len(self.terms)), order="F"), 0
        for _, block in self._blocks:
            for js in _crossed([range(len(self._codings[coded][0])) for coded in block]):
                parts = [column(*coded, j) for coded, j in zip(block, js, strict=True)]
                X[:, position] = math.prod(parts[1:], start=parts[0]) if parts else 1
                if len(block) > 1:
                    require_finite(X[:, position], f"The term {self.terms[position]!r}", labels)
                position += 1
        return X

    def new_rows(self, data: pd.DataFrame, variables: list[Node]) -> dict[Node, Any]:
        """Variables for new cases, with the levels, centres and knots of the fit."""
        columns = {}
        for name in dict.fromkeys(name for variable in variables for name in variable.columns):
            if (label := self.formula.column(name)) not in data.columns:
                raise DataError(f"The new rows need the column {label!r}.")
            fitted = self._dtypes[name]
            column = columns[name] = clean(data[label], name, fitted == "category")
            if column.isna().any():
                cases = name_cases(data.index[column.isna()])
                raise DataError(f"Column {name!r} of the new rows is missing in {cases}.")
            if fitted == "category":
                codes = fitted.categories.get_indexer(column.astype(object))
                if (codes < 0).any():
                    level = column[codes < 0].tolist()[0]
                    raise unknown(f"{name!r} level", level, fitted.categories)
                columns[name] = pd.Series(pd.Categorical.from_codes(codes, dtype=fitted))
            elif column.dtype == "category":
                raise DataError(f"Column {name!r} of the new rows must be numeric, as in the fit.")
        rows = Rows(columns, data.index, np.ones(len(data), bool), self._learned)
        return {variable: rows.variable(variable) for variable in variables}


def _check_levels(variable: Node, levels: pd.Index, n: int) -> None:
    name = f"{'Column' if variable.kind == 'column' else 'The term'} {str(variable)!r}"
    if len(levels) == 1:
        warn(f"{name} has the single level {levels.tolist()[0]!r}, so it adds nothing.")
    elif len(levels) >= n or len(levels) > MOST_LEVELS:
        raise DataError(
            f"{name} has {len(levels):,} levels ({listing(levels, 3)}) in {n:,} "
            f"cases; a term needs fewer levels than cases, and at most {MOST_LEVELS:,}. If it "
            "names the cases, make it the index or leave it out of the formula."
        )


def _pieces(term: Term, factors: set[Node]) -> Iterator[frozenset[Node]]:
    choices: list[list[Term]] = [[(v,), ()] if v in factors else [(v,)] for v in term]
    return (frozenset(sum(chosen, ())) for chosen in product(*choices))


def _merged(pieces: list[Term], factors: set[Node]) -> list[Block]:
    """Join a piece to one that has a reduced factor more, which is then coded in full."""
    blocks: list[Block] = []
    for piece in sorted(pieces, key=len):
        block = tuple((variable, variable in factors) for variable in piece)
        while True:
            without = {block[:i] + block[i + 1 :]: i for i, coded in enumerate(block) if coded[1]}
            if (smaller := next((old for old in blocks if old in without), None)) is None:
                break
            blocks.remove(smaller)
            i = without[smaller]
            block = (*block[:i], (block[i][0], False), *block[i + 1 :])
        blocks.append(block)
    return blocks


def _crossed(choices: list[Any]) -> Iterator[tuple[Any, ...]]:
    """Every way to choose one of each, with the first changing fastest, as in R."""
    return (chosen[::-1] for chosen in product(*reversed(choices)))
