"""Match a formula's names to a table's columns, and expand its right side into terms."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable
from itertools import chain

from diagkit.design.functions import CONSTANTS, SYNONYMS, is_known, refuse_function
from diagkit.design.syntax import COMPARISONS, Node, parse, quote, unusable
from diagkit.errors import DataError, unknown

__all__ = ["Formula", "Term", "quote", "term_name"]

MOST_PRODUCTS = 100_000  # of pairs of terms, in expanding one formula

Term = tuple[Node, ...]  # the variables that are multiplied
Terms = dict[frozenset[Node], Term]  # in order, with a:b and b:a as one
_DOT = Node("name", ".")
_CROSSINGS = (":", "*", "/", "%in%")


def term_name(term: Term) -> str:
    return ":".join(map(str, term))


class Formula:
    """A formula as its `response`, `terms`, `intercept` and `offsets`.

    A dot stands for all the columns but the response's and the `reserved` ones. `doubts` are
    warnings about what R would also accept, though it is seldom what was meant.
    """

    def __init__(
        self, text: str, columns: Iterable[Hashable], reserved: Collection[Hashable] = ()
    ) -> None:
        self.text, self.intercept = text, True
        self.doubts: list[str] = []
        self.nestings: list[tuple[Node, Node]] = []  # each a/b, which may be meant as a ratio
        self.order: list[Node] = []  # the variables as they are written
        self._products = 0
        self._known: dict[str, list[Hashable]] = {}
        for column in columns:
            self._known.setdefault(str(column), []).append(column)
        try:
            left, right, self.response_name = parse(text)
            self.response = self._variable(left)
            taken = {*self.response.columns, *map(str, reserved)}
            self._others = [name for name in self._known if name not in taken]
            self._has_dot = _DOT in right.walk()
            terms = self._expand(right)
        except RecursionError:
            raise unusable(text, "It is nested too deeply. Compute that column first.") from None
        except DataError:
            self._refuse_unquoted()
            raise
        if terms.pop(frozenset([self.response]), None):
            self.doubts.append(f"The response {self.response} is not used as its own predictor.")
        self.terms: list[Term] = []
        self.offsets: list[Node] = []
        for term in sorted(terms.values(), key=len):
            if all(variable[:2] != ("call", "offset") for variable in term):
                self.terms.append(term)
            elif len(term) == 1:
                self.offsets.append(term[0])
            else:
                raise unusable(text, "An offset stands by itself, outside any interaction.")

    @property
    def variables(self) -> list[Node]:
        """What the terms are products of."""
        return list(dict.fromkeys(chain(*self.terms)))

    @property
    def free_of_origin(self) -> set[Node]:
        """The variables to which a constant can be added without changing the model's span."""
        held = {frozenset(term) for term in [()] * self.intercept + self.terms}
        tied = {variable for term in held for variable in term if term - {variable} not in held}
        return {self.response, *self.variables} - tied

    def column(self, name: str) -> Hashable:
        """The table's own label for a column, which need not be text."""
        if len(self._known[name]) > 1:
            raise DataError(f"More than one column is named {name!r}. Rename them.")
        return self._known[name][0]

    # Names

    def _variable(self, node: Node) -> Node:
        variable = self._resolve(node)
        self.order.append(variable)
        numbers = [part.word for part in variable.walk() if part.kind == "number"]
        for name in (number for number in numbers if number in self._known):
            if not variable.columns:
                raise DataError(f"Write the column {name!r} as {quote(name)}, in backticks.")
            if len(name) > 3:
                self.doubts.append(f"{name} is read as a number. For the column, write `{name}`.")
        if not variable.columns:
            raise unusable(
                self.text,
                f"{variable} uses no column of the data. Arithmetic goes inside I(), as in "
                "I(x / 100); outside it, + - * / : and ^ combine terms.",
            )
        return variable

    def _resolve(self, node: Node) -> Node:
        """Tell columns from constants, and refuse any other name."""
        kind, word, parts = node.bare
        if kind == "name" and word not in self._known:
            if re.fullmatch(r"\d+L", word):  # R's way to write an integer
                return Node("number", str(int(word[:-1])))
            if word in CONSTANTS or ("." in word or word[0].isupper()) and is_known(word):
                return Node("name", SYNONYMS.get(word, word))
        if kind in ("name", "column"):
            if word not in self._known:
                raise unknown("column", word, self._known)
            return Node("column", word)
        if kind == "call":
            word = SYNONYMS.get(word, word)
            if not is_known(word):
                raise refuse_function(word)
        return Node(kind, word, tuple(map(self._resolve, parts)))

    def _refuse_unquoted(self) -> None:
        """Recognise a column's name that needed backticks, and was written without them."""
        outside = re.sub(r"`(?:\\.|[^`\\])*`|\"[^\"]*\"|'[^']*'", "``", self.text)
        for name in self._known:
            plain = re.fullmatch(r"[\w.]*|\W*", name)
            if not plain and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", outside):
                advice = f"Write the column {name!r} as {quote(name)} in the formula."
                raise DataError(advice) from None

    # Terms

    def _expand(self, node: Node, adding: bool = True) -> Terms:
        """The terms of a sum. As in R, a 0 or 1 anywhere in it settles the intercept."""
        steps, node = [], node.bare
        while node.kind == "sign" and node.word in ("+", "-"):  # a loop, as sums may be long
            steps.append((node.word == "+", node.parts[-1]))
            if len(node.parts) == 1:
                terms: Terms = {}
                break
            node = node.parts[0]
        else:
            terms = self._summand(node, adding)
        for plus, part in reversed(steps):
            more = self._expand(part, adding == plus)
            if plus:
                terms |= {key: term for key, term in more.items() if key not in terms}
                continue
            for key, term in more.items():
                if term[0][:2] == ("call", "offset"):
                    raise unusable(self.text, "Put the minus sign of an offset inside offset().")
                passed_over = self._has_dot and str(term[0]) not in self._others
                if terms.pop(key, None) is None and len(term) == 1 and not passed_over:
                    self.doubts.append(
                        f"Subtracting {term[0]} does nothing, as no such term comes before it. "
                        f"For a difference, write I(... - {term[0].written()})."
                    )
        return terms

    def _summand(self, node: Node, adding: bool) -> Terms:
        kind, word, parts = node
        if kind == "bracket" and node.bare is not node:
            return self._expand(node, adding)
        if node == _DOT:
            self.order += (others := [Node("column", name) for name in self._others])
            return _terms((variable,) for variable in others)
        if _is_intercept(node):
            self.intercept = (word == "1") == adding
            return {}
        if kind == "sign" and word == "**":
            return self._power(node, adding)
        if kind == "sign" and word in _CROSSINGS:
            return self._crossing(node, adding)
        if _is_condition(node):
            self._check_condition(node)
        return _terms([(self._variable(node),)])

    def _check_condition(self, node: Node) -> None:
        """R reads x + z > 3 as one condition, and other packages have their own uses for |."""
        if node.word == "|" and not any(_is_condition(part.bare) for part in node.parts):
            raise unusable(
                self.text,
                "It has more than one part, as for random effects or instruments, which diagkit "
                'does not fit. For "or", write I(a | b).',
            )
        for part in node.parts:
            if part.kind == "sign" and len(part.parts) == 2 and part.word in ("+", "-", "*", ":"):
                raise unusable(self.text, "Put a condition inside I(), as in z + I(x > 3).")
            if _is_condition(part):
                self._check_condition(part)

    def _crossing(self, node: Node, adding: bool) -> Terms:
        sign, (left, right) = node.word, (self._expand(part, adding) for part in node.parts)
        for part in node.parts:
            # R ignores the 1 in (1 + x):g, where statsmodels multiplies it out.
            if _is_intercept(part.bare) or (sign != "*" and _holds_one(part)):
                raise unusable(self.text, f"In {node}, arithmetic must go inside I().")
        if len(left) == len(right) == 1:
            (first, *rest), (second, *more) = *left.values(), *right.values()
            if left == right and not rest:
                square = f"I({first.factor_text}**2)"
                self.doubts.append(f"{node} is only {first}. For its square, write {square}.")
            elif sign == "/" and not rest and not more:
                self.nestings.append((first, second))
        if sign == "%in%":
            return self._product(left, _terms([chain(*right.values())]))
        product = self._product(_terms([chain(*left.values())]) if sign == "/" else left, right)
        kept = {":": [], "/": [left], "*": [left, right]}[sign]
        return _terms(term for terms in (*kept, product) for term in terms.values())

    def _power(self, node: Node, adding: bool) -> Terms:
        base, exponent = self._expand(node.parts[0], adding), node.parts[1].bare
        order = float(exponent.word) if exponent.kind == "number" else 0.0
        if (len(base) < 2 and _DOT not in node.walk()) or order < 1 or not order.is_integer():
            raise DataError(
                f"Outside I(), ^ crosses terms. To raise {node.parts[0]} to a power in a "
                f"formula, write I({node.written().replace(' ** ', '**')})."
            )
        terms = base
        for _ in range(min(int(order), len(base)) - 1):
            terms = self._product(terms, base)
        return terms

    def _product(self, left: Terms, right: Terms) -> Terms:
        self._products += len(left) * len(right)
        if self._products > MOST_PRODUCTS:
            raise unusable(
                self.text,
                f"Expanding it takes over {MOST_PRODUCTS:,} products of terms. Cross fewer terms, "
                "or lower the power.",
            )
        return _terms(first + second for first in left.values() for second in right.values())


def _terms(products: Iterable[Iterable[Node]]) -> Terms:
    terms: Terms = {}
    for product in products:
        term = tuple(dict.fromkeys(product))
        terms.setdefault(frozenset(term), term)
    return terms


def _is_condition(node: Node) -> bool:
    return node.kind == "sign" and node.word in (*COMPARISONS, "&", "|", "!")


def _is_intercept(node: Node) -> bool:
    return node.kind == "number" and node.word in ("0", "1")


def _holds_one(node: Node) -> bool:
    kind, word, parts = node.bare
    return (kind, word) == ("number", "1") or (word == "+" and any(map(_holds_one, parts)))
